"""From bytes to lines, documents and numbers, with rejections that name the place."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Floats
from sunledger.connectors.cells.numbers import BLANKS
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

EXPORT_AGAIN = "Copy or export the file again."
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_BLANKS = {blank.casefold() for blank in BLANKS}
_LARGEST = 1e18
_QUOTED_CELL = re.compile(r'"([^"\n]*)"')
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_PLAINLY_DECIMAL_COMMA = re.compile(r'"-?(?:0,\d+|\d+,\d\d?|\d+,\d{4,})"')


def plain_text(data: bytes) -> str:
    return decode(data).utf8.decode(errors="replace")


def unquoted(text: str, separator: str) -> str:
    """Returns the text without quotes. A comma within them groups thousands, unless the file has decimal commas."""
    if '"' not in text:
        return text
    groups = separator == "," and not _PLAINLY_DECIMAL_COMMA.search(text)
    return _QUOTED_CELL.sub(
        lambda cell: cell[1].replace(separator, "" if groups and _GROUPED.fullmatch(cell[1]) else "."), text
    )


def markup_text(data: bytes) -> str:
    """Returns XML or JSON as text. The bytes decide the encoding: editors change it and leave the declaration."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def json_object(data: bytes) -> dict[str, Any]:
    try:
        return members(json.loads(markup_text(data)), "the file")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise RejectedFileError(f"{place}: the JSON is cut short or damaged ({error.msg}). {EXPORT_AGAIN}") from None
    except (RecursionError, ValueError):
        raise RejectedFileError(f"the JSON is nested too deeply, or has an endless number. {EXPORT_AGAIN}") from None


def members(node: object, place: str) -> dict[str, Any]:
    """Returns a JSON object; null and [] are an empty one."""
    if isinstance(node, dict):
        return node
    if node is None or node == []:
        return {}
    raise RejectedFileError(f"{place}: found {quoted(str(node))} where a JSON object belongs. {EXPORT_AGAIN}")


def number(cell: object, place: str) -> float:
    """Returns the number, or NaN for a blank. No format here groups thousands, so a comma is a decimal mark."""
    text = "" if cell is None else str(cell).strip()
    if _NUMBER.fullmatch(text) and abs(value := float(text.replace(",", "."))) < _LARGEST:
        return value
    if isinstance(cell, float) and abs(cell) < _LARGEST:
        return cell
    if text.casefold() in _BLANKS:
        return np.nan
    raise RejectedFileError(f"{place}: {quoted(text)} is not a number. {EXPORT_AGAIN}")


def numbers(rows: Sequence[str], separator: str, lines: Sequence[int]) -> Floats:
    """Returns the cells of all rows, end to end. `lines` are the rows' line numbers."""
    cells = pc.split_pattern(pa.array(rows, pa.large_string()), separator).flatten()
    if (values := _cast(cells)) is not None:
        return values
    with_comma, with_point = (next((at for at, row in enumerate(rows) if mark in row), None) for mark in ",.")
    if separator != "," and with_comma is not None and with_point is not None:
        raise RejectedFileError(
            f"line {lines[max(with_comma, with_point)]}: numbers have both commas and points, so one of them groups "
            "thousands. Use the file as it was sent, not as a spreadsheet saved it."
        )
    cells = pc.replace_substring(pc.utf8_trim_whitespace(cells), ",", ".")
    if (values := _cast(pc.if_else(pc.equal(cells, ""), None, cells))) is not None:
        return values
    places = (f"line {line}" for line in lines)
    return np.array([number(cell, at) for row, at in zip(rows, places, strict=True) for cell in row.split(separator)])


def _cast(cells: pa.Array) -> Floats | None:
    try:
        values: Floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None
    return None if (np.abs(values) >= _LARGEST).any() else values
