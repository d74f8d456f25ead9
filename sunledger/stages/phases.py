"""The phase tables: each month is reduced while its readings are in memory, and the history joins those sums."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunledger.analytics.array_health.imbalance import used_strings
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.power_quality.phase_history import event_rows, note_rows
from sunledger.analytics.power_quality.phase_sums import ASSIGNED, device_sums
from sunledger.analytics.power_quality.records import Summary
from sunledger.analytics.power_quality.voltage_quality import weekly
from sunledger.arrays import Columns
from sunledger.plant.calendar import month_of
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables, save_bundle
from sunledger.store.parquet import keep_only, read_table, write_table
from sunledger.store.records import fingerprint
from sunledger.store.schema import Table
from sunledger.store.tables import phases as tables
from sunledger.store.tables.ledger import EVENTS
from sunledger.store.tables.plants import NOTES, PLANTS

STAGE = "phases"
READINGS_STAGE = "readings"
"""Its sums are made with the readings."""


def _sums_path(run: Run, setup: Setup, month: str) -> Path:
    return run.workspace.work(setup.id) / f"{month}.phases.arrays"


def reduce_phases(run: Run, setup: Setup, flagged: PlantMonth, summaries: Iterable[Summary]) -> list[Path]:
    """`summaries` are those of the month's files, in rising order of precedence."""
    month, sums = flagged.times.month, device_sums(flagged)
    rows: dict[Table, Any] = {tables.PHASE_PROFILES: sums.pop("profiles", {})}
    latest = {(one.device, one.started_at): one for one in summaries}
    own = [latest[key] for key in sorted(latest) if month_of(key[1], setup.plant.timezone) == month]
    rows[tables.WAVEFORMS] = [one.figures | {"device": one.device, "started_at": one.started_at} for one in own]
    rows[tables.HARMONICS] = stacked(
        [
            one.harmonics
            | {name: np.full(len(one.harmonics["rms"]), getattr(one, name)) for name in ("device", "started_at")}
            for one in own
        ]
    )
    save_bundle(run.workspace, _sums_path(run, setup, month), month, str, sums)
    written = [path for table in rows for path in write_table(run.workspace, table, setup.id, rows[table], month)]
    return [_sums_path(run, setup, month), *written]


def publish_phases(run: Run, setup: Setup) -> dict[str, int]:
    months = setup.freshness.fingerprints(READINGS_STAGE)
    ends = read_table(run.workspace, PLANTS, setup.id)["ended_at"].dropna()
    data_end = int(ends.iloc[0].timestamp()) if len(ends) else None
    wanted = fingerprint(setup.fingerprint, months, setup.freshness.fingerprints("ledger"), data_end)
    return {"republished": setup.freshness.refresh(STAGE, wanted, lambda: _publish(run, setup, list(months), data_end))}


def _publish(run: Run, setup: Setup, months: list[str], data_end: int | None) -> list[Path]:
    for table in (tables.PHASE_PROFILES, tables.WAVEFORMS, tables.HARMONICS):
        keep_only(run.workspace, table, setup.id, months)
    bundles = [load_tables(_sums_path(run, setup, month)) for month in months]
    for month in months:
        booked = load_tables(run.workspace.work(setup.id) / f"{month}.ledger.arrays", ("assigned_", "imbalance_"))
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
        EVENTS: [] if days is None else event_rows(days, data_end),
        NOTES: note_rows(setup.plant, days),
    }
    return [path for table in rows for path in write_table(run.workspace, table, setup.id, rows[table], STAGE)]


def _owned(rows: pd.DataFrame | Columns) -> dict[str, Any]:
    columns = {str(name): values for name, values in rows.items()}
    if "device" in columns and (assigned := np.asarray(columns["device"] == ASSIGNED)).any():
        columns["device"] = np.where(assigned, np.array(None), np.asarray(columns["device"], dtype=object))
    return columns
