"""Writes a plant's statement for a period."""

from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from itertools import count
from pathlib import Path

import pandas as pd

from sunledger.reports.statement.content import statement_parts
from sunledger.reports.statement.model import DESCRIPTION, EXPORT, WITHDRAWN, Basis, Named, StatementPart
from sunledger.reports.statement.page import write_page
from sunledger.reports.statement.workbook import write_workbook
from sunledger.reports.tables import PlantTables
from sunledger.stages.history import METHOD_VERSION, load_metering
from sunledger.stages.order import INCIDENTS, METER_AUDIT, RAW_FILES, stages_for
from sunledger.stages.run import PlantRun
from sunledger.stages.setup import Setup
from sunledger.store.archive import Archive
from sunledger.store.manifest import publish
from sunledger.store.workspace import Workspace

RELEASE = version("sunledger")


@dataclass(frozen=True)
class Issued:
    page: Path
    workbook: Path
    front: StatementPart


def follow_the_archive(run: PlantRun, plant: str) -> Setup:
    """Brings a statement's tables in line with the archive, to which it adds no export. Returns their setup."""
    setup = run.perform_or_raise(
        [stage for stage in stages_for([METER_AUDIT.name, INCIDENTS.name]) if stage is not RAW_FILES], plant
    )
    publish(run.workspace, [plant])
    return setup


def parts_of(workspace: Workspace, basis: Basis) -> list[StatementPart]:
    """Returns a statement's parts from the tables as they are."""
    meters = pd.DataFrame(load_metering(workspace, basis.plant)[1])
    return statement_parts(basis, PlantTables(workspace, basis.plant), meters)


def issue_statement(run: PlantRun, plant: str, first_day: date, last_day: date) -> Issued:
    """Writes the statement's page and workbook."""
    setup, archive = follow_the_archive(run, plant), Archive(run.workspace)
    log = archive.log(plant)
    for *_, arrival in log.growths:
        # A statement on a damaged archive could never be verified.
        archive.read(arrival.sha256, setup.folder / arrival.path)
    files = [Named(DESCRIPTION, *file) for file in setup.files.items()]
    files += [
        Named(WITHDRAWN if export.sha256 in log.withdrawn else EXPORT, export.path, export.sha256)
        for export in log.exports
    ]
    basis = Basis(setup.id, first_day, last_day, str(METHOD_VERSION), RELEASE, tuple(files))
    parts = parts_of(run.workspace, basis)
    content, stem = write_page(basis, parts), f"{setup.id}-statement-{first_day}-{last_day}"
    # An earlier statement may have been sent out, so a different one never takes its place.
    names = (run.workspace.reports / f"{stem}{f'-v{number}' * (number > 1)}.html" for number in count(1))
    page = next(path for path in names if not path.exists() or path.read_bytes() == content)
    run.workspace.write(page, content)
    run.workspace.write(page.with_suffix(".xlsx"), write_workbook(parts))
    return Issued(page, page.with_suffix(".xlsx"), parts[0])
