"""Settles whether 03/04/2024 is day-first or month-first, or refuses to."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sunledger.arrays import Bools, Ints
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.spellings import Kind
from sunledger.connectors.times.stamp_parts import ABSENT, StampParts, days_since_1970
from sunledger.connectors.zones import DAY, HOUR
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.plant.sources import DateOrder

_IN_WORDS = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}


@dataclass(frozen=True)
class Verdict:
    proved: DateOrder | None = None
    borrowed: bool = False
    notes: tuple[str, ...] = ()


def settle_order(parts: StampParts, request: ReadRequest, describe: Callable[[int], str]) -> Verdict:
    """Put the open dates' day and month in their places. `describe` gives an entry's place and text."""
    cells = np.flatnonzero(parts.kind == Kind.OPEN_DATE)
    if not len(cells):
        return Verdict()
    first, second, third = parts.day[cells], parts.month[cells], parts.year[cells]
    readings: dict[DateOrder, tuple[Ints, Ints, Ints]] = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, second, third),
    }
    counts, exist = days_since_1970(*np.array([*readings.values()]).swapaxes(0, 1))
    days = dict(zip(readings, zip(counts, exist, strict=True), strict=True))
    order, verdict = _choose(days, parts, cells, request, lambda position: describe(int(cells[position])))
    _check_not_half_converted(parts, cells, days[order][0], describe)
    parts.year[cells], parts.month[cells], parts.day[cells] = readings[order]
    parts.kind[cells] = Kind.DATE
    return verdict


def _choose(
    days: dict[DateOrder, tuple[Ints, Bools]],
    parts: StampParts,
    cells: Ints,
    request: ReadRequest,
    describe: Callable[[int], str],
) -> tuple[DateOrder, Verdict]:
    given = request.source.date_order
    usual = None if given else request.conventions.date_order
    if (given == "ymd" and days["ymd"][1].any()) or (usual == "ymd" and days["ymd"][1].all()):
        return "ymd", Verdict()
    if not given and not usual and _years_come_first(days):
        return "ymd", Verdict(notes=("The dates were read as year, month, day: only then do they follow each other.",))
    proved, witness, notes = _proof(days, parts.clock[cells], describe)
    if given and (given == "ymd" or proved not in (None, given)):
        raise RejectedFileError(
            f"{describe(witness)} shows that the dates are not {_IN_WORDS[given]}, but {request.source_label} says "
            f'date_order = "{given}". Correct or remove that key, or give this file a source of its own.'
        )
    if given:
        return given, Verdict(proved)
    if usual in ("dmy", "mdy") and proved in (None, usual):
        return usual, Verdict(proved)
    if days["ymd"][1].all() and np.ptp(days["ymd"][0]) == 0 and parts.day[cells[0]] != parts.year[cells[0]]:
        notes += (f'{describe(0)} was read with the year last. If it comes first, set date_order = "ymd".',)
    if proved:
        return proved, Verdict(proved, notes=notes)
    differ = (days["dmy"][0] != days["mdy"][0]) & days["dmy"][1] & days["mdy"][1]
    if not differ.any():
        return "dmy", Verdict(notes=notes)
    if request.settled_order in ("dmy", "mdy"):
        return request.settled_order, Verdict(borrowed=True, notes=notes)
    position = int(differ.argmax())
    raise ambiguous(describe(position), int(parts.day[cells[position]]), int(parts.month[cells[position]]), request)


def either_date(first: int, second: int) -> str:
    """Returns both readings of a day and month, such as "3 April or 4 March"."""
    return f"{first} {calendar.month_name[second]} or {second} {calendar.month_name[first]}"


def ambiguous(found: str, first: int, second: int, request: ReadRequest) -> AmbiguousDatesError:
    """Returns the error for a date whose order of day and month nothing settles."""
    return AmbiguousDatesError(
        f"{found} could be {either_date(first, second)}, and no other file of this source settles it. "
        f'Add date_order = "dmy" or "mdy" to {request.source_label}.'
    )


def _proof(
    days: dict[DateOrder, tuple[Ints, Bools]], clock: Ints, describe: Callable[[int], str]
) -> tuple[DateOrder | None, int, tuple[str, ...]]:
    """The order that the dates prove, the entry that proves it, and a note where the proof is not plain."""
    only_dmy, only_mdy = days["dmy"][1] & ~days["mdy"][1], days["mdy"][1] & ~days["dmy"][1]
    if only_dmy.any() and only_mdy.any():
        raise RejectedFileError(
            f"{describe(int(only_dmy.argmax()))} is day-first, but {describe(int(only_mdy.argmax()))} is "
            "month-first. Export the file again with one date format."
        )
    if only_dmy.any() or only_mdy.any():
        return ("dmy" if only_dmy.any() else "mdy"), int((only_dmy | only_mdy).argmax()), ()
    dmy, mdy = (_unbroken_midnights(days[order][0], clock) for order in ("dmy", "mdy"))
    if dmy.any() == mdy.any():
        return None, 0, ()
    order: DateOrder = "dmy" if dmy.any() else "mdy"
    note = f"The dates were read {_IN_WORDS[order]}: only then do the rows run through midnight without a break."
    return order, int((dmy | mdy).argmax()) + 1, (note,)


def _unbroken_midnights(days: Ints, clock: Ints) -> Bools:
    new_date: Bools = np.diff(days) != 0
    if not new_date.any():
        return new_date
    moves = np.abs(np.diff(days * DAY + np.where(clock == ABSENT, 0, clock)))
    within_days = moves[~new_date & (moves > 0)]
    step = np.median(within_days) if len(within_days) else HOUR
    unbroken: Bools = new_date & (moves <= min(1.5 * step, DAY / 2))
    return unbroken


def _years_come_first(days: dict[DateOrder, tuple[Ints, Bools]]) -> bool:
    """24-05-03, 24-05-04 are two days in a row, not the same day of two years."""
    if not days["ymd"][1].all():
        return False
    spans = [np.ptp(days[order][0]) for order in ("dmy", "mdy") if days[order][1].all()]
    steps = [np.median(np.diff(np.unique(days[order][0]))) for order in ("ymd", "dmy")] if any(spans) else [1, 0]
    return bool(spans) and bool(steps[0] * 10 < steps[1]) and bool(np.ptp(days["ymd"][0]) < min(spans))


def _check_not_half_converted(parts: StampParts, cells: Ints, open_days: Ints, describe: Callable[[int], str]) -> None:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves those above 12 as text."""
    certain = np.flatnonzero(parts.kind == Kind.DATE)
    if not len(certain) or parts.day[certain].max() > 12 or np.maximum(parts.day, parts.month)[cells].min() <= 12:
        return
    year, month, day = parts.year[certain], parts.month[certain], parts.day[certain]
    as_stored, swapped = (
        np.ptp(np.concatenate([open_days, days_since_1970(year, *rest)[0]])) for rest in ((month, day), (day, month))
    )
    if swapped < as_stored:
        raise RejectedFileError(
            f"{describe(int(certain[(month != day).argmax()]))} stands among dates written like "
            f"{describe(int(cells[0]))}: a spreadsheet seems to have swapped day and month. Use the original export."
        )
