"""Reads one file as its plant's description says or, without one, as `add` would propose."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from sunledger.connectors import limits
from sunledger.connectors.companions import companions_of
from sunledger.connectors.profiles import Profile
from sunledger.connectors.reading import read_file, too_large
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.engine.folders import files_in
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.onboarding.folder import Folder
from sunledger.onboarding.plant_file import needs_of, sources_text
from sunledger.plant.description import Plant
from sunledger.plant.parsing import parse_plant
from sunledger.plant.patterns import sources_of
from sunledger.plant.readings import FileReadings
from sunledger.plant.sources import Source
from sunledger.stages.setup import read_profiles
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace


@dataclass
class Inspection:
    plant: Plant
    readings: dict[str, FileReadings] = field(default_factory=dict)  # By the words for the rules that read them.
    proposed: str = ""
    doubts: list[str] = field(default_factory=list)
    rejections: list[str] = field(default_factory=list)


def inspect_file(file: Path, workspace: Workspace, zone: str | None) -> Inspection:
    file = file.absolute().parent.resolve() / file.name
    folder = next((parent for parent in file.parents if (parent / DESCRIPTION_FILE).is_file()), None)
    if folder and folder.parent.name == "plants":
        workspace = Workspace.at(folder.parent.parent)
    profiles = read_profiles(workspace, {})
    found = Inspection(Plant(timezone=zone or "UTC", sources=(Source(files="*"),)))
    if file.stat().st_size > limits.UNPACKED_BYTES:
        return replace(found, rejections=[str(too_large())])
    if folder:
        label, path = f"plants/{folder.name}/{DESCRIPTION_FILE}", file.relative_to(folder).as_posix()
        found.plant = parse_plant((folder / DESCRIPTION_FILE).read_bytes(), label)
        if sources_of(found.plant, path):
            _as_described(found, folder, path, label, profiles)
            return found
        found.doubts.append(f"No source in {label} matches this file, so a run does not read it.")
    elif zone is None:
        found.doubts.append("No time zone is known, so UTC is taken. Give the plant's with --timezone.")
    _as_proposed(found, file, profiles)
    return found


def _companions(file: Path, path: str) -> dict[str, Path]:
    beside = {other.name.casefold(): other for other in file.parent.iterdir() if other.is_file()}
    return {name: beside[key] for name in companions_of(path) if (key := Path(name).name.casefold()) in beside}


def _as_described(found: Inspection, folder: Path, path: str, label: str, profiles: tuple[Profile, ...]) -> None:
    companions = {name: other.read_bytes() for name, other in _companions(folder / path, path).items()}
    foreign = []
    for index in sources_of(found.plant, path):
        source, source_label = found.plant.sources[index], f"source {index + 1} in {label}"
        request = ReadRequest(path, found.plant, source, source_label, None, companions, profiles)
        try:
            found.readings[source_label] = _with_borrowed_order(folder, index, request)
        except ForeignContentError as error:
            foreign.append(str(error))
        except RejectedFileError as error:
            found.rejections.append(str(error))
    if not found.readings and not found.rejections:
        found.rejections += foreign[:1]
        proposal = Inspection(found.plant)
        _as_proposed(proposal, folder / path, profiles)
        found.proposed = proposal.proposed


def _with_borrowed_order(folder: Path, index: int, request: ReadRequest) -> FileReadings:
    data = (folder / request.name).read_bytes()
    try:
        return read_file(data, request)
    except AmbiguousDatesError:
        for other in (path for path in files_in(folder) if index in sources_of(request.plant, path)):
            with suppress(RejectedFileError):
                if order := read_file((folder / other).read_bytes(), replace(request, name=other)).proved_order:
                    return read_file(data, replace(request, settled_order=order))
        raise


def _as_proposed(found: Inspection, file: Path, profiles: tuple[Profile, ...]) -> None:
    path = f"inbox/{file.name}"
    files = {path: file} | _companions(file, path)
    sorted_out = Folder(list(files), lambda name: files[name].read_bytes(), found.plant.timezone, profiles)
    found.rejections += [why for name, why in sorted_out.unread.items() if name == path]
    proposals = [proposal for proposal in sorted_out.proposals if path in proposal.paths]
    for number, proposal in enumerate(proposals, 1):
        found.doubts += needs_of(proposal)
        if proposal.format is not None or proposal.source().columns:
            label = "its format's own rules" if proposal.format else "the proposal below"
            # The needs hold the reason.
            with suppress(RejectedFileError):
                readings = sorted_out.read(path, proposal.source())
                found.readings[label + f", source {number}" * (len(proposals) > 1)] = readings
    if tables := [proposal for proposal in proposals if proposal.format is None]:
        found.proposed = sources_text(tables, [path])
