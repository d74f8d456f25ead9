"""Joins the months' phase sums into the daily and weekly tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunledger.analytics.array_health.imbalance import used_strings
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.power_quality.phase_history import device_events, note_rows
from sunledger.analytics.power_quality.phase_sums import ASSIGNED
from sunledger.analytics.power_quality.voltage_quality import weekly
from sunledger.arrays import Columns
from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.stages import booked_months
from sunledger.stages.found_events import save_events
from sunledger.stages.readings.phase_months import phase_sums_path
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables
from sunledger.store.parquet import write_table
from sunledger.store.schema import Table
from sunledger.store.tables import phases as tables
from sunledger.store.tables.plants import NOTES, PLANTS

_IMBALANCE = (tables.INVERTER_IMBALANCE_DAILY, tables.STRING_IMBALANCE_DAILY)
WRITES = (tables.PHASE_PROFILES, tables.PHASE_DAILY, tables.VOLTAGE_QUALITY_WEEKLY, *_IMBALANCE, NOTES)


@when_stale
def publish_phases(context: StageContext, setup: Setup) -> list[Path]:
    """Writes the daily and weekly phase tables, with their events and notes."""
    ended_at = context.read(PLANTS, "ended_at").records()[0]["ended_at"]
    data_end, months = ended_at and int(ended_at.timestamp()), context.freshness.months(booked_months.STAGE)
    bundles = [load_tables(phase_sums_path(context, month)) for month in months]
    for month in months:
        booked = load_tables(booked_months.ledger_path(context, month), ("assigned_", "imbalance_"))
        bundles.append({name.partition("_")[2]: rows for name, rows in booked.items()})
    sums = {
        name: pd.DataFrame(stacked([bundle[name] for bundle in bundles if name in bundle]))
        for name in {name for bundle in bundles for name in bundle}
    }
    sums = {name: frame for name, frame in sums.items() if len(frame)}
    days, supply, strings = sums.get("days"), sums.get("supply"), sums.get("strings")
    rows: dict[Table, Any] = {
        tables.PHASE_PROFILES: _owned(sums.get("profiles", {})),
        tables.PHASE_DAILY: {} if days is None else _owned(days),
        tables.VOLTAGE_QUALITY_WEEKLY: {} if supply is None else weekly(supply, setup.plant.timezone),
        tables.INVERTER_IMBALANCE_DAILY: sums.get("inverters", {}),
        tables.STRING_IMBALANCE_DAILY: {} if strings is None else used_strings(strings),
        NOTES: note_rows(setup.plant, days),
    }
    paths = [path for table in rows for path in write_table(context.workspace, table, setup.id, rows[table], "phases")]
    return [*paths, save_events(context, [] if days is None else device_events(days, data_end))]


def _owned(rows: pd.DataFrame | Columns) -> dict[str, Any]:
    columns = {str(name): values for name, values in rows.items()}
    if "device" in columns and (assigned := np.asarray(columns["device"] == ASSIGNED)).any():
        columns["device"] = np.where(assigned, np.array(None), np.asarray(columns["device"], dtype=object))
    return columns
