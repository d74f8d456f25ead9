"""Builds the readings of every stale month from the files that reach into it."""

from contextlib import closing
from functools import partial
from pathlib import Path

from sunledger.analytics.quality.control import flag_month
from sunledger.analytics.summaries.month_summary import MonthSummary, summarise_month
from sunledger.plant.calendar import day_edges, months_between
from sunledger.stages.phases import READINGS_STAGE, reduce_phases
from sunledger.stages.readings.file_list import write_file_list
from sunledger.stages.readings.foresight import Foresight
from sunledger.stages.readings.parsing import Parser
from sunledger.stages.readings.precedence import ranks_by_month
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_record, save_bundle
from sunledger.store.lineage import Rank, source_stretches, superseded_rows
from sunledger.store.overlap import merge_month
from sunledger.store.parquet import keep_only, write_table
from sunledger.store.readings import Origin, write_readings
from sunledger.store.records import fingerprint
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS, TABLES

STAGE = READINGS_STAGE


def summary_path(run: Run, setup: Setup, month: str) -> Path:
    return run.workspace.work(setup.id) / f"{month}.survey.arrays"


def load_summaries(run: Run, setup: Setup) -> dict[str, MonthSummary]:
    return {
        month: load_record(summary_path(run, setup, month), MonthSummary)
        for month in setup.freshness.fingerprints(STAGE)
    }


def build_readings(run: Run, setup: Setup) -> dict[str, int]:
    parser = Parser(run, setup)
    with closing(parser.spill):
        early = _read_what_is_new(run, setup, parser)
        files = ranks_by_month(parser.readings, parser.outcomes)
        # A month without files is built too: it is a gap, and a counter may bridge it.
        months = months_between(min(files), max(files)) if files else []
        wanted = {month: _fingerprint(setup, parser, files.get(month, {})) for month in months}
        stale = setup.freshness.claim_stale(STAGE, wanted)
        # A month reads its own files. Those that the threads would wait for are read by all of them first.
        absent = {key for month in stale for key in files.get(month, {}) if not parser.spill.holds(key, month)}
        parser.read_all(sorted(key for key in absent if len(stale) == 1 or len(parser.outcomes[key].months) > 2))

        def build(month: str) -> None:
            _build_month(run, setup, parser, month, files.get(month, {}), wanted[month])

        with setup.freshness.saving_seldom():
            run.in_parallel(f"{setup.id}: checking months", stale, build)
    for table in TABLES:
        keep_only(run.workspace, table, setup.id, months)
    for outdated in run.workspace.work(setup.id).glob("[0-9m]*.npz"):
        outdated.unlink()  # Method version 3 kept its work in these.
    rebuilt = {*early, *stale}
    return write_file_list(run, setup, parser, rebuilt) | {"months": len(months), "months_rebuilt": len(rebuilt)}


def _read_what_is_new(run: Run, setup: Setup, parser: Parser) -> list[str]:
    """Returns the months that it built on the way."""
    foresight = Foresight(parser.unread())

    def read(key: str) -> list[str]:
        ended = foresight.months_ended_by(key, parser.read(key).months)
        return [month for month in ended if _build_early(run, setup, parser, month)]

    built = run.in_parallel(f"{setup.id}: reading", foresight.keys, read)
    parser.settle()
    return [month for months in built for month in months]


def _build_early(run: Run, setup: Setup, parser: Parser, month: str) -> bool:
    for key in parser.doubtful():
        parser.read(key)
    known = [reading for reading in parser.readings if reading.key in parser.outcomes]
    paths = {reading.arrival.path for reading in known if month in parser.outcomes[reading.key].months}
    readings, _ = parser.without_copies([reading for reading in known if reading.arrival.path in paths])
    ranks = ranks_by_month(readings, parser.outcomes).get(month, {})
    wanted = _fingerprint(setup, parser, ranks)
    if is_stale := setup.freshness.claim(STAGE, month, wanted):
        _build_month(run, setup, parser, month, ranks, wanted)
    return is_stale


def _fingerprint(setup: Setup, parser: Parser, ranks: dict[str, Rank]) -> str:
    return fingerprint(
        setup.fingerprint,
        [(key, parser.first[key].arrival.path, parser.outcomes[key].settled_order, ranks[key]) for key in ranks],
    )


def _build_month(run: Run, setup: Setup, parser: Parser, month: str, ranks: dict[str, Rank], wanted: str) -> None:
    workspace, zone = run.workspace, setup.plant.timezone
    readings, superseded = merge_month([parser.take(key, month) for key in ranks])
    flagged, findings = flag_month(setup.plant, month, readings, setup.periods)
    readings, (summary, tables) = list(flagged.readings), summarise_month(flagged, findings, setup.periods)
    origins = [Origin(parser.first[key].arrival.path, parser.first[key].arrival.sha256) for key in ranks]
    start, write = int(day_edges(month, zone)[0]), partial(write_table, workspace, plant=setup.id, part=month)
    save_bundle(workspace, summary_path(run, setup, month), summary, MonthSummary, tables)
    outputs = [
        summary_path(run, setup, month),
        *write_readings(workspace, setup.id, month, zone, readings, origins, run.threads),
        *reduce_phases(run, setup, flagged, [one for key in ranks for one in parser.summaries[key]]),
        *write(READING_SOURCES, rows=source_stretches(readings, origins, start)),
        *write(SUPERSEDED_READINGS, rows=superseded_rows(superseded, origins, list(ranks.values()), start)),
    ]
    setup.freshness.record(STAGE, month, wanted, outputs)
