"""Times Sunledger, an analyst's script and the floor side by side, as whole processes.

    python -m benchmarks.speed [--folder FOLDER] [--rounds N] [--parts year decade fleet]

The workloads are written to the folder once and kept. With their stores they take 20 GB, the year alone 2 GB.
"""

import argparse
import compileall
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from timeit import repeat

import duckdb

from benchmarks.processes import Cost, cost_of, typical

SUNLEDGER = Path(sys.executable).with_name("sunledger")
HERE = Path(__file__).parent
PLANTS = 200
WORKLOADS = {"year": ["--years", 1], "decade": ["--years", 10], "fleet": ["--plants", PLANTS]}
MONTHLY_PR = "select plant, month, pr from plant_monthly where year(month) = 2023 order by plant, month"


def workload(folder: Path, part: str) -> Path:
    if not (folder / part).exists():
        print(f"Writing the {part}'s exports.", file=sys.stderr)
        shutil.rmtree(unfinished := folder / f"{part}.part", ignore_errors=True)
        cost_of(sys.executable, "-m", "benchmarks.workload", unfinished, *WORKLOADS[part])
        unfinished.rename(folder / part)
    put_back(folder / part)
    return folder / part


def exports(root: Path) -> list[Path]:
    return sorted(root.glob("plants/*/inbox/*.csv"))


def run(root: Path) -> Cost:
    os.sync()  # What an earlier contender wrote is not this one's cost.
    return cost_of(SUNLEDGER, "run", "--workspace", root)


def first_load(root: Path) -> Cost:
    for made in ("store", "state", "reports"):
        shutil.rmtree(root / made, ignore_errors=True)
    (root / "sunledger.duckdb").unlink(missing_ok=True)
    return run(root)


@contextmanager
def held_back(root: Path, days: int) -> Iterator[None]:
    """A month is rebuilt whole, so the last days of December are the dearest to add."""
    for inbox in root.glob("plants/*/inbox"):
        (later := inbox.with_name("later")).mkdir(exist_ok=True)
        for path in sorted(inbox.glob("*.csv"))[-days:]:
            path.rename(later / path.name)
    try:
        yield
    finally:
        put_back(root)


def put_back(root: Path, days: int | None = None) -> None:
    for later in root.glob("plants/*/later"):
        for path in sorted(later.glob("*.csv"))[:days]:
            path.rename(later.with_name("inbox") / path.name)


def new_day(root: Path) -> Cost:
    put_back(root, 1)
    time.sleep(0.1)  # A file that changed an instant before a run is looked at again by the next.
    return run(root)


def rival(name: str, root: Path) -> Cost:
    shutil.rmtree(root / name, ignore_errors=True)
    os.sync()
    return cost_of(sys.executable, HERE / f"{name}.py", exports(root)[0].parent, root / name)


def show(name: str, cost: Cost, remark: str = "") -> None:
    print(f"{name:32}{cost.seconds:8.2f} s{cost.gigabytes:7.2f} GB   {remark}", flush=True)


def against(cost: Cost, other: Cost, name: str) -> str:
    return (
        f"{cost.seconds / other.seconds:.2f} × the time, {cost.gigabytes / other.gigabytes:.2f} × the memory of {name}"
    )


def show_sizes(root: Path) -> None:
    def megabytes(files: Iterable[Path]) -> float:
        return sum(path.stat().st_size for path in files if path.is_file()) / 1e6

    csv, store = megabytes(exports(root)), megabytes(root.glob("store/**/*"))
    tables, archive = megabytes(root.glob("store/**/*.parquet")), megabytes(root.glob("store/raw/**/*"))
    print(f"{csv:,.0f} MB of CSV; the store has {store:,.0f} MB ({store / csv:.2f} ×), ", end="")
    print(f"of which {tables:,.0f} are tables and {archive:,.0f} the archive\n", flush=True)


def year(root: Path, rounds: int) -> tuple[Cost, Cost]:
    """The contenders take turns, so that a machine whose speed drifts slows them alike."""
    taken = []
    for _ in range(rounds):
        with held_back(root, 1):
            taken.append((rival("script", root), rival("floor", root), first_load(root), new_day(root), run(root)))
    script, floor, first, day, nothing = map(typical, zip(*taken, strict=True))
    show("the script", script)
    show("the floor", floor, against(floor, script, "the script"))
    show("first load", first, against(first, script, "the script"))
    show("one new day", day, against(day, script, "the script"))
    show("nothing new", nothing)
    show("--help", typical(cost_of(SUNLEDGER, "--help") for _ in range(9)))
    show_sizes(root)
    return first, day


def decade(root: Path, rounds: int, of_year: tuple[Cost, Cost]) -> None:
    with held_back(root, rounds):
        first = first_load(root)
        show("ten years, first load", first, against(first, of_year[0], "one year"))
        day = typical(new_day(root) for _ in range(rounds))
        show("ten years, one new day", day, against(day, of_year[1], "one year"))
    show("ten years, nothing new", typical(run(root) for _ in range(rounds)))
    show_sizes(root)


def fleet(root: Path, rounds: int) -> None:
    with held_back(root, 1):
        for name, cost in (("first load", first_load(root)), ("one new day", new_day(root))):
            show(f"{PLANTS} plants, {name}", cost, f"{cost.seconds / PLANTS:.2f} s a plant")
    show(f"{PLANTS} plants, nothing new", typical(run(root) for _ in range(rounds)))
    asked = typical(cost_of(SUNLEDGER, "sql", MONTHLY_PR, "--format", "csv", "--workspace", root) for _ in range(9))
    alone = median(repeat(lambda: monthly_pr(root), number=1, repeat=9))
    show("monthly PR by `sunledger sql`", asked, f"{alone:.3f} s from a new DuckDB connection")
    show_sizes(root)


def monthly_pr(root: Path) -> None:
    with duckdb.connect(root / "sunledger.duckdb", read_only=True) as connection:
        if len(connection.sql(MONTHLY_PR).fetchall()) != 12 * PLANTS:
            raise SystemExit("A plant lacks a month.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time Sunledger against an analyst's script.")
    parser.add_argument("--folder", type=Path, default=Path("bench-workspace"), help="where the workloads are kept")
    parser.add_argument("--rounds", type=int, default=3, help="times are the medians of so many")
    parser.add_argument("--parts", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS))
    arguments = parser.parse_args()
    # As pip does for an installed package. Python may be set to keep no bytecode of a checkout.
    compileall.compile_dir(HERE.parent / "sunledger", quiet=1)
    parts = {*arguments.parts, *(["year"] if "decade" in arguments.parts else [])}
    roots = {part: workload(arguments.folder.resolve(), part) for part in WORKLOADS if part in parts}
    if "year" in roots:
        of_year = year(roots["year"], arguments.rounds)
        if "decade" in roots:
            decade(roots["decade"], arguments.rounds, of_year)
    if "fleet" in roots:
        fleet(roots["fleet"], arguments.rounds)


if __name__ == "__main__":
    main()
