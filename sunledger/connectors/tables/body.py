"""The rows under a header: their cells and stamps, and the checks that they belong to that header."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from sunledger.arrays import Bools, Ints
from sunledger.connectors import limits
from sunledger.connectors.cells.numbers import Numbers, Spots, missing_words, settle_marks
from sunledger.connectors.cells.shapes import plain_texts
from sunledger.connectors.grids.grid import Grid, Selection
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.cell_units import read_cell_units
from sunledger.connectors.tables.channels import Part
from sunledger.connectors.tables.header import Header
from sunledger.connectors.tables.layout import TIME_WORDS, Layout
from sunledger.connectors.times.stamps import Precision, Stamps, read_stamps
from sunledger.connectors.wording import listed, quoted, squeeze
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted

_FEW_ROWS = 3
_MOST_MISALIGNED = 0.01
"""Up to this share of rows may be mangled, as by a power cut; beyond it the table itself is not understood."""
_MOST_FOOTER_ROWS = 10


class Body:
    def __init__(
        self, grid: Grid, header: Header, layout: Layout, number_columns: list[int], request: ReadRequest
    ) -> None:
        self._grid, self._header, self._layout, self._request = grid, header, layout, request
        self._number_columns = number_columns
        others = (
            *layout.time,
            layout.device,
            layout.tag,
            layout.value,
            layout.mark,
            layout.time_end,
            *layout.tag_details,
            *layout.signals,
        )
        text_columns = sorted({column for column in others if column is not None} - set(number_columns))
        self.missing = missing_words(request.source.missing)
        self.cells = grid.read(
            Selection(
                header.first_data_row,
                len(header.names),
                text_columns,
                number_columns,
                self.missing,
                request.source.decimal,
                request.conventions.decimal is not None,
            )
        )
        self.strays: list[str] = []
        self.notes: list[str] = []

    def place(self, row: int) -> str:
        return self._grid.place(self._header.first_data_row + row)

    def stamps(self, numbers: Numbers) -> Stamps:
        """Reads the stamps, and checks the rows that have none."""
        highest, lowest = (limit.reduce(numbers.values, axis=0, initial=np.nan) for limit in (np.fmax, np.fmin))
        columns = [self.cells.texts[column] for column in self._layout.time]
        valued = (highest > 0) | (lowest < 0)
        stamps = read_stamps(columns, self._time_header(), valued, self._request, self.place, allows_strays=True)
        stamped = stamps.precision != Precision.NONE
        if len(rows := stamps.stray_rows):
            stamped[rows] = True
            self.strays.append(
                f"Set aside {counted(len(rows), 'row')} stamped outside the years {limits.FIRST_YEAR} to "
                f"{limits.LAST_YEAR}, the first at {self.place(int(rows[0]))}. Check the logger's clock."
            )
        self._check_alignment(stamped)
        stamps.precision[self.cells.misaligned_rows] = Precision.NONE
        if not stamped.all():
            self._check_no_second_header(stamped, valued)
            self._check_stampless(stamped, ~np.isnan(highest))
        self.notes += stamps.verdict.notes
        return stamps

    def settle(self, numbers: Numbers, used: Bools, parts: Sequence[Part], part_of_row: Ints | None = None) -> None:
        """Settles the decimal mark and the units in cells, and accounts for the unreadable cells of the rows in use.

        `parts` are those of the number columns or, with `part_of_row`, the tags of the one column of values.
        """
        with_units, factors = Spots(), np.empty(0)
        if len(cells := numbers.unreadable):
            part_of_cell = cells.columns if part_of_row is None else part_of_row[cells.rows]
            numbers, with_units, factors = read_cell_units(numbers, parts, np.where(used[cells.rows], part_of_cell, -1))
        settle_marks(numbers, used, self.cells.usual_mark, self._request, self.place)
        numbers.values[with_units.columns, with_units.rows] *= factors
        if converted := int(np.count_nonzero(factors != 1)):
            self.notes.append(f"{counted(converted, 'cell')} named another unit than the column's, and went by that.")
        columns = self._number_columns if self._layout.value is None else [self._layout.value]
        self._account_for_unreadable(numbers, used, [self._header.names[column] for column in columns])

    def _account_for_unreadable(self, numbers: Numbers, used: Bools, names: list[str]) -> None:
        unreadable = numbers.unreadable.where(used[numbers.unreadable.rows])
        if not len(unreadable):
            return
        counts = np.bincount(unreadable.columns)
        for column in np.flatnonzero(counts):
            readable = np.count_nonzero(~np.isnan(numbers.values[column]) & used)
            if counts[column] > readable and counts[column] >= min(_FEW_ROWS, used.sum()):
                own = unreadable.where(unreadable.columns == column)
                raise RejectedFileError(
                    f"{self.place(int(own.rows.min()))}: column {quoted(names[column])} holds mostly text, such as "
                    f"{_examples(own)}. If that means no value, list it under missing in "
                    f"{self._request.source_label}; otherwise correct the column's mapping."
                )
        first = int(unreadable.rows.argmin())
        self.notes.append(
            f"{counted(len(unreadable), 'cell')} could not be read and stayed empty, such as {_examples(unreadable)}; "
            f"the first is at {self.place(int(unreadable.rows[first]))}, in {quoted(names[unreadable.columns[first]])}."
        )

    def _time_header(self) -> str:
        return "".join(self._header.names[self._layout.time[0] :][:1])

    def _stamp_text(self, row: int) -> str:
        return " ".join(self.cells.texts[column][row].as_py() or "" for column in self._layout.time).strip()

    def _check_alignment(self, stamped: Bools) -> None:
        misaligned, short = (rows[stamped[rows]] for rows in (self.cells.misaligned_rows, self.cells.short_rows))
        if len(misaligned) > stamped.sum() * _MOST_MISALIGNED:
            raise RejectedFileError(
                f"{self.place(int(misaligned.min()))}: the row's cells do not fit the {len(self._header.names)} "
                "headers, so its values could land in the wrong columns. Correct the row, or export the file with "
                "semicolons between the cells."
            )
        if len(misaligned):
            self.notes.append(
                f"Skipped {counted(len(misaligned), 'row')} whose cells do not fit the headers, "
                f"first at {self.place(int(misaligned[0]))}."
            )
        if len(short):
            self.notes.append(
                f"{counted(len(short), 'row')} had fewer cells than the rest, first at {self.place(int(short[0]))}; "
                "the missing cells were taken to be the last ones."
            )

    def _check_no_second_header(self, stamped: Bools, valued: Bools) -> None:
        """Exports that were joined may repeat the header, but not change it."""
        words = self.cells.numbers.unreadable
        last = np.flatnonzero(stamped & valued).max(initial=-1)
        words = words.where(~stamped[words.rows] & ~valued[words.rows] & (words.rows < last))
        if not len(words):
            return
        rows_above = [[squeeze(cell) for cell in row] for row in self._header.above]
        names = {squeeze(cell) for row in self._header.rows for cell in row}
        _, firsts = np.unique(
            words.columns * len(words) + pc.index_in(words.texts, words.texts.unique()).to_numpy(), return_index=True
        )
        for position in firsts:
            text, row = words.text(position), int(words.rows[position])
            column = self._number_columns[words.columns[position]]
            if any(cells[column : column + 1] == [squeeze(text)] for cells in rows_above):
                continue
            label = self._stamp_text(row)
            if squeeze(text) in names or squeeze(label) == squeeze(self._time_header()) or TIME_WORDS.fullmatch(label):
                raise RejectedFileError(
                    f"{self.place(row)}: a second header has {quoted(text)} where the first has "
                    f"{quoted(self._header.names[column])}. Put each table in a file of its own."
                )

    def _check_stampless(self, stamped: Bools, has_numbers: Bools) -> None:
        labels = plain_texts(self.cells.texts[self._layout.time[0]])
        lost = ~stamped & has_numbers
        like_stamps = lost & pc.match_substring_regex(labels, r"^\W*\d|\d:\d\d").to_numpy(zero_copy_only=False)
        too_many = like_stamps.sum() > min(max(_FEW_ROWS, stamped.sum() / 20), stamped.sum())
        if too_many or lost.sum() > max(stamped.sum(), _MOST_FOOTER_ROWS):
            row = int((like_stamps if too_many else lost).argmax())
            raise RejectedFileError(
                f"{self.place(row)}: {quoted(self._stamp_text(row))} cannot be read as a date and time, and "
                f"{counted(int(lost.sum()), 'row')} with values would be lost. Check time in "
                f'{self._request.source_label}; if rows hold only an hour or a day number, add date_from = "filename".'
            )
        skipped = np.flatnonzero(lost | (~stamped & pc.not_equal(labels, "").to_numpy(zero_copy_only=False)))
        if len(skipped):
            shown = list(dict.fromkeys(filter(None, (self._stamp_text(int(row)) for row in skipped[:4]))))
            self.notes.append(
                f"Skipped {counted(len(skipped), 'row')} with no stamp, first at {self.place(int(skipped[0]))}"
                + (f": {listed(shown)}." if shown else ".")
            )


def _examples(spots: Spots) -> str:
    return listed(spots.texts.unique()[:3].to_pylist())
