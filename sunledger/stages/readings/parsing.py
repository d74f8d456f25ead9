"""Reads each archived export under each source that matches it, and remembers the result."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np

from sunledger.analytics.power_quality.records import Summary
from sunledger.connectors.companions import companions_of
from sunledger.connectors.reading import read_file
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.stray_stamps import Spell, sound_span_of_files, spells_of, stray_sentence
from sunledger.connectors.waveforms.reading import NAMES as WAVEFORM_FORMATS
from sunledger.engine.context import StageContext
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.plant.patterns import sources_of
from sunledger.plant.readings import Block, FileReadings
from sunledger.plant.sources import DateOrder
from sunledger.stages.readings.waveforms import measure_records, paired_version
from sunledger.stages.setup import PERIODS, Setup
from sunledger.store.arrivals import Arrival
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.spill import Spill


@dataclass(frozen=True)
class ParseResult:
    rejection: str | None = None
    is_foreign: bool = False
    """It was rejected as something other than what the source describes."""
    format: str | None = None
    notes: tuple[str, ...] = ()
    months: tuple[str, ...] = ()
    row_count: int = 0
    value_count: int = 0
    span: tuple[int, int] | None = None
    last_reading: int = -1
    revised_at: int = -1
    proved_order: DateOrder | None = None
    is_ambiguous: bool = False
    settled_order: DateOrder | None = None
    """The order that an ambiguous file was offered. Its result holds only while the source still proves that."""
    budget_kwh: tuple[float, ...] = ()
    spells: tuple[Spell, ...] = ()
    strays: tuple[str, ...] = ()
    """Those of the notes that tell of rows set aside for their stamps."""


@dataclass(frozen=True)
class SourceFile:
    """One arrival under one source. Once all are settled, the copies of a file share a `key`."""

    key: str
    arrival: Arrival
    source: int
    version: int
    """Its position among the files that its path has held."""
    companions: dict[str, Arrival]
    content: str
    """The fingerprint of all that the result depends on, except the path."""


class Parser:
    def __init__(self, context: StageContext, setup: Setup) -> None:
        self._context, self._setup = context, setup
        self._path = context.folder / "outcomes.json"
        self.spill = Spill(context.workspace.scratch / "spill")
        self.summaries: dict[str, list[Summary]] = {}
        """Of the waveforms in the files that this run has parsed."""
        self._planned = list(self._plan(context.archive.log(setup.id).standing))
        self.first = {file.key: file for file in sorted(self._planned, key=lambda file: file.arrival.path)[::-1]}
        """For each key, the copy with the first path: that one is ingested, whichever arrived first."""
        self._locks = {key: Lock() for key in self.first}
        known = load_or(self._path, dict[str, ParseResult], {})
        self.results = {key: known[key] for key in self.first if key in known}
        self.files, self.contained = self._without_contained()
        """Those that are parsed, and the earlier versions with which one of those begins."""
        self._proved: dict[int, set[DateOrder]] = defaultdict(set)
        for key in self.results.keys() & {file.key for file in self.files}:
            self._note_proof(key)

    def _plan(self, arrivals: Sequence[Arrival]) -> Iterable[SourceFile]:
        plant, versions = self._setup.plant, defaultdict[str, int](int)
        rules = self._context.fingerprint(self._setup.without({PERIODS}))
        histories: dict[str, list[Arrival]] = defaultdict(list)
        for arrival in arrivals:
            histories[arrival.path.casefold()].append(arrival)
        for arrival in arrivals:
            versions[arrival.path] += 1
            companions = {
                name: paired
                for name in companions_of(arrival.path)
                if (other := histories.get(name.casefold()))
                and (paired := paired_version(arrival, histories[arrival.path.casefold()], other))
            }
            for index in sources_of(plant, arrival.path):
                content = fingerprint(rules, index, arrival.sha256, [other.sha256 for other in companions.values()])
                key = fingerprint(content, arrival.path)
                yield SourceFile(key, arrival, index, versions[arrival.path], companions, content)

    def _without_contained(self) -> tuple[list[SourceFile], list[SourceFile]]:
        """A version is parsed only if no longer one, which begins with it, gives readings or may yet do so."""
        files, contained = list[SourceFile](), list[SourceFile]()
        covered: set[tuple[str, int]] = set()
        for file in reversed(self._planned):
            history, result = (file.arrival.path, file.source), self.results.get(file.key)
            if history in covered and file.arrival.size:
                contained.append(file)
            else:
                files.append(file)
                if result is None or result.months:
                    covered.add(history)
            if not file.arrival.extends:
                covered.discard(history)
        return files[::-1], contained[::-1]

    def unread(self) -> list[SourceFile]:
        """Returns the files of which no result is known."""
        return [self.first[key] for key in sorted({file.key for file in self.files} - self.results.keys())]

    def read(self, key: str) -> ParseResult:
        """Parses a file, and returns the result."""
        with self._locks[key]:
            self._parse(key)
            return self.results[key]

    def doubtful(self) -> list[str]:
        """Returns the ambiguous files that were read before their source proved its date order, or disproved it."""
        results = [(file.key, result) for file in self.files if (result := self.results.get(file.key))]
        return [key for key, result in results if result.is_ambiguous and result.settled_order != self._order(key)]

    def settle(self) -> None:
        """Saves the results once all are read. A file that proves a date order does so whether it is first or last."""
        while True:
            self.read_all(self.doubtful())
            self.files, self.contained = self._without_contained()
            if not (unread := self.unread()):
                break
            self.read_all([file.key for file in unread])
        self.results = {file.key: self.results[file.key] for file in self.files}
        self._context.workspace.write(self._path, dump(dict(sorted(self.results.items())), dict[str, ParseResult]))
        self.files, self.first = self.without_copies(self.files)
        self._set_aside_stray_files()

    def _set_aside_stray_files(self) -> None:
        """Decided anew in every run and never saved, since a later file may join them to the others."""
        # The versions of a growing file count once.
        spells = {
            (self.first[key].arrival.path, spell.start): spell
            for spell, key in sorted((spell, key) for key in self.first for spell in self.results[key].spells)
        }
        since, until = sound_span_of_files(spells.values())
        for key in self.first:
            result = self.results[key]
            if result.spells and not any(since <= spell.start <= until for spell in result.spells):
                said = (stray_sentence(result.row_count, result.spells[0].start, self._setup.plant.timezone),)
                self.results[key] = ParseResult(format=result.format, notes=said, strays=said)

    def without_copies(self, files: list[SourceFile]) -> tuple[list[SourceFile], dict[str, SourceFile]]:
        """Returns the files with one key for all copies, and each key's original.

        Equal bytes are a copy only if they cover the same time: a format may take its date from the path.
        """
        originals: dict[tuple[str, tuple[int, int] | None, str | None], str] = {}
        merged = {}
        for file in sorted(files, key=lambda file: file.arrival.path):
            result = self.results[file.key]
            merged[file.key] = originals.setdefault((file.content, result.span, result.rejection), file.key)
        renamed = [file if merged[file.key] == file.key else replace(file, key=merged[file.key]) for file in files]
        return renamed, {key: self.first[key] for key in originals.values()}

    def read_all(self, keys: list[str]) -> None:
        """Parses these files, on threads."""
        self._context.in_parallel("reading", keys, self.read)

    def take(self, key: str, month: str) -> list[Block]:
        """Returns the file's rows of that month. It is read again if they are not at hand."""
        with self._locks[key]:
            if not self.spill.holds(key, month):
                self._parse(key)
            return self.spill.take(key, month)

    def _order(self, key: str) -> DateOrder | None:
        proved = tuple(self._proved[self.first[key].source])
        return proved[0] if len(proved) == 1 else None

    def _note_proof(self, key: str) -> None:
        if order := self.results[key].proved_order:
            self._proved[self.first[key].source].add(order)

    def _bytes(self, arrival: Arrival) -> bytes:
        return self._context.archive.read(arrival.sha256, self._setup.folder / arrival.path)

    def _parse(self, key: str) -> None:
        file, setup, order = self.first[key], self._setup, self._order(key)
        data, label = self._bytes(file.arrival), f"source {file.source + 1} in {setup.shown('plant.toml')}"
        companions = {name: self._bytes(arrival) for name, arrival in file.companions.items()}
        source = setup.plant.sources[file.source]
        try:
            request = ReadRequest(file.arrival.path, setup.plant, source, label, order, companions, setup.profiles)
            found = read_file(data, request)
            found, self.summaries[key] = measure_records(found, setup.plant)
        except RejectedFileError as error:
            is_ambiguous = isinstance(error, AmbiguousDatesError)
            result = ParseResult(str(error), isinstance(error, ForeignContentError), is_ambiguous=is_ambiguous)
        else:
            result = _summary(found, self.spill.put(key, found.blocks, setup.plant.timezone))
        self.results[key] = replace(result, settled_order=order) if result.is_ambiguous else result
        self._note_proof(key)


def _summary(found: FileReadings, months: list[str]) -> ParseResult:
    blocks = [block for block in found.blocks if len(block.started_at)]
    starts, ends = (
        [int(block.started_at[0]) for block in blocks],
        [int((block.started_at + block.seconds).max()) for block in blocks],
    )
    return ParseResult(
        format=found.format,
        notes=found.notes,
        months=tuple(months),
        row_count=found.row_count,
        value_count=sum(block.values.size - int(np.count_nonzero(np.isnan(block.values))) for block in blocks),
        span=(min(starts), max(ends)) if blocks else None,
        last_reading=max((int(block.started_at[-1]) for block in blocks), default=-1),
        revised_at=-1 if found.revised_at is None else found.revised_at,
        proved_order=found.proved_order,
        is_ambiguous=found.borrowed_order,
        budget_kwh=found.budget_kwh,
        # A record lasts seconds, and the next may be taken a year later.
        spells=() if found.format in WAVEFORM_FORMATS else tuple(spells_of(blocks)),
        strays=found.strays,
    )
