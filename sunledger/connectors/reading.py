"""The entry to the connectors: the bytes of one file in, its readings out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sunledger.connectors import limits
from sunledger.connectors.coded import registry
from sunledger.connectors.companions import companions_of
from sunledger.connectors.containers.unpacking import Member, unpack
from sunledger.connectors.conventions import TABLE
from sunledger.connectors.grids.opening import grids_of
from sunledger.connectors.profiles import built_in_profiles
from sunledger.connectors.profiles.reading import read_recognised
from sunledger.connectors.request import ForeignContentError, ReadRequest, not_in_its_format
from sunledger.connectors.stray_stamps import without_strays
from sunledger.connectors.tables.base import TableReadings
from sunledger.connectors.waveforms import reading as waveforms
from sunledger.connectors.wording import first_notes, listed, quoted
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.plant.model import nearest
from sunledger.plant.phrases import counted
from sunledger.plant.readings import Block, Channel, FileReadings
from sunledger.plant.signals import FIELDS
from sunledger.plant.sources import DateOrder

__all__ = ["ReadRequest", "read_file", "too_large"]

_MOST_NOTES = 30
_YEAR_SECONDS = 365.25 * 86_400


def _format_names(request: ReadRequest) -> list[str]:
    """The values that `format` can take."""
    profiles = (*request.profiles, *built_in_profiles())
    return list(dict.fromkeys([TABLE, *(profile.name for profile in profiles), *registry.NAMES, *waveforms.NAMES]))


def read_file(data: bytes, request: ReadRequest) -> FileReadings:
    """Returns the file's readings. It is a pure function, safe to call from several threads.

    Raises only RejectedFileError, or AmbiguousDatesError where just the order of day and month is missing.
    """
    if (wanted := request.source.format) is not None and wanted not in (names := _format_names(request)):
        raise RejectedFileError(
            f"the format {quoted(wanted)} is not known. {nearest(wanted, names)} "
            f"Correct format in {request.source_label}, or remove it to have the format recognised."
        )
    if len(data) > limits.UNPACKED_BYTES:
        raise too_large()
    try:
        return waveforms.read_waveforms(data, request) or _read(data, request)
    except RejectedFileError:
        raise
    except MemoryError:
        raise RejectedFileError("the file does not fit in memory. Export shorter periods.") from None
    except Exception as error:  # One odd file must not stop a plant's others.
        raise RejectedFileError(
            f"reading failed unexpectedly ({type(error).__name__}: {error}). Please report this, with the file."
        ) from error


def too_large() -> RejectedFileError:
    """Returns the error for a file over the size limit."""
    return RejectedFileError(f"the file is over {limits.UNPACKED_BYTES / 1024**3:g} GiB. Export shorter periods.")


def _read(data: bytes, request: ReadRequest) -> FileReadings:
    found = _Findings(data, request)
    proved = found.proved_order()
    borrowed = any(table.borrowed_order for table in found.tables.values())
    if proved and proved != request.settled_order and (found.ambiguous or borrowed):
        # One member or sheet settles the others, ahead of the source's other files.
        found = _Findings(data, replace(request, settled_order=proved))
    if found.ambiguous:
        raise found.ambiguous[0]
    if not found.tables:
        raise found.nothing_to_read()

    tables = found.tables.values()
    notes = [_within(place, note) for place, table in found.tables.items() for note in table.notes]
    notes = first_notes(list(dict.fromkeys([*found.notes, *notes, *found.overlaps()])), _MOST_NOTES)
    if found.skipped:
        notes.append(f"Skipped for holding no mapped table: {'; '.join(list(found.skipped)[:12])}.")
    if unmatched := [key for key in request.source.columns if key not in found.matched_keys]:
        notes.append(f"{counted(len(unmatched), 'key')} of the mapping matched no column: {listed(unmatched)}.")
    readings = FileReadings(
        format=", ".join(dict.fromkeys(table.format for table in tables)),
        blocks=tuple(block for table in tables for block in table.blocks),
        row_count=sum(table.row_count for table in tables),
        notes=tuple(notes),
        revised_at=max((table.revised_at for table in tables if table.revised_at is not None), default=None),
        proved_order=proved,
        borrowed_order=borrowed and not proved,
        budget_kwh=found.budget(),
        strays=tuple(_within(place, said) for place, table in found.tables.items() for said in table.strays),
    )
    readings = without_strays(readings, request.plant.timezone)
    _check_span([block for block in readings.blocks if len(block.started_at)])
    return replace(readings, notes=(*first_notes(list(readings.strays), _MOST_NOTES), *readings.notes))


def _check_span(blocks: list[Block]) -> None:
    """Every month between a file's first and last reading is built, however empty."""
    first = min((int(block.started_at[0]) for block in blocks), default=0)
    last = max((int((block.started_at + block.seconds).max()) for block in blocks), default=0)
    if last - first > limits.SPAN_YEARS * _YEAR_SECONDS:
        since, until = (np.datetime64(moment, "s").astype("datetime64[Y]") for moment in (first, last))
        raise RejectedFileError(
            f"the readings run from {since} to {until}, over more than {limits.SPAN_YEARS} years. "
            "Correct the rows with a wrong date, or export shorter periods."
        )


class _Findings:
    """What the members and sheets of one file gave, each under the words that name its place."""

    def __init__(self, data: bytes, request: ReadRequest) -> None:
        self.tables: dict[str, FileReadings] = {}
        self.matched_keys: set[str] = set()
        self.skipped: dict[str, ForeignContentError] = {}
        self.ambiguous: list[AmbiguousDatesError] = []
        self.notes: list[str] = []
        packed: dict[str, bytes] | None = None
        for member in unpack(data):
            own = request.for_member(member.path)
            if member.path.lower().endswith(".js") and (wanted := companions_of(member.path)):
                packed = _packed_scripts(data) if packed is None else packed
                own = replace(own, companions={name: packed[name.lower()] for name in wanted if name.lower() in packed})
            self._read_member(member, own)

    def proved_order(self) -> DateOrder | None:
        orders = {table.proved_order for table in self.tables.values()} - {None}
        return orders.pop() if len(orders) == 1 else None

    def budget(self) -> tuple[float, ...]:
        planned = {place: table.budget_kwh for place, table in self.tables.items() if table.budget_kwh}
        if len(planned) > 1:
            raise RejectedFileError(f"there are several budgets ({'; '.join(planned)}). Keep one in the file.")
        return next(iter(planned.values()), ())

    def nothing_to_read(self) -> RejectedFileError:
        if not self.skipped:
            return RejectedFileError("the archive or workbook is empty. Export it again, or remove it.")
        # The longest message is the one that lists a real table's headers.
        place, error = max(self.skipped.items(), key=lambda skipped: len(str(skipped[1])))
        return ForeignContentError(_within(place, str(error)))

    def overlaps(self) -> Iterator[str]:
        """A sheet for each inverter, all with the same headers, would leave only the last one."""
        latest: dict[Channel, tuple[str, Block, int]] = {}
        for place, table in self.tables.items() if len(self.tables) > 1 else ():
            for block in table.blocks:
                for position, channel in enumerate(block.channels):
                    other_place, other, other_position = latest.get(channel, (place, block, position))
                    latest[channel] = (place, block, position)
                    if other_place != place and _disagree(block, position, other, other_position):
                        yield f"The same device and times differ between {other_place} and {place}; the latter counts."
                        return

    def _read_member(self, member: Member, request: ReadRequest) -> None:
        member_place = place = f"member {quoted(member.path)}" if member.path else ""
        readers = self._readers(member, request)
        while True:
            try:
                place = member_place
                if (reader := next(readers, None)) is None:
                    return
                place = ", ".join(filter(None, (member_place, reader[0])))
                readings, keys = reader[1]()
                self.tables[place + " (again)" * (place in self.tables)] = readings
                self.matched_keys |= keys
            except ForeignContentError as error:
                self.skipped[place] = error
            except AmbiguousDatesError as error:
                self.ambiguous.append(AmbiguousDatesError(_within(place, str(error))))
            except RejectedFileError as error:
                raise RejectedFileError(_within(place, str(error))) from None

    def _readers(self, member: Member, request: ReadRequest) -> Iterator[tuple[str, Callable[[], TableReadings]]]:
        """For each sheet, or for the member as a whole, its place and a function that reads it."""
        wanted = request.source.format
        if wanted != TABLE and (coded := registry.read_coded(member.data, request)) is not None:
            yield "", partial(TableReadings, coded, set(request.source.columns))
        elif wanted in registry.NAMES and all(profile.name != wanted for profile in request.profiles):
            raise not_in_its_format(request)
        else:
            for sheet, grids in grids_of(member, request, self.notes):
                yield sheet and f"sheet {quoted(sheet)}", partial(read_recognised, grids, request)


def _packed_scripts(data: bytes) -> dict[str, bytes]:
    """The scripts of an archive that describe its other ones. They may come after those."""
    scripts = (member for member in unpack(data) if member.path.lower().endswith(".js"))
    return {member.path.lower(): member.data for member in scripts if not companions_of(member.path)}


def _disagree(block: Block, position: int, other: Block, other_position: int) -> bool:
    if block.started_at[0] > other.started_at[-1] or other.started_at[0] > block.started_at[-1]:
        return False
    _, rows, other_rows = np.intersect1d(block.started_at, other.started_at, return_indices=True)
    differ = np.abs(block.values[position, rows] - other.values[other_position, other_rows]) > 0
    differ &= block.seconds[rows] == other.seconds[other_rows]
    return not FIELDS[block.channels[position].field].is_word and bool(differ.any())


def _within(place: str, message: str) -> str:
    return f"{place}: {message}" if place else message
