"""The statement as an xlsx workbook with a sheet for each part, and the text of such a workbook's cells."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from python_calamine import CalamineWorkbook

from sunledger.reports.statement.model import Figure, StatementPart, Texts

_WIDEST = 70
_LINE_HEIGHT = 15


def write_workbook(parts: Sequence[StatementPart]) -> bytes:
    """Returns the statement as an xlsx file."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for part in parts:
            _write_sheet(book, part)
    return buffer.getvalue()


def _write_sheet(book: Any, part: StatementPart) -> None:
    """Text goes through write_string, which never makes a formula or a link of it."""
    sheet, table = book.add_worksheet(part.title), [part.header, *part.rows]
    widths = [min(max(len(str(cell)) for cell in column) + 2, _WIDEST) for column in zip(*table, strict=True)]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    plain = book.add_format({"text_wrap": True, "valign": "top"})
    warning = book.add_format({"text_wrap": True, "valign": "top", "bold": True, "bg_color": "#FFF1DC"})
    paragraphs = [*((text, warning) for text in part.warnings), *((text, plain) for text in part.text)]
    for row, (text, style) in enumerate(paragraphs):
        sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
        sheet.write_string(row, 0, text, style)
        sheet.set_row(row, _LINE_HEIGHT * (2 + len(text) // sum(widths)))
    top, bold = len(paragraphs), book.add_format({"bold": True, "bottom": 1})
    numbers = [book.add_format({"num_format": f"#,##0.{'0' * n}".rstrip("."), "valign": "top"}) for n in range(6)]
    for row, cells in enumerate(table if part.rows else [], top):
        for column, cell in enumerate(cells):
            if isinstance(cell, Figure):
                sheet.write_number(row, column, cell.value, numbers[cell.digits])
            elif cell:
                sheet.write_string(row, column, cell, bold if row == top else plain)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def read_workbook(data: bytes) -> Texts:
    """Returns the text of a workbook's cells, by sheet."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {
        name: [row for cells in book.get_sheet_by_name(name).to_python() if (row := _texts(cells))]
        for name in book.sheet_names
    }


def _texts(cells: Sequence[object]) -> tuple[str, ...]:
    texts = [f"{cell:z,.15g}" if isinstance(cell, float) else str(cell) for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return tuple(texts)
