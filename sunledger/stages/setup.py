"""A plant's description with the operator's tables: read, checked and archived."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.described import build_curve
from sunledger.connectors.equipment import resolve_curves
from sunledger.connectors.periods import read_periods
from sunledger.connectors.profiles import Profile, parse_profile
from sunledger.engine.folders import PROFILES
from sunledger.errors import DescriptionError
from sunledger.plant.curves import ResolvedCurve
from sunledger.plant.description import Plant
from sunledger.plant.parsing import parse_plant
from sunledger.plant.periods import PERIODS_FILE, Period
from sunledger.stages.datasheets import with_datasheets
from sunledger.store.archive import Archive, Arrival, latest
from sunledger.store.freshness import Freshness
from sunledger.store.records import fingerprint
from sunledger.store.workspace import DESCRIPTION_FILE, METHOD_VERSION, Workspace


@dataclass(frozen=True)
class Setup:
    id: str
    folder: Path
    plant: Plant
    periods: tuple[Period, ...]
    curve_specs: dict[str, ResolvedCurve]
    curves: dict[str, Curve]
    files: dict[str, str]
    """The SHA-256 of each file that describes the plant, by its path."""
    fingerprint: str
    """Of all that they mean; a changed comment leaves it alone."""
    freshness: Freshness
    profiles: tuple[Profile, ...] = ()

    def shown(self, path: str) -> str:
        return f"plants/{self.id}/{path}"


def load_setup(workspace: Workspace, archive: Archive, plant_id: str) -> Setup:
    setup, contents = read_setup(workspace, plant_id)
    _archive(archive, plant_id, contents)
    return setup


def read_setup(workspace: Workspace, plant_id: str) -> tuple[Setup, dict[str, bytes]]:
    """Writes nothing. Also returns the files that it read."""
    folder, contents = workspace.plant_folder(plant_id), dict[str, bytes]()
    label = f"plants/{plant_id}/{DESCRIPTION_FILE}"

    def read(path: str) -> bytes:
        return contents.setdefault(path, (folder / path).read_bytes())

    if not (folder / DESCRIPTION_FILE).is_file():
        raise DescriptionError(f"{label} is missing. It needs a timezone and one [[sources]] table at least.")
    plant = with_datasheets(parse_plant(read(DESCRIPTION_FILE), label), read, label)
    has_periods = (folder / PERIODS_FILE).is_file()
    periods = read_periods(read(PERIODS_FILE), plant, f"plants/{plant_id}/{PERIODS_FILE}") if has_periods else ()
    specs = resolve_curves(plant, read, label)
    profiles = read_profiles(workspace, contents)
    files = {path: hashlib.sha256(data).hexdigest() for path, data in contents.items()}
    meaning = fingerprint(METHOD_VERSION, plant.model_dump(), periods, specs, profiles)
    curves = {name: build_curve(spec) for name, spec in specs.items()}
    return Setup(
        plant_id, folder, plant, periods, specs, curves, files, meaning, Freshness(workspace, plant_id), profiles
    ), contents


def read_profiles(workspace: Workspace, contents: dict[str, bytes]) -> tuple[Profile, ...]:
    """The user's own formats, by name. Their files are added to `contents`, by their path from a plant's folder."""
    profiles = []
    for path in sorted((workspace.root / PROFILES).glob("*")):
        if path.suffix.lower() == ".toml" and not path.name.startswith(".") and path.is_file():
            data = contents[f"../../{PROFILES}/{path.name}"] = path.read_bytes()
            profiles.append(parse_profile(path.stem, data, f"{PROFILES}/{path.name}"))
    return tuple(profiles)


def _archive(archive: Archive, plant_id: str, contents: dict[str, bytes]) -> None:
    log = archive.log(plant_id)
    before = latest(log.descriptions)
    kept: list[Arrival] = [archive.keep(path, data, before.get(path)) for path, data in contents.items()]
    new = tuple(arrival for arrival in kept if arrival is not before.get(arrival.path))
    archive.save_log(plant_id, replace(log, descriptions=log.descriptions + new))
