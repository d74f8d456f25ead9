"""The `files` table, and what a run says about its files."""

from collections import defaultdict
from collections.abc import Set
from typing import Any

from sunledger.engine.context import StageContext
from sunledger.engine.outcome import Rejection
from sunledger.stages.raw_files.remote import paths_on_servers
from sunledger.stages.readings import overlaps
from sunledger.stages.readings.budget import BUDGET_FILE, settle_budget
from sunledger.stages.readings.parsing import Parser, ParseResult, SourceFile
from sunledger.stages.setup import Setup
from sunledger.store.arrivals import latest
from sunledger.store.parquet import write_table
from sunledger.store.tables.plants import FILES

_CONTAINED = {
    "status": "ingested",
    "row_count": 0,
    "message": "The file has grown since, and these rows count with its later version.",
    "is_replaced": True,
}


def write_file_list(context: StageContext, setup: Setup, parser: Parser, rebuilt: Set[str]) -> dict[str, int]:
    """Writes the `files` table, and notes rejections and warnings.

    A rejected file counts against the run only while it lies in the inbox. Leftovers may be meant, so only a run
    that has `rebuilt` one of their months warns of them.
    """
    by_file: dict[tuple[str, str], dict[int, SourceFile]] = defaultdict(dict)
    for file in parser.files:
        by_file[file.arrival.path, file.arrival.sha256][file.source] = file
    current = latest(tuple(file.arrival for file in parser.files))
    conflicts, rows, remote = overlaps.conflicts(context), [], paths_on_servers(context)
    unused_budgets = settle_budget(context, setup, parser)
    conflicts |= {current[path].sha256: reason for path, reason in unused_budgets.items()}
    leftovers = overlaps.leftovers(context, setup, parser, current)
    context.outcome.warnings += [
        f"{setup.shown(path)}: {left.message}" for path, left in leftovers.items() if left.months & rebuilt
    ]
    for (path, sha256), files in sorted(by_file.items()):
        remarks = [conflicts[sha256]] if sha256 in conflicts else []
        remarks += [leftovers[path].message] if path in leftovers and current[path].sha256 == sha256 else []
        row = _row(parser, list(files.values()), remarks)
        rows.append(row | {"path": path, "sha256": sha256, "is_replaced": current[path].sha256 != sha256})
        if not rows[-1]["is_replaced"] and (path in remote or (setup.folder / path).exists()):
            if row["status"] == "rejected":
                context.outcome.rejections.append(Rejection(setup.shown(path), row["message"]))
            elif row["status"] == "ingested" and sha256 in conflicts:
                context.outcome.warnings.append(f"{setup.shown(path)}: {conflicts[sha256]}")
            strays = dict.fromkeys(said for file in files.values() for said in parser.results[file.key].strays)
            context.outcome.warnings += [f"{setup.shown(path)}: {said}" for said in strays]
    rows += [
        _CONTAINED | {"path": path, "sha256": sha256}
        for path, sha256 in sorted(
            {(file.arrival.path, file.arrival.sha256) for file in parser.contained} - by_file.keys()
        )
    ]
    written = write_table(context.workspace, FILES, setup.id, rows + _withdrawn_rows(context, setup))
    # Made in every run, and recorded only for the stages that follow it.
    context.freshness.record(context.stage.name, "files", "", [*written, context.folder / BUDGET_FILE])
    return {
        "files": len(rows),
        "rejected_files": sum(row["status"] == "rejected" and not row["is_replaced"] for row in rows),
    }


def _withdrawn_rows(context: StageContext, setup: Setup) -> list[dict[str, Any]]:
    log = context.archive.log(setup.id)
    current = latest(log.exports)
    said = {"status": "withdrawn", "row_count": 0, "message": "`sunledger withdraw --undo` brings it back."}
    return [
        said | {"path": path, "sha256": sha256, "is_replaced": current[path].sha256 != sha256}
        for path, sha256 in sorted(
            {(export.path, export.sha256) for export in log.exports if export.sha256 in log.withdrawn}
        )
    ]


def _row(parser: Parser, files: list[SourceFile], remarks: list[str]) -> dict[str, Any]:
    """Where several sources match a file, those that it was not meant for do not reject it."""
    results = [parser.results[file.key] for file in files]
    meant = [result for result in results if not result.is_foreign] or results[:1]
    read = [result for result in meant if result.rejection is None]
    if rejections := [result.rejection for result in meant if result.rejection]:
        partly = " Another source did read it." if read else ""
        return {"status": "rejected", "row_count": 0, "message": " ".join(rejections) + partly}
    originals = {parser.first[file.key].arrival.path for file in files}
    if files[0].arrival.path not in originals:
        return _content(read) | {
            "status": "duplicate",
            "row_count": 0,
            "message": f"The same bytes as {min(originals)}.",
        }
    notes = [note for result in read for note in result.notes] + remarks
    return _content(read) | {"status": "ingested", "message": " ".join(dict.fromkeys(notes)) or None}


def _content(read: list[ParseResult]) -> dict[str, Any]:
    started_at, ended_at = overlaps.span_of(read) or (None, None)
    return {
        "format": read[0].format,
        "row_count": max(result.row_count for result in read),
        "started_at": started_at,
        "ended_at": ended_at,
    }
