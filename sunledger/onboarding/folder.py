"""Sorts a plant's files into sources, proposes each one's keys, and tries them out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from sunledger.connectors.companions import companions_of
from sunledger.connectors.conventions import TABLE
from sunledger.connectors.profiles import Profile
from sunledger.connectors.reading import read_file
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.unmapped import Keys, UnmappedTable, open_tables
from sunledger.connectors.zones import to_wall
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.onboarding.evidence import Sample
from sunledger.onboarding.labels import DEVICE, INVERTER
from sunledger.onboarding.mapping import propose_columns
from sunledger.onboarding.proposal import Proposal
from sunledger.onboarding.rivals import doubt_rivals, namesakes
from sunledger.plant.description import Plant
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import WHOLE_PLANT, Family
from sunledger.plant.sources import DateOrder, Source

_OPEN_FORMATS = ("toa5",)  # Their columns are named by the site, and the format's own mapping takes no output.
_PLAIN_FORMATS = ("solaredge_csv", "enphase")  # Their headers are words that any table might use.
_SAMPLE_CELLS = 20_000_000
_TRIED_FILES = 12
_LABEL = "its source in plant.toml"
_NO_INVERTER = ("met", "mast", "station")


class Folder:
    """`read` gives the bytes of a path that is relative to the plant's folder."""

    def __init__(self, paths: Sequence[str], read: Callable[[str], bytes], zone: str, profiles: tuple[Profile, ...]):
        self._paths, self._read, self._profiles = {path.casefold(): path for path in paths}, read, profiles
        self._plant = Plant(timezone=zone, sources=(Source(files="*"),))
        self._known: dict[str, Proposal] = {}
        self._layouts: dict[object, list[UnmappedTable]] = defaultdict(list)
        self._cells: dict[object, int] = defaultdict(int)
        self._unmapped: dict[str, str] = {}
        self._read_already: dict[str, FileReadings] = {}
        self.unread: dict[str, str] = {}  # Why no source is proposed for a file, by its path.
        for path in paths:
            self._sort(path)
        self.proposals = [*self._known.values(), *(one for same in self._layouts.values() for one in _proposals(same))]
        for proposal in self.proposals:
            self._try(proposal)
        doubt_rivals(self.proposals)
        self._name_the_unnamed()

    def devices(self, family: Family) -> list[str]:
        """The ids under which a run will find them."""
        found = {name for proposal in self.proposals for own, name in proposal.devices if own == family}
        return sorted(found - {WHOLE_PLANT})

    def _name_the_unnamed(self) -> None:
        """A column with no device goes to the only one listed, so listing just one of several would merge them."""
        ids = dict.fromkeys(("ac", "dc"), WHOLE_PLANT) if len(self.devices("inverter")) > 1 else {}
        ids |= dict.fromkeys(("export", "import", "net"), "meter") if len(self.proposals) > 1 else {}
        for proposal in self.proposals:
            for choice in proposal.choices if proposal.keys.keys().isdisjoint(("device", "device_column")) else ():
                if choice.is_flow and choice.device is None:
                    choice.device = ids.get(choice.side)

    def read(self, path: str, source: Source, order: DateOrder | None = None) -> FileReadings:
        return read_file(self._read(path), self._request(path, source, order))

    def _request(self, path: str, source: Source, order: DateOrder | None = None) -> ReadRequest:
        present = {name: self._paths.get(name.casefold()) for name in companions_of(path)}
        companions = {name: self._read(found) for name, found in present.items() if found}
        return ReadRequest(path, self._plant, source, _LABEL, order, companions, self._profiles)

    def _sort(self, path: str) -> None:
        bare, name, keys, found = self._plant.sources[0], None, Keys(), None
        try:
            found = self.read(path, bare, "dmy")
            if _is_mistaken(found, self._plant.timezone):
                keys["format"] = TABLE
            else:
                name = found.format
        except ForeignContentError as error:
            self._unmapped[path] = str(error)
        except RejectedFileError as error:
            # A known format that lacks a key: its source is written, for the key to be added to.
            if _LABEL not in str(error):
                self.unread[path] = str(error)
                return
            name = ""
        if name is None or name in _OPEN_FORMATS:
            try:
                for table in open_tables(self._read(path), self._request(path, bare)):
                    self._keep(replace(table, keys=keys | table.keys))
                return
            except RejectedFileError as error:
                if name is None:
                    self.unread[path] = str(error)
                    return
        proposal = self._known.setdefault(name, Proposal([], name))
        proposal.paths.append(path)
        if found:
            proposal.note_devices(found)
            if len(self._read_already) < _TRIED_FILES and not found.borrowed_order:
                self._read_already[path] = found

    def _keep(self, table: UnmappedTable) -> None:
        layout = (() if "tag_column" in table.keys else table.names, tuple(table.keys.items()))
        if self._cells[layout] > _SAMPLE_CELLS:
            rows = slice(0, 0)
            values, local = table.values[:, rows].copy(), table.local[rows].copy()
            table = replace(table, values=values, local=local, device_of_row=local)
        self._cells[layout] += table.values.size
        self._layouts[layout].append(table)

    def _try(self, proposal: Proposal) -> None:
        source, paths = proposal.source(), proposal.paths
        if proposal.format is None and not source.columns:
            if all(choice.left for choice in proposal.choices):
                why = self._unmapped.get(paths[0], "map the columns that you need under [sources.columns].")
                proposal.problems.append(f"{paths[0]}: no column's name is understood; {why}")
            return
        order, ambiguous = None, None
        spread = paths[:: max(len(paths) // _TRIED_FILES, 1)]
        for count, path in enumerate(dict.fromkeys([*namesakes(paths), *spread, *paths])):
            if count >= _TRIED_FILES and (order or not ambiguous):
                break
            try:
                found = self._read_already.get(path) or self.read(path, source, order)
            except AmbiguousDatesError as error:
                ambiguous = ambiguous or f"{path}: {error}"
            except RejectedFileError as error:
                proposal.problems = proposal.problems or [f"{path}: {error}"]
            else:
                order = order or found.proved_order
                proposal.note_devices(found)
                if count < _TRIED_FILES:
                    proposal.tried[path] = found.blocks
        if ambiguous and not order:
            proposal.problems.append(ambiguous)


def _is_mistaken(found: FileReadings, zone: str) -> bool:
    """Whether a counter or a load was taken for a portal's production, because its header is the same."""
    for block in found.blocks if found.format in _PLAIN_FORMATS else ():
        local = to_wall(block.started_at, zone)
        sample = Sample(block.values, local, 0 * local, 0 * local)
        for channel, values in zip(block.channels, block.values, strict=True):
            is_odd = sample.kind(values) in ("counter", "restarting") or sample.follows_the_sun(values) is False
            if channel.field == "ac_energy_kwh" and is_odd:
                return True
    return False


def _device_in_name(table: UnmappedTable) -> str | None:
    """An inverter that the sheet, the file or a folder is named after. A date after its number is not part of it."""
    for text in (table.sheet, *reversed(PurePosixPath(table.path).parts)):
        undated = re.sub(r"[ _.-]?(?<!\d)((19|20)\d\d|\d\d?[_.-]\d\d?[_.-](19|20)\d\d)[\d_.-]*", " ", text)
        if (found := DEVICE.search(undated)) and not found[0].casefold().startswith(_NO_INVERTER):
            return found[0]
    return None


def _proposals(tables: Sequence[UnmappedTable]) -> Iterator[Proposal]:
    keys, devices = tables[0].keys, [_device_in_name(table) for table in tables]
    by_name = all(devices) and "device_column" not in keys and not any(map(DEVICE.search, tables[0].names))
    if by_name:
        tables = [replace(table, devices=(str(device),)) for table, device in zip(tables, devices, strict=True)]
    names = [str(keys.get("device_column", ""))], [device for table in tables for device in table.devices]
    choices = propose_columns(tables, any(all(map(INVERTER.match, texts)) for texts in names))
    shares: dict[tuple[str, str], list[str]] = defaultdict(list)
    for table in tables:
        named = by_name and table.devices[0]
        shares[named or "", table.sheet if named and named in table.sheet else ""].append(table.path)
    for (device, sheet), paths in shares.items():
        own: Keys = {key: text for key, text in (("device", device), ("sheet", sheet)) if text}
        yield Proposal(list(dict.fromkeys(paths)), None, keys | own, choices)
