"""From mapped columns to channels: devices, units, sentinels, and columns that are added or averaged."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors.cells.numbers import is_number
from sunledger.connectors.matching import Match
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import squeeze
from sunledger.plant.readings import Channel, StatusWord
from sunledger.plant.signals import FIELDS, Family, Field, State
from sunledger.plant.units import Unit

_SENTINELS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
_FULL_SCALE = (-32768, -32767, 9999, 9999.9, 32767, 65535, 6553.5, 99999, 999999, 2**31 - 1, -(2**31), 2**32 - 1)
_SIGNED = ("net_power", "reactive_power")
_POSSIBLE_TEMPERATURES_C = (-90, 130)
_GRAVITY = (State.ACTUAL, None, State.ESTIMATED, State.STANDBY, State.RUNNING, State.LIMITED, State.FAULT)
"""Of several marks or statuses in one interval, the later in this order counts."""


class Part(NamedTuple):
    """One column, or one tag of a historian."""

    name: str
    field: Field
    unit: Unit
    scale: float
    device: str | None
    """As the export or the mapping names it; None leaves it to the row or the source."""
    string: str

    @property
    def is_text(self) -> bool:
        """Whether its cells hold words or ticks rather than numbers."""
        return self.field.is_word or self.field.signal == "flagged"

    @property
    def is_total(self) -> bool:
        """Whether a value is the sum over its interval, rather than a level."""
        return self.unit.per_interval or (self.field.quantity in ("energy", "depth") and not self.field.counter)


class Mapping:
    """The source's mapping, applied to the names of one table."""

    def __init__(self, request: ReadRequest) -> None:
        self._request = request
        self._ids: dict[tuple[str | None, Family], str] = {}
        self._spellings: dict[str, str] = {}

    def part(self, name: str, match: Match) -> Part:
        column = match.column or self._request.source.columns[match.key]
        field, unit = column.target()
        string = (match.string or name) if field.family == "string" else ""
        return Part(name, field, unit, column.scale, match.device or column.device, string)

    def channel(self, part: Part, row_device: str | None) -> Channel:
        device = self.device_id(part.device or row_device or self._request.source.device, part.field.family)
        return Channel(device, part.field.name, part.string)

    def device_id(self, name: str | None, family: Family) -> str:
        if (known := self._ids.get((name, family))) is None:
            device = self._request.plant.device_id(name, family)
            # "inv1 Pac" and "INV1 Pdc" are one device, listed or not.
            known = self._ids[name, family] = self._spellings.setdefault(device.casefold(), device)
        return known


def mark_of(part: Part) -> Part | None:
    """The part that holds the source's quality mark for this one, if it is a meter's export or import."""
    field = FIELDS.get(part.field.signal.partition("_")[0] + "_mark")
    return Part(field.name, field, Unit(), 1.0, part.device, "") if field and not part.field.counter else None


def gravities(codes: Floats, words: Sequence[StatusWord]) -> Ints:
    """How grave each coded word is; -1 for none."""
    gravity: Ints = np.array([*(_GRAVITY.index(word.state) for word in words), -1])
    return gravity[np.nan_to_num(codes, nan=-1).astype(np.int64)]


def blank_markers(values: Floats, parts: Sequence[Part], missing: Iterable[str | float]) -> int:
    """Blank infinities, the source's numeric markers and sentinels, in place. Returns the number of sentinels."""
    if not values.size:
        return 0
    plain = [str(marker).strip().replace(",", ".") for marker in missing]
    markers = [float(text) for text in plain if is_number(text) and text.lstrip("-").replace(".", "", 1).isdigit()]
    lowest, highest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    suspect = (lowest <= max(_SENTINELS)) | (highest > 1e30)
    for marker in markers:
        suspect |= (lowest <= marker) & (marker <= highest)
    sentinels = 0
    for position in np.flatnonzero(suspect).tolist():
        part, column = parts[position], values[position]
        if part.is_text:
            continue
        column[(np.abs(column) > 1e30) | np.isin(column, markers)] = np.nan
        # A change of unit would turn -9999 W into a believable -10 kW.
        if part.field.signal not in _SIGNED and part.scale > 0:
            found = np.isin(column, _SENTINELS)
            column[found] = np.nan
            sentinels += int(found.sum())
    return sentinels


def convert(values: Floats, parts: Sequence[Part]) -> None:
    """Converts the values to the stored units, in place. Totals of irradiance stay totals, in Wh/m2."""
    for position, part in enumerate(parts):
        if (factor := part.scale * part.unit.factor) != 1 and not part.is_text:
            values[position] *= factor
        if part.unit.offset:
            values[position] += part.unit.offset


def combine(values: Floats, parts: Sequence[Part], words: Sequence[StatusWord]) -> Floats:
    """One channel from several converted parts, none of them empty throughout."""
    field = parts[0].field
    if field.is_word:
        return np.take_along_axis(values, gravities(values, words).argmax(axis=0)[None], axis=0).ravel()
    if field.signal == "flagged":
        either: Floats = np.fmax.reduce(values, axis=0)
        return either
    values = np.array([_without_full_scale(column, part) for column, part in zip(values, parts, strict=True)])
    present = ~np.isnan(values)
    counts = present.sum(axis=0)
    values = values[present.any(axis=1)]
    renamed = len({squeeze(part.device or "") for part in parts}) == len(parts) and counts.max() <= 1
    if field.added and not renamed and len(values):
        total: Floats = values.sum(axis=0)
        return total
    mean: Floats = np.nansum(values, axis=0) / np.where(counts, counts, np.nan)
    return mean


def _without_full_scale(column: Floats, part: Part) -> Floats:
    """Alone, such a value stands out and is flagged later. In a sum or a mean it would hide."""
    codes = _SENTINELS if part.field.counter else (*_SENTINELS, *_FULL_SCALE)
    hidden = np.isin(column, np.array(codes) * (part.scale * part.unit.factor) + part.unit.offset)
    if part.field.quantity == "temperature":
        hidden |= (column < _POSSIBLE_TEMPERATURES_C[0]) | (column > _POSSIBLE_TEMPERATURES_C[1])
    return np.where(hidden, np.nan, column)
