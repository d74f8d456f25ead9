"""Reduces a month's phase readings while they are in memory."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.power_quality.phase_sums import device_sums
from sunledger.analytics.power_quality.records import Summary
from sunledger.engine.context import StageContext
from sunledger.plant.calendar import month_of
from sunledger.store.bundles import save_bundle
from sunledger.store.parquet import write_table
from sunledger.store.tables.phases import HARMONICS, PHASE_PROFILES, WAVEFORMS

PHASE_TABLES = (PHASE_PROFILES, WAVEFORMS, HARMONICS)


def phase_sums_path(context: StageContext, month: str) -> Path:
    """Returns the work file with a month's sums of each device's phases."""
    return context.folder / f"{month}.phases.arrays"


def reduce_phases(context: StageContext, flagged: PlantMonth, summaries: Iterable[Summary]) -> list[Path]:
    """Writes the month's phase tables and sums. `summaries` are its files' records, in rising order of precedence."""
    month, sums = flagged.times.month, device_sums(flagged)
    latest = {(record.device, record.started_at): record for record in summaries}
    records = [latest[key] for key in sorted(latest) if month_of(key[1], flagged.plant.timezone) == month]
    waveforms, harmonics = [], []
    for record in records:
        labels = {"device": record.device, "started_at": record.started_at}
        waveforms.append(record.figures | labels)
        harmonics.append(record.harmonics | {key: np.full(len(record.harmonics["rms"]), labels[key]) for key in labels})
    rows: list[Any] = [sums.pop("profiles", {}), waveforms, stacked(harmonics)]
    written = [phase_sums_path(context, month)]
    save_bundle(context.workspace, written[0], month, str, sums)
    for table, content in zip(PHASE_TABLES, rows, strict=True):
        written += write_table(context.workspace, table, context.plant, content, month)
    return written
