"""Text with a separator, as a grid. Arrow parses the rows; only the head and ragged lines pass through Python."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from sunledger.arrays import Ints
from sunledger.connectors import limits
from sunledger.connectors.cells.numbers import Numbers, gather, parse_numbers, proved_mark, proved_marks
from sunledger.connectors.cells.shapes import one_array, shape_of
from sunledger.connectors.grids.grid import Cells, Rows, Selection
from sunledger.connectors.request import ForeignContentError
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

_PIECE_BYTES = 8 * 1024**2
_SAMPLE_LINES = 12
_SHORT_COLUMN_BYTES = 16 * 1024
_USUAL_OR_NUMERIC = re.compile(r"^(|-|N/?A|null)$|\d|(?i:inf|nan$)")

# The module has one limit for the whole process, of 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))

# The module's own limit, for the whole process, is 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


class _Piece(NamedTuple):
    """Some lines of the body, parsed."""

    texts: list[pa.Array]
    numbers: Numbers
    ragged: dict[int, list[str]]
    """The cells of the rows that have more or fewer than the rest."""


class DelimitedGrid:
    def __init__(self, utf8: bytes, separator: str, aligned: bool = False, lines_above: int = 0) -> None:
        self._data = utf8
        self._separator = separator
        self.aligned = aligned
        self._lines_above = lines_above
        self._rows: Rows = []
        self._starts = [(0, 0)]
        """Where each row of the head begins: its byte and its line."""

    def head(self, count: int) -> Rows:
        if count <= len(self._rows):
            return self._rows[:count]
        position, line = self._starts[-1]

        def lines() -> Iterator[str]:
            nonlocal position, line
            while position < len(self._data):
                start, position, line = position, self._line_end(position), line + 1
                yield self._data[start:position].decode()

        reader = csv.reader(lines(), delimiter=self._separator, skipinitialspace=self._separator != " ")
        try:
            while len(self._rows) < count and (row := next(reader, None)) is not None:
                self._rows.append(list(map(str.strip, row)))
                self._starts.append((position, line))
        except csv.Error:
            raise ForeignContentError(
                f"line {self._lines_above + self._starts[-1][1] + 1}: the file is not a table, or a quote is never "
                "closed. Export it again as CSV."
            ) from None
        return self._rows[:count]

    def place(self, row: int) -> str:
        known = min(row, len(self._starts) - 1)
        return f"line {self._lines_above + self._starts[known][1] + row - known + 1}"

    def read(self, selection: Selection) -> Cells:
        start = self._starts[selection.first_row][0]
        first_rows = [row for row in self.head(selection.first_row + _SAMPLE_LINES)[selection.first_row :] if any(row)]
        sample = first_rows[:2] + self._spread_rows(start)
        fields = self._usual_fields(first_rows + sample, selection.width)
        self._check_last_line(start, first_rows, selection.width)
        proofs = _proofs(sample, selection, fields)
        usual_mark = "." if self._separator == "," else None
        usual_mark = usual_mark or (None if proofs else _mark_of_other_columns(first_rows + sample, selection))
        usual_mark = None if selection.has_own_mark else usual_mark
        # Reading 1.234 as it stands is safe only when the mark is known.
        marks: list[str | None] = [selection.decimal] if selection.decimal else [*proofs] or [usual_mark]
        mark = marks[0] if len(marks) == 1 else None

        pieces = [self._parse(lines, fields, selection, mark) for lines in self._pieces(start)]
        return self._cells(pieces, fields, selection, proofs, usual_mark)

    def _usual_fields(self, sample: Rows, width: int) -> int:
        """How many cells most sound rows have. Rows with another number are set aside and looked at."""
        if self.aligned:
            return width
        # Unquoted decimal commas give a row more cells than there are headers.
        sound = [row for row in sample if self._separator != "," or not any(map(str.strip, row[width:]))]
        lengths = Counter(len(row) for row in sound if len(row) > 1)
        return max(lengths, key=lambda length: (lengths[length], length), default=width)

    def _cells(
        self, pieces: list[_Piece], fields: int, selection: Selection, proofs: dict[str, str], usual_mark: str | None
    ) -> Cells:
        texts = {
            column: pa.chunked_array([piece.texts[position] for piece in pieces], pa.string())
            for position, column in enumerate(selection.text_columns)
        }
        parts: list[tuple[Numbers, Ints | slice]] = []
        short, misaligned, rows = [], [], 0
        room = selection.width if self._separator == "," or self.aligned else max(selection.width, fields)
        while pieces:
            piece = pieces.pop(0)
            for row, cells in piece.ragged.items():
                if any(map(str.strip, cells[room:])) or self.aligned:
                    misaligned.append(rows + row)
                elif len(cells) < min(fields, selection.width):
                    short.append(rows + row)
            parts.append((piece.numbers, slice(rows, rows := rows + piece.numbers.values.shape[1])))
        numbers = parts[0][0] if len(parts) == 1 else gather(parts, len(selection.number_columns), rows)
        numbers.proofs.update(proofs)
        return Cells(texts, numbers, usual_mark, np.array(short, np.int64), np.array(misaligned, np.int64))

    def _parse(self, lines: pa.Buffer, fields: int, selection: Selection, mark: str | None) -> _Piece:
        for markers in _markers_to_try(tuple(selection.missing), len(lines) // fields) if mark else ():
            try:
                table, ragged = self._arrow_table(lines, fields, selection, mark, markers)
                return _with_ragged_rows(table, _typed_numbers(table, selection), ragged, selection)
            except pa.ArrowInvalid:
                pass  # Some cell is no plain number.
        try:
            table, ragged = self._arrow_table(lines, fields, selection, None, [])
        except (pa.ArrowInvalid, csv.Error) as error:
            raise RejectedFileError(f"the rows cannot be split into cells ({error}). Export the file again.") from None
        columns = [one_array(column) for column in table.columns[len(selection.text_columns) :]]
        return _with_ragged_rows(table, parse_numbers(columns, len(table), selection.missing), ragged, selection)

    def _arrow_table(
        self, lines: pa.Buffer, fields: int, selection: Selection, mark: str | None, markers: list[str]
    ) -> tuple[pa.Table, dict[int, list[str]]]:
        """The text columns and then the number columns, typed if there is a `mark`; and the rows that do not fit."""
        ragged: dict[int, str] = {}

        def set_aside(row: arrow_csv.InvalidRow) -> str:
            ragged[row.number - 1] = row.text
            return "skip"

        types = dict.fromkeys(map(str, selection.text_columns), pa.string())
        types |= dict.fromkeys(map(str, selection.number_columns), pa.float64() if mark else pa.string())
        table = arrow_csv.read_csv(
            lines,
            arrow_csv.ReadOptions(
                use_threads=False, block_size=len(lines) + 1, column_names=list(map(str, range(fields)))
            ),
            arrow_csv.ParseOptions(
                delimiter=self._separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=types,
                null_values=markers,
                decimal_point=mark or ".",
                include_columns=list(types),
                include_missing_columns=True,
            ),
        )
        return table, {row: self._split(text) for row, text in ragged.items()}

    def _pieces(self, start: int) -> Iterator[pa.Buffer]:
        """Whole lines, a few megabytes at a time: one odd cell then slows only its own piece."""
        buffer = pa.py_buffer(self._data)
        while start < len(self._data):
            end = self._line_end(start + _PIECE_BYTES)
            if end < len(self._data) and self._data.count(b'"', start, end) % 2:
                closing = self._data.find(b'"', end, end + limits.LINE_BYTES)
                end = self._line_end(closing) if closing >= 0 else end
            yield buffer[start:end]
            start = end

    def _line_end(self, position: int) -> int:
        end = self._data.find(b"\n", position, position + limits.LINE_BYTES) + 1
        if not end and len(self._data) - position > limits.LINE_BYTES:
            raise ForeignContentError(
                f"the file is not a table: a line is longer than {limits.LINE_BYTES // 1024**2} MiB. Export it as CSV."
            )
        return end or len(self._data)

    def _split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.rstrip("\r\n").split(self._separator)
        try:
            return next(csv.reader([line], delimiter=self._separator))
        except csv.Error:
            return [line]

    def _spread_rows(self, start: int) -> Rows:
        """Rows from all over the file: its first ones are often night, and all zeros."""
        size = len(self._data) - start
        starts = {self._line_end(start + size * part // 7) for part in range(1, 7)}
        return [self._split(self._data[first : self._line_end(first)].decode()) for first in sorted(starts)]

    def _check_last_line(self, start: int, first_rows: Rows, width: int) -> None:
        if self._data.endswith(b"\n") or start == len(self._data):
            return
        lines = self._data[max(start, len(self._data) - 64 * 1024) :].decode(errors="ignore").split("\n")
        last = self._split(lines[-1])
        opening = shape_of(last[0].strip())
        rows = [row for row in map(self._split, lines[-20:-1]) if len(row) > 1] or first_rows[:-1]
        alike = [len(row) for row in rows if shape_of(row[0].strip()).startswith(opening)]
        if opening.startswith("0"):
            alike = alike or [len(row) for row in rows if row[0].strip()[:1].isdigit()] or [width]
        open_quote = lines[-1].count('"') % 2 == 1
        if lines[-1].strip() and alike and (len(last) < min(alike) or open_quote):
            number = self._lines_above + self._data.count(b"\n") + 1
            raise RejectedFileError(
                f"line {number}: the file is cut short; it stops at {quoted(lines[-1][-60:])}, in the middle of a row. "
                "Copy or export it again."
            )


def _markers_to_try(missing: tuple[str, ...], column_bytes: int) -> list[list[str]]:
    """Arrow indexes the markers anew for each column, which for short columns costs as much as parsing them."""
    fewest, every = _spelt_markers(missing)
    return [fewest, every] if column_bytes < _SHORT_COLUMN_BYTES else [every]


@lru_cache(maxsize=64)
def _spelt_markers(missing: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Those that are usual or that Arrow would take for a number, and all of them."""
    every = sorted({spelt for word in missing for spelt in (word, word.lower(), word.upper(), f" {word}")})
    return [spelt for spelt in every if _USUAL_OR_NUMERIC.search(spelt)], every


def _typed_numbers(table: pa.Table, selection: Selection) -> Numbers:
    if not selection.number_columns or not table.num_rows:
        return Numbers(np.empty((len(selection.number_columns), table.num_rows)))
    (batch,) = table.combine_chunks().to_batches()
    for _ in selection.text_columns:
        batch = batch.remove_column(0)
    values = batch.to_tensor(null_to_nan=True, row_major=False).to_numpy().T
    return Numbers(values if values.flags.writeable else values.copy())


def _with_ragged_rows(table: pa.Table, numbers: Numbers, ragged: dict[int, list[str]], selection: Selection) -> _Piece:
    texts = [one_array(table.column(position)) for position in range(len(selection.text_columns))]
    if not ragged:
        return _Piece(texts, numbers, ragged)

    def cells_of(column: int) -> pa.Array:
        return pa.array([cells[column] if column < len(cells) else "" for cells in ragged.values()], pa.string())

    rows = len(table) + len(ragged)
    ragged_rows = np.fromiter(ragged, np.int64)
    even_rows = np.delete(np.arange(rows), ragged_rows)
    order = np.argsort(np.concatenate([even_rows, ragged_rows]))
    texts = [
        pa.concat_arrays([even, cells_of(column)]).take(order)
        for even, column in zip(texts, selection.text_columns, strict=True)
    ]
    others = parse_numbers([cells_of(column) for column in selection.number_columns], len(ragged), selection.missing)
    return _Piece(texts, gather([(numbers, even_rows), (others, ragged_rows)], len(others.values), rows), ragged)


def _proofs(sample: Rows, selection: Selection, fields: int) -> dict[str, str]:
    some_columns = selection.number_columns[:: max(len(selection.number_columns) // 32, 1)]
    cells = {row[column].strip() for row in sample if len(row) == fields for column in some_columns if column < fields}
    return proved_marks(sorted(cells.difference(selection.missing)))


def _mark_of_other_columns(sample: Rows, selection: Selection) -> str | None:
    """One value, such as a firmware's 2.10, proves nothing; several in one column do."""
    found: dict[tuple[int, str], set[str]] = {}
    for row in sample:
        for column, cell in enumerate(row):
            if column not in selection.text_columns and (mark := proved_mark(cell.strip())):
                found.setdefault((column, mark), set()).add(cell.strip())
    marks = {mark for (_, mark), cells in found.items() if len(cells) > 1}
    return marks.pop() if len(marks) == 1 else None
