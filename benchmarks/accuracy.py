"""Holds the ledger against simulated plants with known losses. `make accuracy` prints the worst errors."""

import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from sunledger.pipelines.execution import run_plants
from sunledger.plant.losses import CAUSES
from sunledger.simulator import Scenario, Simulation, random_faults, simulate, write_plant
from sunledger.store.workspace import Workspace

LINES = ("temperature", "downtime", "array", "conversion", "clipping", "curtailment", "underperformance")
LIMITS = {
    **dict(zip(LINES, (3, 3, 5, 5, 5, 5, 15), strict=True)),
    "unexplained": 0.3,
    "pr_with_rows_missing": 0.5,
    "clipped_intervals_missed": 0.05,
    "events_in_a_sound_year": 0,
}
"""Lines in % of the true line, unexplained in % of generated, PR in points, clipped intervals as 1 − F1."""

TOO_SMALL_TO_JUDGE = 0.001
"""Of the generated energy. A line below it is judged against this amount instead of against itself."""


def faulty(seed: int, step_minutes: int, dc_ac_ratio: float, inverters: int) -> Scenario:
    start = date(2023, 1 + 2 * seed % 6, 10)
    plain = Scenario(
        seed=seed, start=start, days=120, step_minutes=step_minutes, dc_ac_ratio=dc_ac_ratio, inverters=inverters
    )
    return replace(plain, faults=random_faults(plain))


def sound_year(seed: int, step_minutes: int, dc_ac_ratio: float, inverters: int) -> Scenario:
    start = date(2023, 1, 1)
    return Scenario(
        seed=seed, start=start, days=365, step_minutes=step_minutes, dc_ac_ratio=dc_ac_ratio, inverters=inverters
    )


def measure(root: Path, with_faults: Iterable[Scenario], sound: Iterable[Scenario]) -> pd.DataFrame:
    """A row of errors for each scenario, in the units of `LIMITS`."""
    workspace, simulations, years = Workspace.at(root), {}, {}
    for number, scenario in enumerate(with_faults):
        simulations[f"faulty{number}"] = simulation = simulate(scenario)
        write_plant(simulation, workspace.plant_folder(f"faulty{number}"), files="monthly")
        gappy = simulate(replace(scenario, missing_share=0.1))
        write_plant(gappy, workspace.plant_folder(f"faulty{number}-gappy"), files="monthly")
    for number, scenario in enumerate(sound):
        years[f"sound{number}"] = scenario
        write_plant(simulate(scenario), workspace.plant_folder(f"sound{number}"), files="monthly")
    if failures := run_plants(workspace, workspace.plants()).failures:
        raise RuntimeError(failures)
    with duckdb.connect(str(workspace.database), read_only=True) as views:
        rows = [_label(one.scenario) | _errors(views, plant, one) for plant, one in simulations.items()]
        for plant, scenario in years.items():
            (events,) = views.execute("select count(*) from events where plant = ?", [plant]).fetchall()[0]
            rows.append(_label(scenario) | {"events_in_a_sound_year": events})
    return pd.DataFrame(rows, index=[*simulations, *years])


def _label(scenario: Scenario) -> dict[str, float]:
    return {name: getattr(scenario, name) for name in ("seed", "step_minutes", "dc_ac_ratio", "inverters")}


def _errors(views: duckdb.DuckDBPyConnection, plant: str, simulation: Simulation) -> dict[str, float]:
    booked = dict(
        views.execute("select loss, sum(kwh) from losses_daily where plant = ? group by loss", [plant]).fetchall()
    )
    # The true line is the whole shortfall, whatever its cause.
    booked["underperformance"] = sum(booked.get(line, 0) for line in ("underperformance", *CAUSES))
    truth = simulation.truth.sum(numeric_only=True)
    least = TOO_SMALL_TO_JUDGE * truth["generated_kwh"]
    errors = {
        line: 100 * (booked.get(line, 0) - truth[f"{line}_kwh"]) / max(abs(truth[f"{line}_kwh"]), least)
        for line in LINES
    }
    query = "select sum(pr_energy_kwh) / sum(pr_nominal_kwh) from plant_daily where plant = ?"
    full, gappy = (views.execute(query, [name]).fetchall()[0][0] for name in (plant, f"{plant}-gappy"))
    return errors | {
        "unexplained": 100 * booked.get("unexplained", 0) / truth["generated_kwh"],
        "pr_with_rows_missing": 100 * (gappy - full),
        "clipped_intervals_missed": 1 - _f1(views, plant, simulation),
    }


def _f1(views: duckdb.DuckDBPyConnection, plant: str, simulation: Simulation) -> float:
    query = "select device, epoch(started_at), epoch(ended_at) from clipped_periods where plant = ?"
    found = np.zeros_like(simulation.clipped)
    for device, start, end in views.execute(query, [plant]).fetchall():
        first, stop = np.searchsorted(simulation.started_at, [start, end])
        found[simulation.scenario.inverter_ids.index(device), first:stop] = True
    either = found.sum() + simulation.clipped.sum()
    return float(2 * (found & simulation.clipped).sum() / either) if either else 1.0


def main() -> int:
    plants = list(product((1, 5, 15), (1.0, 1.15, 1.3, 1.6), (1, 6)))
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        with_faults = [faulty(seed, *plant) for seed, plant in enumerate(plants * 2)]
        errors = measure(root, with_faults, [sound_year(100 + seed, *plant) for seed, plant in enumerate(plants)])
    sizes, limits = errors[list(LIMITS)].abs(), pd.Series(LIMITS)
    print(
        pd.DataFrame({"plants": sizes.count(), "median": sizes.median(), "worst": sizes.max(), "limit": limits}).round(
            3
        )
    )
    beyond = errors[(sizes > limits).any(axis=1)]
    if len(beyond):
        print(beyond.round(2).to_string())
    return int(len(beyond) > 0)


if __name__ == "__main__":
    sys.exit(main())
