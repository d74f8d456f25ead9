"""Checks on the meters of formats that leave something about them unsaid."""

from dataclasses import replace

import numpy as np

from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import listed
from sunledger.connectors.zones import DAY, HOUR, to_wall
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import FIELDS

_NIGHT_HOURS = (22, 23, 0, 1, 2, 3)
_NEGLIGIBLE = 0.002


def without_absent_meters(readings: FileReadings) -> FileReadings:
    """Returns the readings without all-zero meters: never fitted, they would pass for a plant with no delivery."""
    live: dict[str, bool] = {}
    for block in readings.blocks:
        for channel, values in zip(block.channels, block.values, strict=True):
            if FIELDS[channel.field].family == "meter":
                live[channel.device] = live.get(channel.device, False) or bool(np.nan_to_num(values).any())
    if not (absent := [device for device, is_live in live.items() if not is_live]):
        return readings
    blocks = []
    for block in readings.blocks:
        kept = [FIELDS[one.field].family != "meter" or one.device not in absent for one in block.channels]
        if any(kept):
            channels = tuple(channel for channel, keep in zip(block.channels, kept, strict=True) if keep)
            blocks.append(replace(block, channels=channels, values=block.values[kept]))
    note = f"The columns of {listed(absent)} hold only zeros, and were taken to mean that no meter is fitted."
    return replace(readings, blocks=tuple(blocks), notes=(*readings.notes, note))


def check_is_import(readings: FileReadings, request: ReadRequest) -> None:
    """Refuses an import that is zero at night. A site draws something then, so it is likelier to be export."""
    by_hour = np.zeros(24)
    for block in readings.blocks:
        hours = to_wall(block.started_at, request.plant.timezone) % DAY // HOUR
        for channel, values in zip(block.channels, block.values, strict=True):
            if FIELDS[channel.field].signal in ("import_energy", "import_power"):
                by_hour += np.bincount(hours, np.abs(np.nan_to_num(values)), minlength=24)
    if by_hour[list(_NIGHT_HOURS)].sum() < _NEGLIGIBLE * by_hour.sum():
        raise RejectedFileError(
            "the file does not say whether it holds import or export, and it is zero at night as an export is. "
            f'Under [sources.columns] of {request.source_label}, add "*:*" = {{ signal = "export_energy", '
            'unit = "kWh" }, or the same with "import_energy".'
        )
