"""Holds the ledger against untidy simulated plants with known losses. `make accuracy` prints the errors."""

import argparse
import hashlib
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from sunledger import simulator
from sunledger.pipelines.execution import run_plants
from sunledger.plant.losses import CAUSES
from sunledger.simulator import REGIONS, Scenario, random_faults, simulate, untidy, write_plant
from sunledger.store.workspace import Workspace

LINES = (
    *("downtime", "curtailment", "string", "derating", "clipping"),
    *("shading", "underperformance", "temperature", "array", "conversion"),
)
FIGURES = (
    *LINES,
    "unexplained",
    "pr_with_rows_missing",
    "clipped_intervals_missed",
    "events_per_inverter_year",
    "incidents_above_info",
)
"""Lines in % of the true line, unexplained in % of generated, PR in points, clipped intervals as 1 − F1.

`underperformance` includes its causes. What follows the clipped intervals is counted in sound years.
"""
LIMITS = {"downtime": 6, "curtailment": 8, "string": 25, "derating": 25, "clipping": 25, "incidents_above_info": 0}

TOO_SMALL_TO_JUDGE = 0.001
"""Of the generated energy. A line below it is judged against this amount instead of against itself."""

_STEPS_MINUTES, _INVERTERS, _DC_AC_RATIOS = (5, 15, 60), (1, 2, 4, 6), (1.3, 1.45, 1.15, 1.6, 1.35)
_MISSING_SHARE = 0.1


def untidy_plants(quick: bool) -> tuple[dict[str, Scenario], dict[str, Scenario]]:
    """By name: plants with faults over 120 days, and sound ones over a year. The quick ones are among the full set."""
    sizes, regions = list(product(_STEPS_MINUTES, _INVERTERS)), list(REGIONS)

    def plant(kind: str, number: int, seed: int, start: date, days: int) -> tuple[str, Scenario]:
        # Each pass through the sizes meets the regions one further on.
        (step, inverters), region = sizes[number % len(sizes)], regions[(number + number // len(sizes)) % len(regions)]
        ratio = _DC_AC_RATIOS[number % len(_DC_AC_RATIOS)]
        plain = Scenario(seed=seed, start=start, days=days, step_minutes=step, inverters=inverters, dc_ac_ratio=ratio)
        return f"{kind}{number:02d}-{region}", untidy(plain, region)

    faulty = dict(
        plant("faulty", number, number, date(2023, 1 + 5 * number % 11, 10), 120)
        for number in ((0, 1, 4, 5, 6, 8, 9, 11) if quick else range(4 * len(sizes)))
    )
    sound = dict(
        plant("sound", number, 100 + number, date(2023, 1, 1), 365)
        for number in ((0, 5, 7, 10) if quick else range(2 * len(sizes)))
    )
    return {name: replace(plain, faults=random_faults(plain, every_kind=True)) for name, plain in faulty.items()}, sound


def measure(root: Path, faulty: dict[str, Scenario], sound: dict[str, Scenario]) -> pd.DataFrame:
    """A row of `FIGURES` for each plant. The plants and their truth stay in `root`, and are simulated only once."""
    workspace = Workspace.at(root)
    for plant, scenario in (faulty | sound).items():
        _simulate_once(workspace, plant, scenario)
    # Nothing that an earlier version of the product worked out may be measured.
    for derived in (workspace.store, workspace.state):
        shutil.rmtree(derived, ignore_errors=True)
    if failures := run_plants(workspace, [*faulty, *map(_gappy, faulty), *sound]).failures:
        raise RuntimeError(failures)
    with duckdb.connect(str(workspace.database), read_only=True) as views:
        rows = [_label(scenario) | _errors(views, workspace, plant, scenario) for plant, scenario in faulty.items()]
        rows += [_label(scenario) | _false_alarms(views, plant, scenario) for plant, scenario in sound.items()]
    return pd.DataFrame(rows, index=[*faulty, *sound])


def _gappy(plant: str) -> str:
    return f"{plant}-gappy"


def _truth_file(workspace: Workspace, plant: str, suffix: str) -> Path:
    return workspace.root / "truth" / f"{plant}.{suffix}"


def _simulate_once(workspace: Workspace, plant: str, scenario: Scenario) -> None:
    """Write the plant, its truth and, if it has faults, a twin that lacks some rows; unless they are up to date."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(simulator.__file__).parent.glob("*.py")))
    recipe, recipe_file = f"{scenario}\n{hashlib.sha256(sources).hexdigest()}\n", _truth_file(workspace, plant, "txt")
    if recipe_file.exists() and recipe_file.read_text() == recipe:
        return
    recipe_file.parent.mkdir(parents=True, exist_ok=True)
    simulation = simulate(scenario)
    exports = {plant: simulation}
    if scenario.faults:
        written = scenario.random("rows of the twin").random(len(simulation.log)) >= _MISSING_SHARE
        exports[_gappy(plant)] = replace(simulation, log=simulation.log[written])
    for name, export in exports.items():
        shutil.rmtree(workspace.plant_folder(name), ignore_errors=True)
        write_plant(export, workspace.plant_folder(name), files="monthly")
    simulation.truth.to_csv(_truth_file(workspace, plant, "csv"), index=False, float_format="%.4f")
    np.savez_compressed(
        _truth_file(workspace, plant, "npz"),
        started_at=simulation.started_at,
        clipped=simulation.clipped,
        visible=simulation.visible,
    )
    recipe_file.write_text(recipe)


def _label(scenario: Scenario) -> dict[str, float]:
    return {name: getattr(scenario, name) for name in ("step_minutes", "inverters", "dc_ac_ratio", "latitude")}


def _errors(views: duckdb.DuckDBPyConnection, workspace: Workspace, plant: str, scenario: Scenario) -> dict[str, float]:
    booked = dict(
        views.execute("select loss, sum(kwh) from losses_daily where plant = ? group by loss", [plant]).fetchall()
    )
    # The true line is the whole shortfall, whatever its cause.
    booked["underperformance"] = sum(booked.get(line, 0) for line in ("underperformance", *CAUSES))
    truth = pd.read_csv(_truth_file(workspace, plant, "csv")).sum(numeric_only=True)
    least = TOO_SMALL_TO_JUDGE * truth["generated_kwh"]
    errors = {
        line: 100 * (booked.get(line, 0) - truth[f"{line}_kwh"]) / max(abs(truth[f"{line}_kwh"]), least)
        for line in LINES
    }
    query = "select sum(pr_energy_kwh) / sum(pr_nominal_kwh) from plant_daily where plant = ?"
    full, gappy = (views.execute(query, [name]).fetchall()[0][0] for name in (plant, _gappy(plant)))
    return errors | {
        "unexplained": 100 * booked.get("unexplained", 0) / truth["generated_kwh"],
        "pr_with_rows_missing": 100 * (gappy - full),
        "clipped_intervals_missed": 1 - _clipping_f1(views, workspace, plant, scenario),
    }


def _clipping_f1(views: duckdb.DuckDBPyConnection, workspace: Workspace, plant: str, scenario: Scenario) -> float:
    """Over the intervals that the log shows. One is truly clipped if the inverter was at its limit for most of it."""
    with np.load(_truth_file(workspace, plant, "npz")) as truth:
        started_at, clipped, visible = truth["started_at"], truth["clipped"], truth["visible"]
    query = "select device, epoch(started_at), epoch(ended_at) from clipped_periods where plant = ?"
    found = np.zeros_like(clipped)
    for device, start, end in views.execute(query, [plant]).fetchall():
        first, stop = np.searchsorted(started_at, [start, end])
        found[scenario.inverter_ids.index(device), first:stop] = True
    found, clipped = found[visible], clipped[visible]
    either = found.sum() + clipped.sum()
    return float(2 * (found & clipped).sum() / either) if either else 1.0


def _false_alarms(views: duckdb.DuckDBPyConnection, plant: str, scenario: Scenario) -> dict[str, float]:
    (events,) = views.execute("select count(*) from events where plant = ?", [plant]).fetchall()[0]
    query = "select count(*) from incidents where plant = ? and severity <> 'info'"
    (incidents,) = views.execute(query, [plant]).fetchall()[0]
    inverter_years = scenario.inverters * scenario.days / 365
    return {"events_per_inverter_year": events / inverter_years, "incidents_above_info": incidents}


def report(errors: pd.DataFrame) -> bool:
    """Print every plant's errors, the worst by step and size, and the summary. Returns whether all limits are kept."""
    sizes, limits = errors[list(FIGURES)].abs(), pd.Series(LIMITS).reindex(FIGURES)
    for _, plants in errors.groupby(errors["downtime"].isna()):
        print(plants.dropna(axis=1, how="all").round(2).to_string(), end="\n\n")
    for key in ("step_minutes", "inverters"):
        print(sizes.groupby(errors[key]).max().T.round(2).rename_axis(columns=f"worst by {key}"), end="\n\n")
    beyond = sizes > limits
    summary = {"plants": sizes.count(), "median": sizes.median(), "worst": sizes.max(), "limit": limits}
    print(pd.DataFrame(summary | {"beyond": beyond.sum().where(limits.notna())}).round(3).to_string(na_rep=""))
    return not beyond.any(axis=None)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="8 faulty plants and 4 sound years, not 48 and 24")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the workspace here, with truth/<plant>.csv, and reuse its plants"
    )
    options = parser.parse_args(arguments)
    if options.keep and any(options.keep.glob("*")) and not (options.keep / "truth").is_dir():
        parser.error(f"{options.keep} holds other files, and a store in it would be deleted. Name a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        errors = measure(options.keep or Path(scratch), *untidy_plants(options.quick))
    return int(not report(errors))


if __name__ == "__main__":
    sys.exit(main())
