"""Recomputes a statement in a temporary workspace, from the archived files that it names. It changes nothing."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from python_calamine import CalamineError

from sunledger.engine.context import Observer
from sunledger.engine.folders import files_in
from sunledger.errors import SunledgerError, WorkspaceError
from sunledger.plant.description import Plant
from sunledger.plant.patterns import sources_of
from sunledger.reports.statement.differences import differences
from sunledger.reports.statement.model import (
    DESCRIPTION,
    WITHDRAWN,
    Basis,
    Named,
    StatementError,
    StatementPart,
    Texts,
    basis_of,
)
from sunledger.reports.statement.page import read_page, write_page
from sunledger.reports.statement.workbook import read_workbook, write_workbook
from sunledger.stages.history import METHOD_VERSION
from sunledger.stages.run import open_run
from sunledger.store.archive import Archive
from sunledger.store.arrivals import Arrival, Log, arrival_of, latest
from sunledger.store.workspace import Workspace
from sunledger.studies.statement import RELEASE, follow_the_archive, parts_of

_ZIP = b"PK"


@dataclass
class Verification:
    basis: Basis
    differences: list[str] = field(default_factory=list)
    since: list[str] = field(default_factory=list)
    """What has changed in the workspace or in Sunledger. It does not count against the statement."""


def verify_statement(path: Path, workspace: Workspace, observer: Observer | None = None) -> Verification:
    """Returns how the statement differs from what its files give, and what has changed since."""
    data = path.read_bytes()
    try:
        stated = _read(data)
        basis = basis_of(stated)
    except (ValueError, LookupError, CalamineError):
        raise StatementError(
            f"{path} is not a statement, or its plant, period or files cannot be read. "
            "Give the .html or .xlsx file that `sunledger audit` wrote."
        ) from None
    workspace.check_format()
    if not (workspace.store / "raw").is_dir():
        raise WorkspaceError(f"{workspace.root} has no archive in store/raw. Name the workspace with --workspace.")
    result = Verification(basis, list(_damage(workspace, basis)), list(_versions(basis)))
    if result.differences:
        return result
    with TemporaryDirectory(prefix="sunledger-verify-") as folder:
        try:
            plant, parts = _recompute(Archive(workspace), Workspace.at(folder), basis, observer)
        except SunledgerError as error:
            result.differences.append(f"The files that it names give no statement: {error}")
            return result
    again = write_workbook(parts) if data.startswith(_ZIP) else write_page(basis, parts)
    result.differences += differences(stated, _read(again))
    is_our_page = not data.startswith(_ZIP) and basis.release == RELEASE
    if not result.differences and is_our_page and data.split() != again.split():
        result.differences.append("The page's markup was changed, so it may show other figures than its text holds.")
    result.since += _arrivals_since(workspace, basis, plant)
    return result


def _read(data: bytes) -> Texts:
    return read_workbook(data) if data.startswith(_ZIP) else read_page(data)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _damage(workspace: Workspace, basis: Basis) -> Iterator[str]:
    archive = Archive(workspace)
    for file in dict.fromkeys(basis.files):
        is_hash = re.fullmatch("[0-9a-f]{64}", file.sha256)
        if is_hash and archive.find(file.sha256) is not None:
            continue
        if is_hash and archive.has_file(file.sha256):
            yield f"{file.path}: its archived copy in store/raw no longer has the SHA-256 {file.sha256}."
        else:
            yield f"{file.path}: the archive holds no file with the SHA-256 {file.sha256}."


def _versions(basis: Basis) -> Iterator[str]:
    if basis.method != str(METHOD_VERSION):
        yield f"It was made by method version {basis.method}, and is recomputed by version {METHOD_VERSION}."
    if basis.release != RELEASE:
        yield f"It was made by Sunledger {basis.release}, and this is {RELEASE}."


def _recompute(
    archive: Archive, fresh: Workspace, basis: Basis, observer: Observer | None
) -> tuple[Plant, list[StatementPart]]:
    with open_run(fresh, observer) as run:
        copy, arrivals = Archive(fresh), list[Arrival]()
        last: dict[str, Arrival] = {}
        for file in basis.files:
            target, data = _place(fresh, basis, file), archive.find(file.sha256) or b""
            if file.kind == DESCRIPTION:
                fresh.write(target, data)
            else:
                last[file.path] = arrival_of(file.path, data, last.get(file.path))
                arrivals.append(last[file.path])
        withdrawn = tuple(file.sha256 for file in basis.files if file.kind == WITHDRAWN)
        log = Log(tuple(arrivals), withdrawn=withdrawn)
        for *_, whole in log.growths:
            copy.store(whole.sha256, archive.find(whole.sha256) or b"")
        copy.save_log(basis.plant, log)
        return follow_the_archive(run, basis.plant).plant, parts_of(fresh, basis)


def _place(fresh: Workspace, basis: Basis, file: Named) -> Path:
    """A statement comes from outside, so its names must not lead out of the temporary workspace."""
    folder = fresh.plant_folder(basis.plant)
    if "\0" not in basis.plant + file.path and folder.resolve().parent == fresh.root / "plants":
        target = (folder / file.path).resolve()
        if target.is_relative_to(fresh.root) and not target.is_relative_to(fresh.store) and not target.is_dir():
            return target
    raise StatementError(f'"{file.path}" of the plant "{basis.plant}" lies outside a workspace.')


def _arrivals_since(workspace: Workspace, basis: Basis, plant: Plant) -> Iterator[str]:
    named, folder = {(file.path, file.sha256) for file in basis.files}, workspace.plant_folder(basis.plant)
    log = Archive(workspace).log(basis.plant)
    described = {file.path for file in basis.files if file.kind == DESCRIPTION}
    is_named = [(arrival.path, arrival.sha256) in named for arrival in log.exports]
    last_named = max((position for position, known in enumerate(is_named) if known), default=-1)
    for position, arrival in enumerate(log.exports):
        if not is_named[position]:
            when = (
                "has arrived since" if position > last_named else "arrived before files that it names, and is left out"
            )
            yield f"{arrival.path} ({arrival.sha256[:12]}) {when}."
    for file in dict.fromkeys(basis.files):
        if (file.sha256 in log.withdrawn) != (file.kind == WITHDRAWN):
            yield f"{file.path} {'counts again' if file.kind == WITHDRAWN else 'has been withdrawn since'}."
    archived = {(arrival.path, arrival.sha256) for arrival in log.exports}
    for path in (path for path in files_in(folder) if path not in described and sources_of(plant, path)):
        if (folder / path).is_file() and (path, _sha256(folder / path)) not in archived:
            yield f"{path} has arrived since, and is not yet archived."
    for path in sorted(described | latest(log.descriptions).keys()):
        if (folder / path).is_file() and (path, _sha256(folder / path)) not in named:
            yield f"{path} has changed since."
