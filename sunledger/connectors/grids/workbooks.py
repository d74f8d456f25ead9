"""The sheets of an xlsx, xls or ods workbook, as grids."""

import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum

from sunledger.connectors import limits
from sunledger.connectors.cells.numbers import parse_numbers
from sunledger.connectors.grids.grid import Cells, Rows, Selection
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import listed, quoted, squeeze
from sunledger.errors import RejectedFileError

_TWO_LETTER_COLUMNS = 702
_DAY_ZERO = datetime(1899, 12, 31)


class SheetGrid:
    aligned = False

    def __init__(self, rows: list[list[Any]]) -> None:
        self._rows = rows

    def head(self, count: int) -> Rows:
        return [[_as_text(cell).strip() for cell in row] for row in self._rows[:count]]

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def read(self, selection: Selection) -> Cells:
        body = self._rows[selection.first_row :]
        texts = {column: _text_column(list(map(itemgetter(column), body))) for column in selection.text_columns}
        cells = np.empty((len(selection.number_columns), len(body)), object)
        for position, column in enumerate(selection.number_columns):
            cells[position] = list(map(itemgetter(column), body))
        types = np.asarray(np.frompyfunc(type, 1, 1)(cells))
        numeric = np.equal(types, np.array(float, object)) | np.equal(types, np.array(int, object))
        stored = cells[numeric].astype(np.float64)
        cells[numeric] = ""
        numbers = parse_numbers([_text_column(column.tolist()) for column in cells], len(body), selection.missing)
        numbers.values[numeric] = stored
        return Cells(texts, numbers)


def open_sheets(data: bytes, request: ReadRequest) -> Iterator[tuple[str, SheetGrid]]:
    """The sheet that the source names, or else all of them, one at a time."""
    with _as_rejection():
        _check_extent(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted := request.source.sheet:
        if not (chosen := [name for name in names if squeeze(name) == squeeze(wanted)]):
            raise ForeignContentError(
                f"no sheet is named {quoted(wanted)}; the workbook has {listed(names)}. "
                f"Correct sheet in {request.source_label}."
            )
        names = chosen
    for name in names:
        with _as_rejection():
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, SheetGrid(rows)


@contextmanager
def _as_rejection() -> Iterator[None]:
    try:
        yield
    except (RejectedFileError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception, and its class cannot be imported.
        raise RejectedFileError(
            f"the workbook is cut short, damaged or protected by a password ({error}). Copy or export it again."
        ) from None


def _check_extent(data: bytes) -> None:
    """Calamine allocates the whole rectangle up to the farthest cell, and aborts the process if it cannot."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive is None or "xl/workbook.xml" not in archive.namelist():
        _probe_extent(data)
        return
    for name in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            continue
        xml = archive.read(name)
        rows = max(map(int, re.findall(rb'row r="(\d+)"', xml)), default=0)
        letters = b"{3}" if rows * _TWO_LETTER_COLUMNS <= limits.SHEET_CELLS else b"{1,3}"
        found = set(re.findall(rb'c r="([A-Z]%b)\d' % letters, xml))
        columns = max(
            (sum((letter - 64) * 26**power for power, letter in enumerate(name[::-1])) for name in found), default=1
        )
        if rows * columns > limits.SHEET_CELLS:
            raise RejectedFileError(
                f"a sheet spans {rows:,} rows and {columns:,} columns, more than {limits.SHEET_CELLS:,} cells. "
                "Delete stray cells far from the table, or export it as CSV."
            )


def _probe_extent(data: bytes) -> None:
    """Only xlsx shows its extent in plain text. The other kinds are first opened in a process of their own."""
    command = [sys.executable, "-P", "-m", f"{__package__}.sheet_probe"]
    probe = subprocess.run(command, input=data, capture_output=True, check=False)
    if probe.returncode or int(probe.stdout) > limits.SHEET_CELLS:
        raise RejectedFileError(
            "a sheet claims more cells than can be held in memory. "
            "Delete stray cells far from the table, or export it as CSV."
        )


def _text_column(cells: list[Any]) -> pa.Array:
    types = set(map(type, cells))
    if types <= {str}:
        return pa.array(cells, pa.string())
    return pa.array(list(map(_as_text, cells)), pa.string())


def _as_text(cell: Any) -> str:
    """Dates become ISO, which leaves no doubt about their order."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, date) and cell.year <= 1900:
        # 24:00 in a column of times is stored as the first day of the calendar.
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        cell = max(moment - _DAY_ZERO, timedelta(days=1))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
