"""Finds the profile that a grid's first rows fit, and the header as that profile sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from sunledger.connectors import limits
from sunledger.connectors.grids.grid import Grid
from sunledger.connectors.profiles.loading import built_in_profiles
from sunledger.connectors.profiles.model import Profile
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.tables.header import SAMPLE_ROWS, USUAL_HEAD, Header
from sunledger.connectors.times.spellings import Kind, kind_of
from sunledger.connectors.wording import tidy

_LONG_HEAD = 64

_WordRows = tuple[tuple[int, tuple[str, ...]], ...]


@dataclass(frozen=True)
class Recognised:
    profile: Profile
    header: Header  # Its names are each column's header cells, joined by ";".
    cells: list[str]  # The row that the profile's `header` describes.
    top: str  # Everything above the data, with ";" between the cells.


def recognise(grid: Grid, request: ReadRequest) -> Recognised | None:
    """Returns the first profile that fits, with its header. One that `format` names needs only its header row."""
    try:
        head = grid.head(USUAL_HEAD)
        if len(head) == USUAL_HEAD and not _opens_with_a_digit(head[-1]):
            head = grid.head(_LONG_HEAD)
    except ForeignContentError:
        return None
    if max(map(len, head), default=0) > limits.COLUMNS:
        return None
    rows = tuple((number, tuple(row)) for number, row in enumerate(head) if any(row) and not _opens_with_a_digit(row))
    wanted = request.source.format
    for profile, number in (*_header_rows(request.profiles, rows), *_built_in_header_rows(rows)):
        if wanted in (None, profile.name):
            found = _cut(grid, profile, number)
            if wanted or all(profile.pattern(text).search(found.top) for text in profile.above):
                return found
    return None


@lru_cache(maxsize=64)
def _built_in_header_rows(rows: _WordRows) -> tuple[tuple[Profile, int], ...]:
    """A logger's daily files share their header, so only the first of them pays for this."""
    return tuple(_header_rows(built_in_profiles(), rows))


def _header_rows(profiles: Sequence[Profile], rows: _WordRows) -> Iterator[tuple[Profile, int]]:
    if not profiles:
        return
    tidied = [(number, {tidy(cell) for cell in row if len(cell) <= limits.NAME_CHARACTERS}) for number, row in rows]
    for profile in profiles:
        for number, cells in tidied:
            if all(any(map(profile.pattern(text).fullmatch, cells)) for text in profile.header):
                yield profile, number
                break


def _cut(grid: Grid, profile: Profile, number: int) -> Recognised:
    head = grid.head(number + 2 * profile.rows_below + SAMPLE_ROWS + 2)
    filled = [row for row, cells in enumerate(head) if any(cells)]
    position = filled.index(number)
    last = position
    while last < min(position + profile.rows_below, len(filled) - 1) and not _has_date(head[filled[last + 1]]):
        last += 1
    rows = [head[row] for row in filled[max(position - profile.rows_above, 0) : last + 1]]
    first = filled[last + 1] if last + 1 < len(filled) else len(head)
    header = Header(_names(*map(tuple, rows)), rows, head[:first], head[first : first + SAMPLE_ROWS])
    return Recognised(profile, header, head[number], _text(*map(tuple, header.above)))


@lru_cache(maxsize=64)
def _names(*rows: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(";".join(map(tidy, cells)) if any(cells) else "" for cells in zip_longest(*rows, fillvalue=""))


@lru_cache(maxsize=64)
def _text(*rows: tuple[str, ...]) -> str:
    return "\n".join(
        ";".join(tidy(cell[: limits.NAME_CHARACTERS]) for cell in row).strip(";") for row in rows if any(row)
    )


def _opens_with_a_digit(row: list[str]) -> bool:
    return next(filter(None, row), "")[:1].isdigit()


def _has_date(row: list[str]) -> bool:
    return kind_of(next(filter(None, row), "")) != Kind.NONE
