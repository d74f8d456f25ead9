"""The `files` table, and what a run says about its files."""

from collections import defaultdict
from collections.abc import Set
from typing import Any

from sunledger.stages.raw_files.remote import paths_on_servers
from sunledger.stages.readings import overlaps
from sunledger.stages.readings.budget import settle_budget
from sunledger.stages.readings.parsing import Outcome, Parser, Reading
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.archive import latest
from sunledger.store.parquet import write_table
from sunledger.store.tables.plants import FILES


def write_file_list(run: Run, setup: Setup, parser: Parser, rebuilt: Set[str]) -> dict[str, int]:
    """A rejected file counts against the run only while it lies in the inbox.

    Leftovers may be meant, so only a run that has `rebuilt` one of their months warns of them.
    """
    by_file: dict[tuple[str, str], dict[int, Reading]] = defaultdict(dict)
    for reading in parser.readings:
        by_file[reading.arrival.path, reading.arrival.sha256][reading.source] = reading
    current = latest(tuple(reading.arrival for reading in parser.readings))
    conflicts, rows, remote = overlaps.conflicts(run, setup), [], paths_on_servers(run, setup)
    unused_budgets = settle_budget(run, setup, parser)
    conflicts |= {current[path].sha256: reason for path, reason in unused_budgets.items()}
    leftovers = overlaps.leftovers(run, setup, parser, current)
    run.warnings += [f"{setup.shown(path)}: {one.message}" for path, one in leftovers.items() if one.months & rebuilt]
    for (path, sha256), readings in sorted(by_file.items()):
        remarks = [conflicts[sha256]] if sha256 in conflicts else []
        remarks += [leftovers[path].message] if path in leftovers and current[path].sha256 == sha256 else []
        row = _row(parser, list(readings.values()), remarks)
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


def _row(parser: Parser, readings: list[Reading], remarks: list[str]) -> dict[str, Any]:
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
    notes = [note for outcome in read for note in outcome.notes] + remarks
    return _content(read) | {"status": "ingested", "message": " ".join(dict.fromkeys(notes)) or None}


def _content(read: list[Outcome]) -> dict[str, Any]:
    started_at, ended_at = overlaps.span_of(read) or (None, None)
    return {
        "format": read[0].format,
        "row_count": max(outcome.row_count for outcome in read),
        "started_at": started_at,
        "ended_at": ended_at,
    }
