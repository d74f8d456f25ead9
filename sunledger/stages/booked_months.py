"""Books every month whose readings, prorations or parameters have changed."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.equipment import service_periods
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.summaries.booking import MonthContext, book_month
from sunledger.analytics.summaries.month_summary import MonthSummary
from sunledger.analytics.timeseries.proration import prorate_steps
from sunledger.engine.context import StageContext
from sunledger.plant.description import Plant
from sunledger.plant.signals import FIELDS
from sunledger.stages.calibration import Calibration, load_calibration
from sunledger.stages.readings import months as readings
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables, save_bundle
from sunledger.store.parquet import write_table
from sunledger.store.readings import read_readings
from sunledger.store.tables import intervals
from sunledger.store.tables.ledger import CLIPPED_PERIODS
from sunledger.store.tables.phases import PHASE_POWERS
from sunledger.tuning import release_memory

STAGE = "booked_months"
WRITES = (*intervals.TABLES, CLIPPED_PERIODS, PHASE_POWERS)

_FIELDS = {name for name, field in FIELDS.items() if field.family in ("inverter", "weather", "meter")}
_FIELDS.add("string_current_a")


def ledger_path(context: StageContext, month: str) -> Path:
    """Returns the work file with a month's findings and daily sums."""
    return context.folder / f"{month}.ledger.arrays"


def book_months(context: StageContext, setup: Setup) -> dict[str, int]:
    """Writes the intervals and daily sums of each stale month."""
    contexts = _contexts(setup.plant, readings.load_summaries(context), load_calibration(context, setup))
    workspace, built = context.workspace, context.freshness.results(readings.STAGE)
    wanted = {month: context.fingerprint(setup.in_month(month), built[month], contexts[month]) for month in contexts}
    stale = context.claim_months(wanted)

    def book(month: str) -> None:
        if month.endswith(("-01", "-07")) and month != stale[0]:
            release_memory()  # Year after year leaves ever more holes in the heap.
        series, around = read_readings(workspace, setup.id, month, _FIELDS), contexts[month]
        track = load_tables(readings.summary_path(context, month), "sun").get("sun")
        plant_month = PlantMonth(setup.plant, month, series, around.first_seen, around.prorations, track)
        findings, sums, rows = book_month(plant_month, around, setup.curves, setup.in_month(month).periods)
        paths = [path for table in WRITES for path in write_table(workspace, table, setup.id, rows[table.name], month)]
        save_bundle(workspace, ledger_path(context, month), findings, list[Finding], sums)
        context.freshness.record(STAGE, month, wanted[month], [ledger_path(context, month), *paths])

    context.in_parallel("booking months", stale, book)
    return {"months_booked": len(stale)}


def _contexts(plant: Plant, summaries: Mapping[str, MonthSummary], calibration: Calibration) -> dict[str, MonthContext]:
    prorations, _ = prorate_steps({month: summary.ends for month, summary in summaries.items()})
    first_seen: dict[str, date] = {}
    meters: set[str] = set()
    contexts = {}
    for month, summary in summaries.items():
        first_seen = summary.first_seen | first_seen
        meters |= summary.signals.get("meter", {}).keys()
        serving = {
            period.key: calibration.parameters[period.key] for period in service_periods(plant, month, first_seen)
        }
        contexts[month] = MonthContext(
            dict(sorted(first_seen.items())), sorted(meters), prorations.get(month, []), serving, calibration.own_curve
        )
    return contexts
