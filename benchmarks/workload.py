"""The benchmark's plants, all simulated.

python -m benchmarks.workload WORKSPACE [--years N | --plants N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

from sunledger.simulator import (
    DeadSensor,
    Scenario,
    SilentInverter,
    random_faults,
    simulate,
    simulate_by_month,
    write_plant,
)


def large_scenario(years: int = 1) -> Scenario:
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


def write_large_plant(folder: Path, years: int = 1) -> None:
    """50 inverters with six signals each, weather and a meter, in daily files of one-minute rows."""
    for month in simulate_by_month(large_scenario(years)):
        write_plant(month, folder)


def write_small_plant(folder: Path, seed: int) -> None:
    """3 inverters with the same signals, in monthly files of 15-minute rows. No two have the same weather."""
    sound = Scenario(
        name=f"Simulated small plant {seed}",
        seed=seed,
        start=date(2023, 1, 1),
        days=365,
        step_minutes=15,
        inverters=3,
        tariff=0.1,
    )
    december = write_plant(simulate(replace(sound, faults=random_faults(sound))), folder, "monthly")[-1]
    # The last day has a file of its own, so that it can arrive later.
    header, *rows = december.read_text().splitlines(keepends=True)
    rows_a_day = 24 * 60 // sound.step_minutes
    december.write_text("".join([header, *rows[:-rows_a_day]]))
    december.with_name("scada_last_day.csv").write_text("".join([header, *rows[-rows_a_day:]]))


def main() -> None:
    parser = argparse.ArgumentParser(description="Write one large simulated plant, or a fleet of small ones.")
    parser.add_argument("workspace", type=Path)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--years", type=int, default=1, help="of the large plant")
    size.add_argument("--plants", type=int, help="so many small plants instead")
    arguments = parser.parse_args()
    plants = arguments.workspace / "plants"
    if arguments.plants:
        seeds = range(arguments.plants)
        with ProcessPoolExecutor() as pool:
            list(pool.map(write_small_plant, [plants / f"small-{seed:03}" for seed in seeds], seeds))
    else:
        write_large_plant(plants / "big", arguments.years)


if __name__ == "__main__":
    main()
