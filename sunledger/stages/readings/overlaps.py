"""Overlaps between exports that the rules settle, but perhaps not as the operator means."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import pyarrow.compute as pc
import pyarrow.parquet as pq

from sunledger.plant.calendar import local_time
from sunledger.stages.readings.parsing import Outcome, Parser
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.archive import Arrival
from sunledger.store.parquet import table_path
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS

_SHA256_DIGITS = 12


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


def conflicts(run: Run, setup: Setup) -> dict[str, str]:
    """For each file that lost values to another for no better reason than its hash, a sentence that says so."""
    counts: dict[tuple[str, str], int] = defaultdict(int)
    for path in run.workspace.partition(SUPERSEDED_READINGS.name, setup.id).glob("*.parquet"):
        rows = (
            pq.ParquetFile(path)
            .read(["source_sha256", "kept_path", "settled_by"])
            .filter(pc.field("settled_by") == "hash")
        )
        for row in rows.group_by(["source_sha256", "kept_path"]).aggregate([([], "count_all")]).to_pylist():
            counts[row["source_sha256"], row["kept_path"]] += row["count_all"]
    return {
        sha256: f"{count:,} of its values conflict with {winner}, and nothing says which file is newer; "
        "that file's are used. To settle it, save the right one over the wrong one. See superseded_readings."
        for (sha256, winner), count in sorted(counts.items())
    }


def leftovers(run: Run, setup: Setup, parser: Parser, current: Mapping[str, Arrival]) -> dict[str, Leftover]:
    """By path. Rows that a rolling export has dropped from its start are meant to stay, and are no leftover."""
    by_month: dict[str, list[_Replaced]] = defaultdict(list)
    for replaced in _overlapped(parser, current):
        for month in replaced.months:
            by_month[month].append(replaced)
    found: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    for month, versions in by_month.items():
        for replaced, first in _still_supplying(table_path(run.workspace, READING_SOURCES, setup.id, month), versions):
            found[replaced.path].append((first, replaced.sha256, month))
    return {
        path: Leftover(_told(setup, *min(own)[:2]), frozenset(month for _, _, month in own))
        for path, own in sorted(found.items())
    }


def span_of(outcomes: Iterable[Outcome]) -> tuple[int, int] | None:
    spans = [outcome.span for outcome in outcomes if outcome.span]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def _overlapped(parser: Parser, current: Mapping[str, Arrival]) -> Iterator[_Replaced]:
    versions: dict[tuple[str, str], list[Outcome]] = defaultdict(list)
    for reading in parser.readings:
        versions[reading.arrival.path, reading.arrival.sha256].append(parser.outcomes[reading.key])
    for (path, sha256), outcomes in versions.items():
        if sha256 != current[path].sha256:
            old, new = span_of(outcomes), span_of(versions[path, current[path].sha256])
            if old and new and old[0] < new[1] and new[0] < old[1]:
                yield _Replaced(path, sha256, {month for outcome in outcomes for month in outcome.months}, new[0])


def _still_supplying(sources: Path, versions: list[_Replaced]) -> Iterator[tuple[_Replaced, int]]:
    """Those with values in this file of `reading_sources` from their `since` on, each with its first such instant."""
    if not sources.exists():
        return
    rows = pq.ParquetFile(sources).read(["source_sha256", "first_started_at", "last_started_at"])
    supplying = set(rows["source_sha256"].unique().to_pylist())
    for one in (one for one in versions if one.sha256 in supplying):
        is_late = pc.field("last_started_at") >= datetime.fromtimestamp(one.since, UTC)
        if len(own := rows.filter((pc.field("source_sha256") == one.sha256) & is_late)):
            yield one, max(int(pc.min(own["first_started_at"]).as_py().timestamp()), one.since)


def _told(setup: Setup, first: int, sha256: str) -> str:
    return (
        "It lacks values that the file which it replaced had, the first on "
        f"{local_time(first, setup.plant.timezone):%Y-%m-%d at %H:%M}, and those still count. If they were "
        f"removed as wrong, type `sunledger withdraw {shlex.quote(setup.id)} {sha256[:_SHA256_DIGITS]}`."
    )
