"""The `files` table, and what a run says about its files."""

from collections import defaultdict
from typing import Any

import pyarrow.compute as pc
import pyarrow.parquet as pq

from sunledger.assets.steps.budget import settle_budget
from sunledger.assets.steps.parsing import Outcome, Parser, Reading
from sunledger.assets.steps.remote import paths_on_servers
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.store.archive import latest
from sunledger.store.parquet import write_table
from sunledger.store.tables.plants import FILES
from sunledger.store.tables.readings import SUPERSEDED_READINGS


def write_file_list(run: Run, setup: Setup, parser: Parser) -> dict[str, int]:
    """A rejected file counts against the run only while it lies in the inbox."""
    by_file: dict[tuple[str, str], dict[int, Reading]] = defaultdict(dict)
    for reading in parser.readings:
        by_file[reading.arrival.path, reading.arrival.sha256][reading.source] = reading
    current = latest(tuple(reading.arrival for reading in parser.readings))
    conflicts, rows, remote = _conflicts(run, setup), [], paths_on_servers(run, setup)
    unused_budgets = settle_budget(run, setup, parser)
    conflicts |= {current[path].sha256: reason for path, reason in unused_budgets.items()}
    for (path, sha256), readings in sorted(by_file.items()):
        row = _row(parser, list(readings.values()), conflicts.get(sha256))
        rows.append(row | {"path": path, "sha256": sha256, "is_replaced": current[path].sha256 != sha256})
        if not rows[-1]["is_replaced"] and (path in remote or (setup.folder / path).exists()):
            if row["status"] == "rejected":
                run.rejections.setdefault(setup.id, []).append(f"{setup.shown(path)}: {row['message']}")
            elif row["status"] == "ingested" and sha256 in conflicts:
                run.warnings.append(f"{setup.shown(path)}: {conflicts[sha256]}")
    write_table(run.workspace, FILES, setup.id, rows + _withdrawn_rows(run, setup))
    return {
        "files": len(rows),
        "rejected_files": sum(row["status"] == "rejected" and not row["is_replaced"] for row in rows),
    }


def _withdrawn_rows(run: Run, setup: Setup) -> list[dict[str, Any]]:
    log = run.archive.log(setup.id)
    current = latest(log.exports)
    said = {"status": "withdrawn", "row_count": 0, "message": "`sunledger withdraw --undo` brings it back."}
    return [
        said | {"path": path, "sha256": sha256, "is_replaced": current[path].sha256 != sha256}
        for path, sha256 in sorted({(one.path, one.sha256) for one in log.exports if one.sha256 in log.withdrawn})
    ]


def _row(parser: Parser, readings: list[Reading], conflict: str | None) -> dict[str, Any]:
    """Where several sources match a file, those that it was not meant for do not reject it."""
    outcomes = [parser.outcomes[reading.key] for reading in readings]
    meant = [outcome for outcome in outcomes if not outcome.is_foreign] or outcomes[:1]
    read = [outcome for outcome in meant if outcome.rejection is None]
    if rejections := [outcome.rejection for outcome in meant if outcome.rejection]:
        partly = " Another source did read it." if read else ""
        return {"status": "rejected", "row_count": 0, "message": " ".join(rejections) + partly}
    originals = {parser.first[reading.key].arrival.path for reading in readings}
    if readings[0].arrival.path not in originals:
        return _content(read) | {
            "status": "duplicate",
            "row_count": 0,
            "message": f"The same bytes as {min(originals)}.",
        }
    notes = [note for outcome in read for note in outcome.notes] + ([conflict] if conflict else [])
    return _content(read) | {"status": "ingested", "message": " ".join(dict.fromkeys(notes)) or None}


def _content(read: list[Outcome]) -> dict[str, Any]:
    spans = [outcome.span for outcome in read if outcome.span]
    return {
        "format": read[0].format,
        "row_count": max(outcome.row_count for outcome in read),
        "started_at": min((span[0] for span in spans), default=None),
        "ended_at": max((span[1] for span in spans), default=None),
    }


def _conflicts(run: Run, setup: Setup) -> dict[str, str]:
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
