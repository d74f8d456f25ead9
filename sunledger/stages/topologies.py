"""Joins the months of the topology comparison, and of the DC operating points."""

from dataclasses import replace
from pathlib import Path

from sunledger.analytics.array_health.operating_points import TABLE as POINTS
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.topologies.comparison import TopologyComparison
from sunledger.analytics.topologies.history_comparison import study
from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.reports.comparison import comparison_path
from sunledger.stages import booked_months
from sunledger.stages.calibration import load_calibration
from sunledger.stages.found_events import save_events
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables, save_bundle
from sunledger.store.parquet import write_table
from sunledger.store.tables.modules import OPERATING_POINT_DAILY
from sunledger.store.tables.plants import PLANTS
from sunledger.store.tables.topologies import TOPOLOGY_DAILY, TOPOLOGY_FIT, TOPOLOGY_MONTHLY, TOPOLOGY_UNITS

_COMPARISON_TABLES = (TOPOLOGY_DAILY, TOPOLOGY_MONTHLY, TOPOLOGY_UNITS, TOPOLOGY_FIT)
WRITES = (*_COMPARISON_TABLES, OPERATING_POINT_DAILY)


@when_stale
def publish_topologies(context: StageContext, setup: Setup) -> list[Path]:
    """Writes the comparison's tables and events, and the operating points."""
    booked = context.freshness.months(booked_months.STAGE)
    ledgers = [booked_months.ledger_path(context, month) for month in booked if setup.plant.modules]
    points = stacked([tables[POINTS] for path in ledgers if (tables := load_tables(path, POINTS))])
    return _compare(context, setup, booked) + write_table(context.workspace, OPERATING_POINT_DAILY, setup.id, points)


def _compare(context: StageContext, setup: Setup, booked: list[str]) -> list[Path]:
    workspace = context.workspace
    months = {
        month: tables
        for month in booked
        if (tables := load_tables(booked_months.ledger_path(context, month), "topology_"))
    }
    (plant,) = context.read(PLANTS, "tariff", "ended_at").records()
    found = study(setup.plant, months, load_calibration(context, setup).own_curve, setup.curves, plant["tariff"])
    path = comparison_path(workspace, setup.id)
    save_bundle(workspace, path, found.comparison, TopologyComparison | None, found.charts or {})  # type: ignore[arg-type]
    outputs = [path]
    for table in _COMPARISON_TABLES:
        outputs += write_table(workspace, table, setup.id, found.tables.get(table.name, {}))
    events = [
        replace(event, finding=replace(event.finding, ended_at=int(plant["ended_at"].timestamp())))
        if event.is_open
        else event
        for event in found.events
    ]
    return [*outputs, save_events(context, events)]
