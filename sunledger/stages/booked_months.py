"""Books every month whose readings, bridges or parameters have changed."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.equipment import service_periods
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.summaries.booking import MonthContext, book_month
from sunledger.analytics.summaries.month_summary import MonthSummary
from sunledger.analytics.timeseries.proration import prorate_steps
from sunledger.plant.description import Plant
from sunledger.plant.signals import FIELDS
from sunledger.stages.calibration import Calibration, load_calibration
from sunledger.stages.readings import months as readings
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables, save_bundle
from sunledger.store.parquet import keep_only, write_table
from sunledger.store.readings import read_readings
from sunledger.store.records import fingerprint
from sunledger.store.tables import TABLES
from sunledger.tuning import release_memory

STAGE = "ledger"

_TABLES = ("inverter_intervals", "plant_intervals", "topology_intervals", "clipped_periods", "phase_powers")
_FIELDS = {name for name, field in FIELDS.items() if field.family in ("inverter", "weather", "meter")}
_FIELDS.add("string_current_a")


def ledger_path(run: Run, setup: Setup, month: str) -> Path:
    return run.workspace.work(setup.id) / f"{month}.ledger.arrays"


def book_months(run: Run, setup: Setup) -> dict[str, int]:
    contexts = _contexts(setup.plant, readings.load_summaries(run, setup), load_calibration(run, setup))
    wanted = {
        month: fingerprint(built, contexts[month])
        for month, built in setup.freshness.fingerprints(readings.STAGE).items()
    }
    stale = setup.freshness.claim_stale(STAGE, wanted)

    def book(month: str) -> None:
        if month.endswith(("-01", "-07")) and month != stale[0]:
            release_memory()  # Year after year leaves ever more holes in the heap.
        series = read_readings(run.workspace, setup.id, month, _FIELDS)
        track = load_tables(readings.summary_path(run, setup, month), "sun").get("sun")
        context = contexts[month]
        plant_month = PlantMonth(setup.plant, month, series, context.first_seen, context.prorations, track)
        findings, sums, tables = book_month(plant_month, context, setup.curves, setup.periods)
        paths = [
            path for name in _TABLES for path in write_table(run.workspace, TABLES[name], setup.id, tables[name], month)
        ]
        save_bundle(run.workspace, ledger_path(run, setup, month), findings, list[Finding], sums)
        setup.freshness.record(STAGE, month, wanted[month], [ledger_path(run, setup, month), *paths])

    with setup.freshness.saving_seldom():
        run.in_parallel(f"{setup.id}: booking months", stale, book)
    for name in _TABLES:
        keep_only(run.workspace, TABLES[name], setup.id, list(wanted))
    return {"months_booked": len(stale)}


def _contexts(plant: Plant, surveys: Mapping[str, MonthSummary], calibration: Calibration) -> dict[str, MonthContext]:
    bridges, _ = prorate_steps({month: survey.ends for month, survey in surveys.items()})
    first_seen: dict[str, date] = {}
    meters: set[str] = set()
    contexts = {}
    for month, survey in surveys.items():
        first_seen = survey.first_seen | first_seen
        meters |= survey.signals.get("meter", {}).keys()
        own = {
            posting.key: calibration.parameters[posting.key] for posting in service_periods(plant, month, first_seen)
        }
        contexts[month] = MonthContext(
            dict(sorted(first_seen.items())), sorted(meters), bridges.get(month, []), own, calibration.own_curve
        )
    return contexts
