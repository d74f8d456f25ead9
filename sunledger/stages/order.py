"""STAGES, the only statement of order. Dagster's assets, `analyse`, statements and the fingerprints follow it."""

from collections.abc import Collection

from sunledger.engine.stage import Stage
from sunledger.stages import (
    alerts,
    audit,
    booked_months,
    calibration,
    checks,
    history,
    incidents,
    phases,
    publication,
    topologies,
)
from sunledger.stages.raw_files import inbox, remote
from sunledger.stages.readings import months
from sunledger.stages.setup import FILE_HASHES, PERIOD_NOTES, PERIODS, Setup

_TEXT = frozenset({"name", "currency", "alerts", PERIOD_NOTES, FILE_HASHES})
_FINANCE = {"investment", "upkeep_pct", "salvage_pct", "discount_pct", "lifetime_years", "cleaning_cost"}
_TOTALS = _FINANCE | {"co2_kg_per_kwh"}
"""Keys that count only once the months are joined."""
_TARIFFS = {"tariff", "tariffs"}

RAW_FILES = Stage[Setup](
    "raw_files",
    "ingestion",
    "Every export from the inboxes and servers, and every version of plant.toml, archived under its SHA-256.",
    work=inbox.archive_inbox,
    local_work=remote.archive_remote,  # The servers' passwords need not be in the workers' environment.
    shared_work=inbox.compact_archive,
    checks=checks.OF_SERVERS,
)
_READINGS = Stage(
    months.STAGE,
    "ingestion",
    "The files table, and the readings of inverters, weather, meters, phases and strings with their flags.",
    inputs=(RAW_FILES,),
    work=months.build_readings,
    tables=months.WRITES,
    ignores=_TEXT | _TOTALS | _TARIFFS | {"topologies", "built_as"},
    checks=checks.OF_FILES,
)
_MODELS = Stage(
    "inverter_models",
    "ledger",
    "Each inverter's limit, efficiency curve and healthy derate, fitted over its calibration window.",
    inputs=(_READINGS,),
    work=calibration.fit_models,
    tables=calibration.WRITES,
    ignores=_TEXT | _TOTALS | _TARIFFS | {"budget_kwh", PERIODS},
)
_BOOKED_MONTHS = Stage(
    booked_months.STAGE,
    "ledger",
    "Each stale month's intervals, set against their expected power and summed by day.",
    inputs=(_READINGS, _MODELS),
    work=booked_months.book_months,
    tables=booked_months.WRITES,
    ignores=_TEXT | _TOTALS | {"budget_kwh"},
)
_LEDGER = Stage(
    "ledger",
    "ledger",
    "Energy, yields, PR and losses of inverters, meters and plants, by day, month and year.",
    inputs=(_READINGS, _MODELS, _BOOKED_MONTHS),
    work=history.publish_history,
    tables=history.WRITES,
    checks=checks.OF_LEDGER,
)
_TOPOLOGIES = Stage(
    "topologies",
    "analyses",
    "Measured output beside single-central and master-slave inverters, and each inverter's DC operating point.",
    inputs=(_MODELS, _BOOKED_MONTHS, _LEDGER),
    work=topologies.publish_topologies,
    tables=topologies.WRITES,
    ignores=_TEXT,
)
METER_AUDIT = Stage(
    "meter_audit",
    "analyses",
    "Each month's revenue meter against the inverters and the check meter, and the plant's life-cycle cost.",
    inputs=(_LEDGER,),
    work=audit.publish_audit,
    tables=audit.WRITES,
    ignores=_TEXT,
    checks=checks.OF_METERS,
)
_PHASES = Stage(
    "phase_indicators",
    "analyses",
    "Daily unbalance with its events, weekly voltage quality, and the imbalance of inverters and strings.",
    inputs=(_READINGS, _BOOKED_MONTHS, _LEDGER),
    work=phases.publish_phases,
    tables=phases.WRITES,
    ignores=_TEXT,
)
INCIDENTS = Stage(
    "diagnosis",
    "analyses",
    "The events of the ledger and the analyses, grouped into incidents and ranked by what they cost.",
    inputs=(_LEDGER, _TOPOLOGIES, _PHASES),
    work=incidents.publish_incidents,
    tables=incidents.WRITES,
    ignores=_TEXT,
)
DATABASE = Stage(
    "views",
    "publication",
    "sunledger.duckdb: the documented SQL views over all plants.",
    inputs=(_LEDGER, _TOPOLOGIES, METER_AUDIT, _PHASES, INCIDENTS),
    shared_work=publication.refresh_views,
)
_REPORTS = Stage(
    "reports",
    "publication",
    "reports/: a page for each plant, and the fleet's.",
    inputs=(DATABASE,),
    work=publication.write_report,
    shared_work=publication.write_fleet_page,
)
_ALERTS = Stage(
    "alerts",
    "publication",
    "Sends what is new or cleared to SUNLEDGER_ALERTS, and notes the run for `sunledger status`.",
    inputs=(_REPORTS,),
    shared_work=alerts.conclude,
)

STAGES = (
    *(RAW_FILES, _READINGS, _MODELS, _BOOKED_MONTHS, _LEDGER),
    *(_TOPOLOGIES, METER_AUDIT, _PHASES, INCIDENTS, DATABASE, _REPORTS, _ALERTS),
)


def stages_for(names: Collection[str]) -> list[Stage[Setup]]:
    """Returns the stages of these names and all that they rest on, in order."""
    needed = {name for stage in STAGES if stage.name in names for name in (stage.name, *stage.upstream)}
    return [stage for stage in STAGES if stage.name in needed]
