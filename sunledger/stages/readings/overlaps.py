"""Overlaps between exports that the rules settle, but perhaps not as the operator means."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from sunledger.engine.context import StageContext
from sunledger.plant.calendar import local_time
from sunledger.stages.readings.parsing import Parser, ParseResult
from sunledger.stages.setup import Setup
from sunledger.store.arrivals import Arrival
from sunledger.store.parts import stored_parts
from sunledger.store.reader import read_rows
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS

_SHA256_DIGITS = 12
_STRETCH_COLUMNS = ("source_sha256", "first_started_at", "last_started_at")


class Leftover(NamedTuple):
    """Values that a file lacks and that a version which it replaced still supplies."""

    message: str
    months: frozenset[str]


class _Replaced(NamedTuple):
    """A version whose time overlaps that of the file now at its path."""

    path: str
    sha256: str
    months: set[str]
    since: int
    """The start of the file that replaced it."""


def conflicts(context: StageContext) -> dict[str, str]:
    """Returns a sentence for each file that lost values to another for no better reason than its hash."""
    counts, columns = Counter[tuple[str, str]](), ("source_sha256", "kept_path", "settled_by")
    for month in stored_parts(context.workspace, SUPERSEDED_READINGS, context.plant):
        rows = read_rows(context.workspace, SUPERSEDED_READINGS, context.plant, columns, [month])
        rows = rows.take(rows["settled_by"] == "hash")
        counts.update(zip(rows["source_sha256"], rows["kept_path"], strict=True))
    return {
        sha256: f"{count:,} of its values conflict with {winner}, and nothing says which file is newer; "
        "that file's are used. To settle it, save the right one over the wrong one. See superseded_readings."
        for (sha256, winner), count in sorted(counts.items())
    }


def leftovers(
    context: StageContext, setup: Setup, parser: Parser, current: Mapping[str, Arrival]
) -> dict[str, Leftover]:
    """Returns them by path. Rows that a rolling export has dropped from its start are meant to stay."""
    overlapped, found = list(_overlapped(parser, current)), defaultdict[str, list[tuple[int, str, str]]](list)
    months = {month for replaced in overlapped for month in replaced.months}
    for month in months.intersection(stored_parts(context.workspace, READING_SOURCES, setup.id)):
        rows = read_rows(context.workspace, READING_SOURCES, setup.id, _STRETCH_COLUMNS, [month])
        supplying = set(rows.groups("source_sha256")[0])
        firsts, lasts = (rows[name].astype("datetime64[s]").astype(int) for name in _STRETCH_COLUMNS[1:])
        for replaced in (replaced for replaced in overlapped if replaced.sha256 in supplying):
            if (is_left := (rows["source_sha256"] == replaced.sha256) & (lasts >= replaced.since)).any():
                found[replaced.path].append((max(int(firsts[is_left].min()), replaced.since), replaced.sha256, month))
    return {
        path: Leftover(_sentence(setup, *min(stretches)[:2]), frozenset(month for _, _, month in stretches))
        for path, stretches in sorted(found.items())
    }


def span_of(results: Iterable[ParseResult]) -> tuple[int, int] | None:
    """Returns the first start and the last end of the files' readings, if any."""
    spans = [result.span for result in results if result.span]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def _overlapped(parser: Parser, current: Mapping[str, Arrival]) -> Iterator[_Replaced]:
    versions: dict[tuple[str, str], list[ParseResult]] = defaultdict(list)
    for file in parser.files:
        versions[file.arrival.path, file.arrival.sha256].append(parser.results[file.key])
    for (path, sha256), results in versions.items():
        if sha256 != current[path].sha256:
            old, new = span_of(results), span_of(versions[path, current[path].sha256])
            if old and new and old[0] < new[1] and new[0] < old[1]:
                yield _Replaced(path, sha256, {month for result in results for month in result.months}, new[0])


def _sentence(setup: Setup, first: int, sha256: str) -> str:
    return (
        "It lacks values that the file which it replaced had, the first on "
        f"{local_time(first, setup.plant.timezone):%Y-%m-%d at %H:%M}, and those still count. If they were "
        f"removed as wrong, type `sunledger withdraw {shlex.quote(setup.id)} {sha256[:_SHA256_DIGITS]}`."
    )
