"""Builds the readings of every stale month from the files that reach into it."""

from contextlib import closing
from functools import partial
from pathlib import Path

from sunledger.analytics.quality.control import flag_month
from sunledger.analytics.summaries.month_summary import MonthSummary, summarise_month
from sunledger.engine.context import StageContext
from sunledger.plant.calendar import day_edges, months_between
from sunledger.stages.readings.file_list import write_file_list
from sunledger.stages.readings.parse_order import ParseOrder
from sunledger.stages.readings.parsing import Parser
from sunledger.stages.readings.phase_months import PHASE_TABLES, reduce_phases
from sunledger.stages.readings.precedence import ranks_by_month
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_record, save_bundle
from sunledger.store.lineage import Rank, source_stretches, superseded_rows
from sunledger.store.overlap import merge_month
from sunledger.store.parquet import write_table
from sunledger.store.readings import Origin, write_readings
from sunledger.store.tables.plants import FILES
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS, TABLES

STAGE = "readings"
WRITES = (FILES, *TABLES, *PHASE_TABLES)
_MONTHS_OF_A_LONG_FILE = 3


def summary_path(context: StageContext, month: str) -> Path:
    """Returns the work file with a month's summary, samples and sun."""
    return context.folder / f"{month}.summary.arrays"


def load_summaries(context: StageContext) -> dict[str, MonthSummary]:
    """Returns the summary of each month that is built, in order."""
    return {month: load_record(summary_path(context, month), MonthSummary) for month in context.freshness.months(STAGE)}


def build_readings(context: StageContext, described: Setup) -> dict[str, int]:
    """Parses what is new, builds the stale months, and lists the files."""
    setup = described.without({"budget_kwh"})  # Only the list of files tells of it.
    parser = Parser(context, setup)
    with closing(parser.spill):
        early = _read_what_is_new(context, setup, parser)
        files = ranks_by_month(parser.files, parser.results)
        # A month without files is built too: it is a gap, and a counter may bridge it.
        months = months_between(min(files), max(files)) if files else []
        wanted = {month: _fingerprint(context, setup, parser, month, files.get(month, {})) for month in months}
        stale = context.claim_months(wanted)
        # A month reads its own files. Those that the threads would wait for are read by all of them first.
        absent = {key for month in stale for key in files.get(month, {}) if not parser.spill.holds(key, month)}
        long = {key for key in absent if len(parser.results[key].months) >= _MONTHS_OF_A_LONG_FILE}
        parser.read_all(sorted(absent if len(stale) == 1 else long))

        def build(month: str) -> None:
            _build_month(context, setup, parser, month, files.get(month, {}), wanted[month])

        context.in_parallel("checking months", stale, build)
    rebuilt = {*early, *stale}
    listed = write_file_list(context, described, parser, rebuilt)
    return listed | {"months": len(months), "months_rebuilt": len(rebuilt)}


def _read_what_is_new(context: StageContext, setup: Setup, parser: Parser) -> list[str]:
    """Returns the months that it built on the way."""
    order = ParseOrder(parser.unread())

    def read(key: str) -> list[str]:
        ended = order.months_ended_by(key, parser.read(key).months)
        return [month for month in ended if _build_early(context, setup, parser, month)]

    built = context.in_parallel("reading", order.keys, read)
    parser.settle()
    return [month for months in built for month in months]


def _build_early(context: StageContext, setup: Setup, parser: Parser, month: str) -> bool:
    for key in parser.doubtful():
        parser.read(key)
    known = [file for file in parser.files if file.key in parser.results]
    paths = {file.arrival.path for file in known if month in parser.results[file.key].months}
    files, _ = parser.without_copies([file for file in known if file.arrival.path in paths])
    ranks = ranks_by_month(files, parser.results).get(month, {})
    wanted = _fingerprint(context, setup, parser, month, ranks)
    if stale := context.freshness.claim(STAGE, {month: wanted}):
        _build_month(context, setup, parser, month, ranks, wanted)
    return bool(stale)


def _fingerprint(context: StageContext, setup: Setup, parser: Parser, month: str, ranks: dict[str, Rank]) -> str:
    return context.fingerprint(
        setup.in_month(month),
        [(key, parser.first[key].arrival.path, parser.results[key].settled_order, ranks[key]) for key in ranks],
    )


def _build_month(
    context: StageContext, setup: Setup, parser: Parser, month: str, ranks: dict[str, Rank], wanted: str
) -> None:
    workspace, zone = context.workspace, setup.plant.timezone
    names = [(parser.first[key].arrival.path, parser.first[key].source) for key in ranks]
    readings, superseded = merge_month([parser.take(key, month) for key in ranks], names)
    periods = setup.in_month(month).periods
    flagged, findings = flag_month(setup.plant, month, readings, periods)
    readings, (summary, tables) = list(flagged.readings), summarise_month(flagged, findings, periods)
    origins = [Origin(parser.first[key].arrival.path, parser.first[key].arrival.sha256) for key in ranks]
    start, write = int(day_edges(month, zone)[0]), partial(write_table, workspace, plant=setup.id, part=month)
    save_bundle(workspace, summary_path(context, month), summary, MonthSummary, tables)
    outputs = [
        summary_path(context, month),
        *write_readings(workspace, setup.id, month, zone, readings, origins, context.threads),
        *reduce_phases(context, flagged, [record for key in ranks for record in parser.summaries[key]]),
        *write(READING_SOURCES, rows=source_stretches(readings, origins, start)),
        *write(SUPERSEDED_READINGS, rows=superseded_rows(superseded, origins, list(ranks.values()), start)),
    ]
    context.freshness.record(STAGE, month, wanted, outputs)
