"""Builds the readings of every stale month from the files that reach into it."""

from collections import defaultdict
from functools import partial
from pathlib import Path

from sunledger.analytics.survey import Survey, survey_month
from sunledger.assets.steps.file_list import write_file_list
from sunledger.assets.steps.parsing import Parser, Reading
from sunledger.assets.steps.phases import reduce_phases
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.plant.calendar import day_edges, months_between
from sunledger.store.lineage import Merit, Rank, source_stretches, superseded_rows
from sunledger.store.overlap import merge_month
from sunledger.store.parquet import keep_only, write_table
from sunledger.store.readings import Origin, write_readings
from sunledger.store.records import fingerprint, load_record, save_bundle
from sunledger.store.tables.readings import READING_SOURCES, SUPERSEDED_READINGS, TABLES

STAGE = "readings"


def survey_path(run: Run, setup: Setup, month: str) -> Path:
    return run.workspace.work(setup.id) / f"{month}.survey.npz"


def load_surveys(run: Run, setup: Setup) -> dict[str, Survey]:
    return {month: load_record(survey_path(run, setup, month), Survey) for month in setup.freshness.fingerprints(STAGE)}


def build_readings(run: Run, setup: Setup) -> dict[str, int]:
    parser = Parser(run, setup)
    parser.settle()
    ranks = _ranks(parser)
    by_month = defaultdict(list)
    for key in sorted(ranks, key=lambda key: (ranks[key], key)):
        for month in parser.outcomes[key].months:
            by_month[month].append(key)
    # A month without files is built too: it is a gap, and a counter may bridge it.
    months = months_between(min(by_month), max(by_month)) if by_month else []
    wanted = {
        month: fingerprint(
            setup.fingerprint,
            [
                (key, parser.first[key].arrival.path, parser.outcomes[key].settled_order, ranks[key])
                for key in by_month[month]
            ],
        )
        for month in months
    }
    stale = setup.freshness.claim_stale(STAGE, wanted)
    parser.parse(sorted({key for month in stale for key in by_month[month] if key not in parser.spill}))

    def build(month: str) -> None:
        outputs = _build_month(run, setup, parser, month, {key: ranks[key] for key in by_month[month]})
        setup.freshness.record(STAGE, month, wanted[month], outputs)

    run.in_parallel(f"{setup.id}: checking months", stale, build)
    for table in TABLES:
        keep_only(run.workspace, table, setup.id, months)
    return write_file_list(run, setup, parser) | {"months": len(months), "months_rebuilt": len(stale)}


def _ranks(parser: Parser) -> dict[str, Rank]:
    """The precedence of each file that has readings. One that a longer version begins with adds nothing."""
    histories: dict[tuple[str, int], list[Reading]] = defaultdict(list)
    for reading in parser.readings:
        histories[reading.arrival.path, reading.source].append(reading)
    ranks: dict[str, Rank] = {}
    for history in histories.values():
        merit: Merit = (-1, -1, -1, "")
        kept: list[tuple[str, Rank]] = []
        contained = 0
        for reading in history:
            outcome = parser.outcomes[reading.key]
            contained *= reading.arrival.extends
            if outcome.months:
                merit = max(
                    merit, (outcome.revised_at, outcome.last_reading, outcome.value_count, reading.arrival.sha256)
                )
                kept[len(kept) - contained :] = [(reading.key, Rank(merit, reading.version, reading.source))]
                contained = 1
        for key, rank in kept:
            ranks[key] = max(rank, ranks.get(key, rank))
    return ranks


def _build_month(run: Run, setup: Setup, parser: Parser, month: str, ranks: dict[str, Rank]) -> list[Path]:
    workspace, zone = run.workspace, setup.plant.timezone
    readings, superseded = merge_month([parser.spill.take(key, month) for key in ranks])
    survey, samples = survey_month(setup.plant, month, readings, setup.periods)
    origins = [Origin(parser.first[key].arrival.path, parser.first[key].arrival.sha256) for key in ranks]
    start, write = int(day_edges(month, zone)[0]), partial(write_table, workspace, plant=setup.id, part=month)
    save_bundle(workspace, survey_path(run, setup, month), survey, Survey, {"samples": samples})
    return [
        survey_path(run, setup, month),
        *write_readings(workspace, setup.id, month, zone, readings, origins),
        *reduce_phases(run, setup, month, readings, [one for key in ranks for one in parser.summaries[key]]),
        *write(READING_SOURCES, rows=source_stretches(readings, origins, start)),
        *write(SUPERSEDED_READINGS, rows=superseded_rows(superseded, origins, list(ranks.values()), start)),
    ]
