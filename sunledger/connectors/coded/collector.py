"""Gathers what a reader finds, names its devices, and makes the blocks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors import limits
from sunledger.connectors.coded.clock import idle_lead_in
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import first_notes, listed
from sunledger.connectors.zones import DAY
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import Block, Channel, FileReadings, StatusWord
from sunledger.plant.signals import FIELDS, Family, State

_EARLIEST, _LATEST = (
    (date(year, 1, 1) - date(1970, 1, 1)).days * DAY for year in (limits.FIRST_YEAR, limits.LAST_YEAR + 1)
)
_LONGEST_ROW = 10 * 366 * DAY
_MOST_NOTES = 20

Values = Mapping[str, Floats]  # By field. A string's field is written "string_current_a/3".


class Device(NamedTuple):
    family: Family
    name: str | None  # What the file calls it; None where the file does not say.
    other_names: tuple[str, ...] = ()  # Such as a serial number. One that plant.toml lists replaces `name`.


class _Part(NamedTuple):
    started_at: Ints
    seconds: Ints
    values: Values


class Collector:
    def __init__(self, format_name: str, request: ReadRequest) -> None:
        self.request = request
        self.row_count = 0
        self.revised_at: int | None = None
        self._format = format_name
        self._parts: dict[Device, dict[tuple[str, ...], list[_Part]]] = defaultdict(lambda: defaultdict(list))
        self._words: dict[StatusWord, int] = {}
        self._notes: dict[str, None] = {}
        self._skipped: dict[str, dict[str, None]] = defaultdict(dict)
        if request.source.columns:
            self.note(f"The columns of {request.source_label} do not apply: {format_name} names its own signals.")

    @property
    def words(self) -> tuple[StatusWord, ...]:
        return tuple(self._words)

    @property
    def is_empty(self) -> bool:
        return not self._parts

    def word(self, text: str, state: State | None) -> float:
        """The value that stands for a status or a quality mark."""
        return float(self._words.setdefault(StatusWord(text, state), len(self._words)))

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def skip(self, name: str, reason: str) -> None:
        """All that is left out for one reason shares a note."""
        self._skipped[reason][name] = None

    def skipped(self) -> list[str]:
        return [f"Left out, {reason}: {listed(names)}." for reason, names in self._skipped.items()]

    def revised(self, instant: float | None) -> None:
        if instant is not None:
            self.revised_at = max(int(instant), self.revised_at or 0)

    def own_offsets_win(self) -> None:
        if self.request.source.timezone:
            self.note(f"The timezone of {self.request.source_label} does not apply: the stamps state their offset.")

    def add(self, device: Device, started_at: Ints, seconds: Ints, values: Values) -> None:
        """Rows in any order. Of two with the same interval, the one added later counts."""
        blank = {field: np.isnan(column) for field, column in values.items()}
        values = {field: column for field, column in values.items() if not blank[field].all()}
        if not values:
            return
        if (empty := np.logical_and.reduce(list(blank.values()))).any():
            started_at, seconds = started_at[~empty], seconds[~empty]
            values = {field: column[~empty] for field, column in values.items()}
        if started_at.min() < _EARLIEST or (started_at + seconds).max() > _LATEST or seconds.max() > _LONGEST_ROW:
            raise RejectedFileError(
                f"{device.name or device.family}: a reading lies outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}, "
                "or lasts over ten years. Check the device's clock, and export the file again."
            )
        self._parts[device][tuple(values)].append(_Part(started_at, seconds, values))

    def add_ending(self, device: Device, ends: Ints, seconds: Ints, values: Values, output: Floats) -> None:
        """A logger's rows, stamped at their ends. `output` is their power or energy, which tells an idle first row."""
        kept = ~idle_lead_in(ends, output, self.request.clock_zone)
        self.add(device, (ends - seconds)[kept], seconds[kept], {name: row[kept] for name, row in values.items()})

    def add_counter(self, device: Device, field: str, instants: Ints, kwh: Floats) -> None:
        self.add(device, instants, np.zeros_like(instants), {field: kwh})

    def readings(self) -> FileReadings:
        blocks = [block for device, name in self._ids().items() for block in self._blocks(device, name)]
        notes = first_notes([*self._notes, *self.skipped()], _MOST_NOTES)
        return FileReadings(self._format, tuple(blocks), self.row_count if blocks else 0, tuple(notes), self.revised_at)

    def _ids(self) -> dict[Device, str]:
        plant, renamed = self.request.plant, self.request.source.device
        if renamed and len(self._parts) == 1:
            return {device: plant.device_id(renamed, device.family) for device in self._parts}
        if renamed and self._parts:
            self.note(f"The device of {self.request.source_label} does not apply to several devices. Use aliases.")
        known = {*plant.listed_inverters, *(meter.id for meter in plant.meters)}
        ids: dict[Device, str] = {}
        owners: dict[tuple[Family, str], Device] = {}
        for device in self._parts:
            others = (plant.device_id(name, device.family) for name in device.other_names if name.strip())
            name = next((other for other in others if other in known), plant.device_id(device.name, device.family))
            if (owner := owners.setdefault((device.family, name), device)) != device and self._overlap(owner, device):
                raise RejectedFileError(
                    f'{listed([str(owner.name), str(device.name)])} report at the same times, and both are "{name}" '
                    "in plant.toml. List each as a device of its own."
                )
            ids[device] = name
        return ids

    def _overlap(self, *devices: Device) -> bool:
        """A replaced device may share its id with its successor."""
        starts = [[part.started_at for parts in self._parts[one].values() for part in parts] for one in devices]
        return len(np.intersect1d(np.concatenate(starts[0]), np.concatenate(starts[1]))) > 1

    def _blocks(self, device: Device, name: str) -> list[Block]:
        joined: list[_Part] = []
        for part in map(_in_order, self._parts[device].values()):
            twin = next((at for at, other in enumerate(joined) if _fit_together(part, other)), None)
            if twin is None:
                joined.append(part)
            else:
                joined[twin] = part._replace(values={**joined[twin].values, **part.values})
        blocks = []
        for started_at, seconds, values in joined:
            channels = tuple(Channel(name, *field.split("/", 1)) for field in values)
            words = self.words if any(FIELDS[channel.field].is_word for channel in channels) else ()
            blocks.append(Block(started_at, seconds, channels, np.array(list(values.values()), np.float64), words))
        return blocks


def _in_order(parts: Sequence[_Part]) -> _Part:
    part = parts[0]
    if len(parts) > 1:
        part = _Part(
            np.concatenate([one.started_at for one in parts]),
            np.concatenate([one.seconds for one in parts]),
            {field: np.concatenate([one.values[field] for one in parts]) for field in part.values},
        )
    if (part.started_at[1:] >= part.started_at[:-1]).all():
        return part
    order = np.argsort(part.started_at, kind="stable")
    return _Part(part.started_at[order], part.seconds[order], {name: row[order] for name, row in part.values.items()})


def _fit_together(one: _Part, other: _Part) -> bool:
    same_rows = np.array_equal(one.started_at, other.started_at) and np.array_equal(one.seconds, other.seconds)
    return same_rows and one.values.keys().isdisjoint(other.values)
