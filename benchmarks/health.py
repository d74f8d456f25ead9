"""Holds degradation and the causes of underperformance against simulated plants.

python -m benchmarks.health [--seeds N] [--rdtools PYTHON] [--keep FOLDER]

PYTHON is that of a separate environment that has RdTools, which is no dependency of Sunledger.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from sunledger import simulator as sim
from sunledger.analytics.array_health.year_on_year import rate_of, yearly_changes
from sunledger.pipelines.execution import run_plants
from sunledger.plant.losses import CAUSES
from sunledger.store.workspace import Workspace

TRUE_RATE = -0.8
RATE_TOLERANCE = 0.1
LEAST_SHARE = 0.8

# The package's __init__ imports all its analyses, and with them xgboost. An empty one stands in for it.
_RDTOOLS = """
import importlib.metadata, importlib.util, json, sys, time, types
package = types.ModuleType("rdtools")
package.__path__ = importlib.util.find_spec("rdtools").submodule_search_locations
sys.modules["rdtools"] = package
import pandas as pd
from rdtools.degradation import degradation_year_on_year
rows = {}
for name, series in pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).items():
    started = time.process_time()
    rate, (low, high), _ = degradation_year_on_year(series.dropna(), confidence_level=95)
    rows[name] = {"rate": rate, "low": low, "high": high, "ms": 1000 * (time.process_time() - started)}
print("RdTools", importlib.metadata.version("rdtools"), file=sys.stderr)
print(json.dumps(rows))
"""


def ageing(seed: int, inverters: int = 2, *more: sim.Fault) -> sim.Scenario:
    """Four years at 0.8 % a year, with outages, clipping and soiling."""
    faults = (
        sim.Degradation("2020-01-01", None, -TRUE_RATE),
        sim.Soiling("2020-01-01", None, 0.1),
        sim.Outage("2020-07-03 10:00", "2020-07-24 14:00", "INV01"),
        sim.Trip("2021-05-11 09:00", "2021-05-13 12:00"),
        sim.Outage("2023-03-01 10:00", "2023-04-10 14:00", "INV01"),
        *more,
    )
    return sim.Scenario(
        seed=seed, start=date(2020, 1, 1), days=1461, step_minutes=60, inverters=inverters, faults=faults, with_dc=False
    )


def mixed(seed: int, step_minutes: int = 15, with_strings: bool = False) -> sim.Scenario:
    """A year with every cause that a year can show, some at the same time, and an outage and a trip."""
    faults = (
        sim.Snow("2023-01-20", "2023-01-27"),
        sim.Snow("2023-12-08", "2023-12-12", 0.8, 3),
        sim.Soiling("2023-04-01", "2023-10-01", 0.12, ("2023-07-15",)),
        sim.StringFault("2023-05-12", "2023-07-01", "INV02", string=4),
        sim.StringFault("2023-09-10 11:00", None, "INV04", string=7, share=0.6),
        sim.Shade("2023-03-01", None, "INV03", (215, 260), 45),
        sim.Outage("2023-06-05 10:00", "2023-06-08 15:00", "INV01"),
        sim.Trip("2023-02-14 09:00", "2023-02-16 13:00"),
    )
    switches = {"with_strings": with_strings, "with_rain": seed % 2 == 0}
    start = date(2023, 1, 1)
    return sim.Scenario(seed=seed, start=start, days=365, step_minutes=step_minutes, faults=faults, **switches)


def by_cause(booked: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """kWh by cause: `true`, `booked`, and `right`, which is booked to the right cause, inverter and day.

    `booked` holds a plant's rows of losses_daily.
    """
    true = truth.set_index(["device", "day"])[[f"{cause}_kwh" for cause in CAUSES]].set_axis(list(CAUSES), axis=1)
    lines = booked.pivot_table("kwh", ["device", "day"], "loss").reindex(index=true.index, columns=true.columns)
    lines = lines.fillna(0)
    return pd.DataFrame({"true": true.sum(), "booked": lines.sum(), "right": lines.clip(0, true).sum()})


def _run(root: Path, scenarios: Mapping[str, sim.Scenario]) -> dict[str, pd.DataFrame]:
    workspace, truths = Workspace.at(root), {}
    for name, scenario in scenarios.items():
        simulation = sim.simulate(scenario)
        sim.write_plant(simulation, workspace.plant_folder(name), files="monthly")
        truths[name] = simulation.truth
    if failures := run_plants(workspace, list(scenarios)).failures:
        raise RuntimeError(failures)
    return truths


def _report_degradation(views: duckdb.DuckDBPyConnection) -> bool:
    query = "select * exclude (device, note) from degradation where device is null and rate_pct_per_year is not null"
    rates = views.execute(query).df().set_index("plant").sort_index()
    rates.columns = rates.columns.str.removesuffix("_pct_per_year")
    print(f"Degradation, % a year; the truth is {TRUE_RATE}\n{rates.round(3).to_string()}\n")
    return bool((rates.filter(like="ageing", axis=0)["rate"] - TRUE_RATE).abs().max() <= RATE_TOLERANCE)


def _report_causes(views: duckdb.DuckDBPyConnection, truths: Mapping[str, pd.DataFrame]) -> bool:
    query = "select device, day, loss, kwh from losses_daily where plant = ?"
    plants = {name: by_cause(views.execute(query, [name]).df(), truth) for name, truth in truths.items()}
    shares = {}
    for kind in ("mixed", "wired", "ageing", "sound"):
        own = [table for name, table in plants.items() if name.startswith(kind)]
        total = pd.concat(own).groupby(level=0, sort=False).sum()
        print(f"{kind}: kWh of {len(own)} plants\n{total.round().to_string()}")
        if kind != "sound":
            shares[kind] = [table["right"].sum() / table["true"].sum() for table in own]
            print(f"to the right cause: median {np.median(shares[kind]):.1%}, worst {min(shares[kind]):.1%}\n")
    return min(map(min, shares.values())) >= LEAST_SHARE and not total["booked"].any()


def _report_rdtools(views: duckdb.DuckDBPyConnection, python: str, scratch: Path) -> None:
    """Both get each plant's daily index as it is, and freed of the soiling that Sunledger finds."""
    days = views.execute(
        """select plant, day, epi as raw, epi / coalesce(soiling_ratio, 1) as cleaned
        from plant_daily left join soiling_daily using (plant, day)
        where plant like 'ageing%' and availability_time = 1"""
    ).df()
    series = days.pivot(index="day", columns="plant").asfreq("D")
    series.columns = [" ".join(names) for names in series.columns]
    series.to_csv(scratch / "index.csv")
    done = subprocess.run([python, "-c", _RDTOOLS, scratch / "index.csv"], stdout=subprocess.PIPE, check=True)
    ours = {}
    for name, index in series.items():
        started = time.process_time()
        rate = rate_of(yearly_changes(index.to_numpy()))
        assert rate is not None
        ours[name] = {"rate": rate.median, "low": rate.low, "high": rate.high}
        ours[name]["ms"] = 1000 * (time.process_time() - started)
    both = pd.concat({"Sunledger": pd.DataFrame(ours).T, "RdTools": pd.DataFrame(json.loads(done.stdout)).T}, axis=1)
    print(f"\nOn the same daily series\n{both.round(3).to_string()}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure degradation and the split of underperformance by cause.")
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--rdtools", metavar="PYTHON")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build the workspace here and keep it")
    arguments = parser.parse_args()
    scenarios = {"drifting": ageing(50, 2, sim.DriftingSensor("2020-01-01", None, "mast", -1.5))}
    for seed in range(arguments.seeds):
        step = (10, 15, 60)[seed % 3]
        scenarios |= {f"ageing{seed}": ageing(100 + seed), f"mixed{seed}": mixed(10 + seed, step)}
        scenarios[f"wired{seed}"] = mixed(20 + seed, step, with_strings=True)
        sound = replace(mixed(30 + seed, 60, with_strings=True), faults=(), days=800, latitude=35 + 4 * seed)
        scenarios[f"sound{seed}"] = replace(sound, inverters=1 + seed % 3, with_module_temp=seed % 2 == 0)
    with tempfile.TemporaryDirectory() as scratch:
        root = arguments.keep or Path(scratch)
        truths = _run(root, scenarios)
        with duckdb.connect(str(Workspace.at(root).database), read_only=True) as views:
            met = [_report_degradation(views), _report_causes(views, truths)]
            if arguments.rdtools:
                _report_rdtools(views, arguments.rdtools, Path(scratch))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
