"""The day or month that a file's name gives to rows that hold only an hour or a day number."""

import re
from datetime import date
from pathlib import PurePosixPath
from typing import NamedTuple

from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.date_order import ambiguous
from sunledger.connectors.times.spellings import month_named
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

_YEAR = r"(?P<year>19[89]\d|20\d\d)"
_NAME = r"(?<![^\W\d_])(?P<name>[^\W\d_]{3,})"
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        rf"{_YEAR}(?P<gap>[-_./ ])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:\d{{4}}|\d{{6}})?",
        rf"(?P<first>\d\d?)(?P<gap>[-_. ])(?P<second>\d\d?)(?P=gap){_YEAR}",
        rf"(?P<first>\d\d)(?P<second>\d\d){_YEAR}",
        rf"(?P<day>\d\d?)(?P<gap>[-_. ]?){_NAME}(?P=gap){_YEAR}",
        rf"{_NAME}[-_. ](?P<day>\d\d?)[-_., ]+{_YEAR}",
        rf"{_YEAR}[-_./ ]?(?P<month>\d\d)",
        rf"{_YEAR}[-_./ ](?P<month>\d)",
        rf"(?P<month>\d\d?)[-_. ]{_YEAR}",
        rf"{_NAME}[-_. ]?{_YEAR}",
        rf"{_YEAR}[-_./ ]?{_NAME}",
    )
]


class NamedDate(NamedTuple):
    year: int
    month: int
    day: int | None
    borrowed_order: bool = False


def date_in_name(request: ReadRequest) -> NamedDate:
    """Looks at the file's own name first, and then further and further up its path."""
    folders = PurePosixPath(request.name).parts
    for depth in range(1, len(folders) + 1):
        name = "/".join(folders[-depth:])
        found, rest = set(), name
        for pattern in _PATTERNS:
            for match in pattern.finditer(rest):
                if named := _named_date(match.groupdict(), match[0], request):
                    found.add(named)
                    rest = rest.replace(match[0], "#")
        if len({named[:2] for named in found}) > 1 or len({named.day for named in found} - {None}) > 1:
            raise RejectedFileError(
                f"the rows have no date, and the name {quoted(name)} holds several. Leave only the rows' date in it."
            )
        if found:
            return max(found, key=lambda named: named.day or 0)
    raise RejectedFileError(
        f'the rows have no date, and {request.source_label} says date_from = "filename", but the name holds none. '
        "Put the date in the name, like 2024-05-03, or the month, like 2024-05."
    )


def _named_date(found: dict[str, str], text: str, request: ReadRequest) -> NamedDate | None:
    year = int(found["year"])
    if "first" not in found:
        month = month_named(found["name"]) if "name" in found else int(found["month"])
        day = int(found["day"]) if "day" in found else None
        return NamedDate(year, month, day) if _exists(year, month, 1 if day is None else day) else None
    first, second = int(found["first"]), int(found["second"])
    readings = {"dmy": (second, first), "mdy": (first, second)}
    possible = {reading for reading in readings.values() if _exists(year, *reading)}
    if len(possible) < 2:
        return NamedDate(year, *possible.pop()) if possible else None
    if (given := request.source.date_order) in readings:
        return NamedDate(year, *readings[str(given)])
    if request.settled_order in readings:
        return NamedDate(year, *readings[str(request.settled_order)], borrowed_order=True)
    raise ambiguous(f"{quoted(text)} in the name", first, second, request)


def _exists(year: int, month: int, day: int) -> bool:
    try:
        date(year, month, day)
    except ValueError:
        return False
    return True
