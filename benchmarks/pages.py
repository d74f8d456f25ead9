"""Times the writing of the pages, and their opening in Chromium.

    python -m benchmarks.pages [FOLDER]

The plants are simulated and run once in FOLDER, which takes some minutes, and kept. The large one has 50 inverters
and ten years, with three outages a month. Its last month has one-minute rows, and the others hourly ones.
"""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

from sunledger.pipelines.execution import run_plants
from sunledger.reports.overview import overview_path
from sunledger.reports.pages import page_path, write_index, write_page
from sunledger.simulator import Scenario, faults, simulate, write_plant
from sunledger.simulator.presets import random_faults
from sunledger.store.workspace import Workspace

LAST_MONTH = "2024-12"
FLEET = 200
REPEATS = 5


def outages(year: int, months: range) -> tuple[faults.Fault, ...]:
    days = ((f"{year}-{month:02d}-{day}", 1 + (7 * month + day) % 50) for month in months for day in (10, 17, 24))
    return tuple(faults.Outage(f"{day} 09:00", f"{day} 15:00", f"INV{inverter:02d}") for day, inverter in days)


def lay_out(workspace: Workspace) -> None:
    small = Scenario(inverters=3, step_minutes=15, days=365, tariff=0.12)
    write_plant(simulate(replace(small, faults=random_faults(small))), workspace.plant_folder("small"), files="monthly")
    parts = [(date(year, 1, 1), date(year + 1, 1, 1), 60, range(1, 13)) for year in range(2015, 2024)]
    parts += [(date(2024, 1, 1), date(2024, 12, 1), 60, range(1, 12))]
    parts += [(date(2024, 12, 1), date(2025, 1, 1), 1, range(12, 13))]
    for start, end, step, months in parts:
        span = {"start": start, "days": (end - start).days, "step_minutes": step}
        scenario = Scenario(inverters=50, tariff=0.12, faults=outages(start.year, months), **span)
        write_plant(simulate(scenario), workspace.plant_folder("large"), files="monthly")


def cpu_ms(work: Callable[[], object], before: Callable[[], object] = lambda: None) -> str:
    """The median, once the modules and templates are loaded."""
    times = []
    for _ in range(REPEATS + 1):
        before()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return f"{1000 * statistics.median(times[1:]):6.0f} ms of CPU"


def opening(path: Path, ready: str) -> str:
    """Each time in a new browser context, until `ready` matches."""
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(REPEATS):
            with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
                start = time.perf_counter()
                page.goto(path.as_uri() + "#all")
                page.wait_for_selector(ready)
                times.append(time.perf_counter() - start)
    return f"{1000 * statistics.median(times):6.0f} ms, {path.stat().st_size / 1e6:.1f} MB"


def main() -> None:
    workspace = Workspace.at(sys.argv[1] if len(sys.argv) > 1 else "bench-workspace/pages")
    if not workspace.plants():
        lay_out(workspace)
    if failures := run_plants(workspace, workspace.plants()).failures:
        raise SystemExit(str(failures))
    curves = workspace.work("small") / "curves.json"
    newest = max(workspace.partition("inverter_intervals", "large").glob(f"{LAST_MONTH}.*.parquet"))
    small, large = (partial(write_page, workspace, plant, silent_days=3) for plant in ("small", "large"))
    print("small plant, first page ", cpu_ms(small, lambda: curves.unlink(True)))
    print("small plant, again      ", cpu_ms(small))
    print("large plant, one new day", cpu_ms(large, newest.touch))
    print("large plant, opened     ", opening(page_path(workspace, "large"), "#energy .barlayer path"))
    with tempfile.TemporaryDirectory() as folder:
        fleet = Workspace.at(folder)
        for plant in (f"plant {number}" for number in range(FLEET)):
            fleet.plant_folder(plant).mkdir(parents=True)
            fleet.write(overview_path(fleet, plant), overview_path(workspace, "small").read_bytes())
        print(f"{FLEET} plants, index       ", cpu_ms(lambda: write_index(fleet)))
        print(f"{FLEET} plants, opened      ", opening(fleet.reports / "index.html", "#plants tbody tr"))


if __name__ == "__main__":
    main()
