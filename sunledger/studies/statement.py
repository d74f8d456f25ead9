"""Writes a plant's statement for a period."""

from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from itertools import count
from pathlib import Path

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.statement.content import statement_parts
from sunledger.reports.statement.model import DESCRIPTION, EXPORT, WITHDRAWN, Basis, Named, Part
from sunledger.reports.statement.page import write_page
from sunledger.reports.statement.workbook import write_workbook
from sunledger.stages.audit import publish_audit
from sunledger.stages.booked_months import book_months
from sunledger.stages.calibration import fit_models
from sunledger.stages.history import load_metering, publish_history
from sunledger.stages.readings.months import build_readings
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.workspace import METHOD_VERSION

RELEASE = version("sunledger")


@dataclass(frozen=True)
class Issued:
    page: Path
    workbook: Path
    front: Part


def parts_from_the_archive(run: Run, setup: Setup, basis: Basis) -> list[Part]:
    """Brings the tables in line with the archive first, which costs nothing where they are."""
    for step in (build_readings, fit_models, book_months, publish_history, publish_audit):
        step(run, setup)
    return statement_parts(basis, PlantData(run.workspace, setup.id), pd.DataFrame(load_metering(run, setup)[1]))


def issue_statement(run: Run, setup: Setup, first_day: date, last_day: date) -> Issued:
    log = run.archive.log(setup.id)
    for arrival in log.exports:
        # A statement on a damaged archive could never be verified.
        run.archive.read(arrival.sha256, setup.folder / arrival.path)
    files = [Named(DESCRIPTION, *file) for file in setup.files.items()]
    files += [Named(WITHDRAWN if one.sha256 in log.withdrawn else EXPORT, one.path, one.sha256) for one in log.exports]
    basis = Basis(setup.id, first_day, last_day, str(METHOD_VERSION), RELEASE, tuple(files))
    parts = parts_from_the_archive(run, setup, basis)
    content, stem = write_page(basis, parts), f"{setup.id}-statement-{first_day}-{last_day}"
    # An earlier statement may have been sent out, so a different one never takes its place.
    names = (run.workspace.reports / f"{stem}{f'-v{number}' * (number > 1)}.html" for number in count(1))
    page = next(path for path in names if not path.exists() or path.read_bytes() == content)
    run.workspace.write(page, content)
    run.workspace.write(page.with_suffix(".xlsx"), write_workbook(parts))
    return Issued(page, page.with_suffix(".xlsx"), parts[0])
