"""A year of 5-minute NEM12 data for 20 meters: `sunledger run` against nemreader's parse, as whole processes.

python benchmarks/nem12.py FOLDER [--nemreader-python PYTHON] [--repeats N]

nemreader is no dependency. PYTHON is an interpreter that has it, such as a virtual environment of its own.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np

METERS, DAYS, INTERVALS = 20, 365, 288
DESCRIPTION = 'timezone = "Australia/Brisbane"\n\n[[sources]]\nfiles = "inbox/*"\n'

NEMREADER = "import sys, nemreader; nemreader.NEMFile(sys.argv[1]).nem_data()"
CONNECTOR = """
import pathlib, sys
from sunledger.connectors.reading import ReadRequest, read_file
from sunledger.plant.description import Plant
plant = Plant.model_validate({"timezone": "Australia/Brisbane", "sources": [{"files": "*"}]})
read_file(pathlib.Path(sys.argv[1]).read_bytes(), ReadRequest("year.csv", plant, plant.sources[0], "source 1"))
"""


def write_year(path: Path) -> tuple[float, float]:
    """Writes each meter's export and import, with a substituted morning every 50 days. Returns the totals in kWh."""
    random = np.random.default_rng(12)
    sun = np.maximum(-np.cos(np.linspace(0, 2 * np.pi, INTERVALS, endpoint=False)), 0)
    totals = {"B1": 0.0, "E1": 0.0}
    with path.open("w", newline="\r\n") as file:
        file.write("100,NEM12,202401020300,MDP1,RETAIL1\n")
        for meter in range(METERS):
            net = 8 * sun * random.uniform(0.3, 1, (DAYS, 1)) - random.uniform(0.2, 1.5, (DAYS, INTERVALS))
            for suffix, flow in (("B1", net), ("E1", -net)):
                kwh = np.maximum(flow, 0).round(3)
                totals[suffix] += float(kwh.sum())
                file.write(f"200,QB{meter:08},B1E1,{suffix},{suffix},N1,M{meter:05},kWh,5,\n")
                for number, values in enumerate(kwh.tolist()):
                    day, varies = date(2023, 1, 1) + timedelta(number), number % 50 == 49
                    cells = ",".join(f"{value:.3f}" for value in values)
                    updated = f"{day + timedelta(1):%Y%m%d}020000"
                    file.write(f"300,{day:%Y%m%d},{cells},{'V' if varies else 'A'},,,{updated},\n")
                    file.write(f"400,1,120,S14,1,\n400,121,{INTERVALS},A,,\n" * varies)
        file.write("900\n")
    return totals["B1"], totals["E1"]


def seconds_of(*command: str | Path) -> float:
    started = time.perf_counter()
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode:
        sys.exit(f"{command[0]} failed:\n{finished.stderr}")
    return time.perf_counter() - started


def seconds_of_run(year: Path, totals: tuple[float, float]) -> float:
    """A first run in a new workspace. It counts only if the views give the file's totals."""
    with tempfile.TemporaryDirectory(dir=year.parent) as workspace:
        inbox = Path(workspace, "plants", "meters", "inbox")
        inbox.mkdir(parents=True)
        shutil.copy(year, inbox)
        inbox.with_name("plant.toml").write_text(DESCRIPTION)
        seconds = seconds_of(Path(sys.executable).with_name("sunledger"), "run", "--workspace", workspace)
        with duckdb.connect(Path(workspace, "sunledger.duckdb"), read_only=True) as database:
            found = database.sql("select sum(export_kwh), sum(import_kwh) from meter_monthly").fetchall()[0]
    if None in found or not np.allclose(found, totals, rtol=1e-6):
        sys.exit(f"The views give {found} kWh of export and import, but the file holds {totals}.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--nemreader-python", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    arguments.folder.mkdir(parents=True, exist_ok=True)
    year = arguments.folder / "year.csv"
    totals = write_year(year)
    print(f"{2 * METERS * DAYS * INTERVALS:,} values, {year.stat().st_size / 1e6:.1f} MB")
    contenders = {
        "sunledger, reading only": lambda: seconds_of(sys.executable, "-c", CONNECTOR, year),
        "sunledger run": lambda: seconds_of_run(year, totals),
    }
    if arguments.nemreader_python:
        contenders["nemreader, parsing only"] = lambda: seconds_of(arguments.nemreader_python, "-c", NEMREADER, year)
    # Taking turns shares any other load on the machine among them.
    rounds = [[measure() for measure in contenders.values()] for _ in range(arguments.repeats)]
    for name, times in zip(contenders, zip(*rounds, strict=True), strict=True):
        print(f"{name:<24} {statistics.median(times):6.1f} s  ({min(times):.1f} to {max(times):.1f})")


if __name__ == "__main__":
    main()
