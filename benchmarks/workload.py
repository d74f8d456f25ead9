"""The benchmark's plant: 50 inverters with six signals each, weather and a meter, in daily files of one-minute rows.

python benchmarks/workload.py FOLDER [--years N]
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

from sunledger.simulator import DeadSensor, Scenario, SilentInverter, random_faults, simulate_by_month, write_plant


def workload_scenario(years: int = 1) -> Scenario:
    sound = Scenario(
        name="Simulated benchmark plant",
        start=date(2023, 1, 1),
        days=365 * years,
        step_minutes=1,
        inverters=50,
        dc_ac_ratio=1.35,
        tariff=0.1,
    )
    spoilt_records = (
        SilentInverter("2023-06-12 09:00", "2023-06-13 15:00", "INV17"),
        DeadSensor("2023-09-05 08:00", "2023-09-06 12:00", "mast"),
    )
    return replace(sound, faults=(*random_faults(sound), *spoilt_records))


def write_workload(folder: Path | str, years: int = 1) -> list[Path]:
    """Write the plant, about 620 MB a year, and return its exports. Only a month is simulated at a time."""
    return [path for month in simulate_by_month(workload_scenario(years)) for path in write_plant(month, folder)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the benchmark's simulated plant.")
    parser.add_argument("folder", type=Path, help="the plant's folder, such as WORKSPACE/plants/big")
    parser.add_argument("--years", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.years < 1:
        parser.error("--years must be at least 1")
    paths = write_workload(arguments.folder, arguments.years)
    print(f"{len(paths)} files, {sum(path.stat().st_size for path in paths) / 1e6:.0f} MB in {arguments.folder}")


if __name__ == "__main__":
    main()
