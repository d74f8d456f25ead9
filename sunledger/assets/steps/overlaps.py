"""Overlaps between exports that the rules settle, but perhaps not as the operator means."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pyarrow.compute as pc
import pyarrow.parquet as pq

from sunledger.assets.steps.parsing import Outcome, Parser
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.store.archive import Arrival
from sunledger.store.parquet import table_path
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS

_SHA256_DIGITS = 12


class Leftover(NamedTuple):
    """Values that a file lacks and that a version which it replaced still supplies."""

    message: str
    months: frozenset[str]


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
    versions: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for reading in parser.readings:
        versions[reading.arrival.path][reading.arrival.sha256].append(parser.outcomes[reading.key])
    found = {}
    for path, outcomes in versions.items():
        if not (span := span_of(outcomes.pop(current[path].sha256, []))):
            continue
        rivals = {sha256: own for sha256, own in outcomes.items() if _overlap(span_of(own), span)}
        months = {month for own in rivals.values() for outcome in own for month in outcome.months}
        if stretches := _stretches(run, setup, months, rivals, span[0]):
            found[path] = Leftover(_told(setup, stretches), frozenset(month for _, _, month in stretches))
    return found


def span_of(outcomes: Iterable[Outcome]) -> tuple[int, int] | None:
    spans = [outcome.span for outcome in outcomes if outcome.span]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def _overlap(one: tuple[int, int] | None, other: tuple[int, int]) -> bool:
    return one is not None and one[0] < other[1] and other[0] < one[1]


def _stretches(
    run: Run, setup: Setup, months: Iterable[str], versions: Collection[str], since: int
) -> list[tuple[datetime, str, str]]:
    """For each month and version that supplies values from `since` on: the first instant, the hash and the month."""
    start, found = datetime.fromtimestamp(since, UTC), []
    wanted = pc.field("source_sha256").isin(list(versions)) & (pc.field("last_started_at") >= start)
    for month in months:
        if (path := table_path(run.workspace, READING_SOURCES, setup.id, month)).exists():
            rows = pq.ParquetFile(path).read(["source_sha256", "first_started_at", "last_started_at"]).filter(wanted)
            firsts = rows.group_by("source_sha256").aggregate([("first_started_at", "min")]).to_pylist()
            found += [(max(row["first_started_at_min"], start), row["source_sha256"], month) for row in firsts]
    return found


def _told(setup: Setup, stretches: list[tuple[datetime, str, str]]) -> str:
    first, sha256, _ = min(stretches)
    return (
        "It lacks values that the file which it replaced had, the first on "
        f"{first.astimezone(ZoneInfo(setup.plant.timezone)):%Y-%m-%d at %H:%M}, and those still count. If they were "
        f"removed as wrong, type `sunledger withdraw {shlex.quote(setup.id)} {sha256[:_SHA256_DIGITS]}`."
    )
