"""A plant's description with the operator's tables: read, checked and archived."""

import hashlib
from collections.abc import Set
from dataclasses import dataclass, replace
from pathlib import Path

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.described import build_curve
from sunledger.connectors.equipment import resolve_curves
from sunledger.connectors.periods import read_periods
from sunledger.connectors.profiles import Profile, parse_profile
from sunledger.engine.folders import PROFILES
from sunledger.errors import DescriptionError
from sunledger.plant.calendar import day_edges
from sunledger.plant.curves import ResolvedCurve
from sunledger.plant.description import Plant
from sunledger.plant.parsing import parse_plant
from sunledger.plant.periods import PERIODS_FILE, Period
from sunledger.stages.datasheets import with_datasheets
from sunledger.stages.raw_files.continuity import check_continuity
from sunledger.store.archive import Archive
from sunledger.store.arrivals import latest
from sunledger.store.records import fingerprint
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace, check_plant_id

PERIODS, PERIOD_NOTES, FILE_HASHES = "periods", "period notes", "file hashes"
"""What a stage can ignore besides the keys of plant.toml."""
_SENSOR_REACH_SECONDS = 86400
"""A sensor's row may cross the end of its month, and is ignored if any of it is."""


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
    profiles: tuple[Profile, ...]

    def shown(self, path: str) -> str:
        """Returns a path in the plant's folder as messages give it."""
        return f"plants/{self.id}/{path}"

    @property
    def fingerprint(self) -> str:
        """Covers all that it holds. Once the file hashes are ignored, a changed comment leaves it alone."""
        keys = self.plant.model_dump(exclude_unset=True)
        return fingerprint(keys, self.periods, self.curve_specs, self.files, self.profiles)

    def without(self, keys: Set[str]) -> "Setup":
        """Returns a copy that lacks these keys. To read one of plant.toml's is then an AttributeError."""
        plant = self.plant.model_copy()
        for key in keys - {PERIODS, PERIOD_NOTES, FILE_HASHES}:
            vars(plant).pop(key)
        periods = tuple(replace(period, note="") for period in self.periods) if PERIOD_NOTES in keys else self.periods
        files = {} if FILE_HASHES in keys else self.files
        return replace(self, plant=plant, periods=() if PERIODS in keys else periods, files=files)

    def in_month(self, month: str) -> "Setup":
        """Returns a copy with only the periods that touch the month."""
        start, end = map(int, day_edges(month, self.plant.timezone)[[0, -1]])

        def touches(period: Period) -> bool:
            reach = _SENSOR_REACH_SECONDS * (period.kind == "ignore_sensor")
            return period.started_at < end + reach and (period.ended_at or end) > start - reach

        return replace(self, periods=tuple(filter(touches, self.periods)))


def load_setup(workspace: Workspace, plant_id: str) -> Setup:
    """Returns a plant's setup, and archives the files that it was read from."""
    check_plant_id(plant_id)
    (setup, contents), archive = read_setup(workspace, plant_id), Archive(workspace)
    log = archive.log(plant_id)
    check_continuity(workspace, plant_id, log)
    before = latest(log.descriptions)
    kept = [archive.keep(path, data, before.get(path)) for path, data in contents.items()]
    new = tuple(arrival for arrival in kept if arrival is not before.get(arrival.path))
    archive.save_log(plant_id, replace(log, descriptions=log.descriptions + new))
    return setup


def read_setup(workspace: Workspace, plant_id: str) -> tuple[Setup, dict[str, bytes]]:
    """Returns a plant's setup and the files that it was read from. It writes nothing."""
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
    curves = {name: build_curve(spec) for name, spec in specs.items()}
    return Setup(plant_id, folder, plant, periods, specs, curves, files, profiles), contents


def read_profiles(workspace: Workspace, contents: dict[str, bytes]) -> tuple[Profile, ...]:
    """Returns the user's own formats, and adds their files to `contents` by their path from a plant's folder."""
    profiles = []
    for path in sorted((workspace.root / PROFILES).glob("*")):
        if path.suffix.lower() == ".toml" and not path.name.startswith(".") and path.is_file():
            data = contents[f"../../{PROFILES}/{path.name}"] = path.read_bytes()
            profiles.append(parse_profile(path.stem, data, f"{PROFILES}/{path.name}"))
    return tuple(profiles)
