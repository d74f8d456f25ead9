"""Finds the header among a grid's first rows, and names the columns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, takewhile, zip_longest

from sunledger.connectors import limits
from sunledger.connectors.cells.numbers import is_number
from sunledger.connectors.grids.grid import Grid, Rows
from sunledger.connectors.matching import match_names
from sunledger.connectors.times.spellings import Kind, kind_of
from sunledger.connectors.wording import squeeze
from sunledger.errors import RejectedFileError
from sunledger.plant.sources import Source

USUAL_HEAD = 24
_MOST_HEADER_ROWS = 8
SAMPLE_ROWS = 12


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    rows: Rows
    """The rows whose cells make up the names."""
    above: Rows
    """Everything above the data, the header included."""
    sample: Rows
    """The first rows below it."""

    @property
    def first_data_row(self) -> int:
        return len(self.above)

    def find(self, name: str) -> int | None:
        """The column with this name, or else with this in one of its header rows."""
        wanted = squeeze(name)
        for cells in (self.names, *self.rows):
            for column, cell in enumerate(cells):
                if cell and wanted in (squeeze(cell), squeeze(cell).lstrip("#")):
                    return column
        return None


def find_header(grid: Grid, source: Source) -> Header | None:
    """The header that fits the source best; if none fits at all, the likeliest one, for a message to quote."""
    best: tuple[tuple[int, int], Header] | None = None
    all_found = (0 if source.tag_column else len(source.columns)) + len(source.named_columns)
    for count in (USUAL_HEAD, limits.ROWS_ABOVE_DATA):
        head = grid.head(count)
        if max(map(len, head), default=0) > limits.COLUMNS:
            raise RejectedFileError(f"the table has more than {limits.COLUMNS:,} columns. Export fewer at a time.")
        for header, plain in _candidates(head, source, whole_file=len(head) < count):
            if best and best[0][0] and _stands_over_readings(best[1], header, source):
                return best[1]
            fit = _fit(header, source, plain)
            rank = (fit, bool(header.sample)) if fit else (0, _likeness(header) * plain)
            if best is None or rank > best[0]:
                best = (rank, header)
            if fit == all_found > 0 and len(header.sample) == SAMPLE_ROWS:
                return header
        if len(head) < count or (best and best[0][0] and _is_all_data(best[1].sample)):
            break
    return best[1] if best else None


def is_preamble_throughout(grid: Grid) -> bool:
    """Returns whether the rows in which a header is looked for end before any stamped row has come."""
    last = grid.head(limits.ROWS_ABOVE_DATA + 1)[limits.ROWS_ABOVE_DATA - SAMPLE_ROWS :]
    return len(last) > SAMPLE_ROWS and not any(_has_stamp(row, 0) for row in last[:-1])


def _stands_over_readings(header: Header, later: Header, source: Source) -> bool:
    """Whether taking a later header, however well it fits, would pass over rows that hold mapped values."""
    rows = header.sample[: max(later.first_data_row - len(later.rows) - header.first_data_row, 0)]
    if source.value_column:
        columns = [column for column in [header.find(source.value_column)] if column is not None]
    else:
        columns = [column for column, match in enumerate(match_names(header.names, tuple(source.columns))) if match]
    stamped = [row for row in rows if _has_stamp(row, 0)]
    return any(is_number(row[column]) for row in stamped for column in columns if column < len(row))


def _likeness(header: Header) -> int:
    """How much this looks like the top of a table: names, and above all rows of figures."""
    return min(sum(map(bool, header.names)), 2) * (1 + len(list(takewhile(_has_figures, header.sample))))


def _is_all_data(sample: Rows) -> bool:
    return len(sample) == SAMPLE_ROWS and all(_has_figures(row) or not any(row) for row in sample)


def _fit(header: Header, source: Source, plain: bool) -> int:
    """How many of the source's names are found."""
    named = sum(header.find(name) is not None for name in source.named_columns)
    if source.tag_column:
        return named
    matches = match_names(header.names, tuple(source.columns))
    matched = [name for name, match in zip(header.names, matches, strict=True) if match]
    # Leaving out a header row must not make two columns one, such as "Yield" in kW and in kWh.
    if not matched or (not plain and len(set(matched)) < len(matched)):
        return 0
    return named + len({match.key for match in matches if match})


def _candidates(head: Rows, source: Source, whole_file: bool) -> Iterator[tuple[Header, bool]]:
    """Possible headers, each with whether it is the plain reading of the rows above some data."""
    filled = [number for number, row in enumerate(head) if any(row)]
    left = min((next(column for column, cell in enumerate(head[number]) if cell) for number in filled), default=0)
    seen = set()
    for test in (partial(_has_stamp, left=left), _has_figures):
        is_data = (test(head[number]) for number in filled)
        words: list[int] = []
        for number, data in chain(zip(filled, is_data, strict=True), [(len(head), True)] if whole_file else []):
            if not data:
                words.append(number)
                continue
            # A header may stand alone, but not over rows that merely failed to split.
            if number == len(head) and any(head[row][0][:1].isdigit() for row in words):
                break
            if words and (block := tuple(words[-_MOST_HEADER_ROWS:])) not in seen:
                seen.add(block)
                yield from _readings(head, block, number, source)
            words = []


def _readings(head: Rows, block: tuple[int, ...], data_row: int, source: Source) -> Iterator[tuple[Header, bool]]:
    """The plain reading of the rows above the data first, and then every other run of them."""
    plain = _plain_span(head, block)
    spans = [block[start:end] for end in range(len(block), 0, -1) for start in range(end - 1, -1, -1)]
    for span in dict.fromkeys([plain, *spans]):
        first = next((row for row in range(span[-1] + 1, data_row) if _has_figures(head[row])), data_row)
        rows, sample = [head[number] for number in span], head[first : first + SAMPLE_ROWS]
        if _lacks_first_cell(rows, sample, source):
            rows = [["", *row] for row in rows]
        for names in dict.fromkeys([_names(_with_merged_cells(rows)), _names(rows)]):
            yield Header(names, rows, head[:first], sample), span == plain


def _plain_span(head: Rows, block: tuple[int, ...]) -> tuple[int, ...]:
    """The rows that touch each other, without titles and preamble above them or stampless figures below."""
    span = list(block)
    while len(span) > 1 and _is_no_header_row(head[span[-1]], head[span[-2]]):
        span.pop()
    start = len(span) - 1
    while start and span[start - 1] == span[start] - 1:
        start -= 1
    span = span[start:]
    fullest = max(span, key=lambda number: sum(map(bool, head[number])))
    for position in range(len(span) - 2, -1, -1):
        row = head[span[position]]
        if next(filter(None, row)).endswith(":") or (span[position] < fullest and _is_preamble(row, head[fullest])):
            return tuple(span[position + 1 :])
    return tuple(span)


def _is_no_header_row(row: list[str], above: list[str]) -> bool:
    """Totals or a subtitle between the names and the data."""
    cells = list(filter(None, row))
    return any(above[1:]) and (not any(row[1:]) or 2 * sum(map(is_number, cells)) >= len(cells))


def _is_preamble(row: list[str], names: list[str]) -> bool:
    """Preamble huddles at the left, whereas a row of group names reaches over the columns."""
    used = [column for column, cell in enumerate(row) if cell]
    return used[0] <= next(column for column, cell in enumerate(names) if cell) and (
        len(used) == 1 or used[-1] - used[0] + 1 == len(used)
    )


def _has_stamp(row: list[str], left: int) -> bool:
    if left < len(row) and kind_of(row[left]) != Kind.NONE:
        return True
    return _any_date_or_clock(tuple(row))


@lru_cache(maxsize=256)
def _any_date_or_clock(cells: tuple[str, ...]) -> bool:
    """A logger's daily files share their header, so only the first of them pays for its cells."""
    return any(kind_of(cell) not in (Kind.NONE, Kind.NUMBER) for cell in cells)


def _has_figures(row: list[str]) -> bool:
    return any(kind_of(cell) != Kind.NONE or is_number(cell) for cell in row)


def _lacks_first_cell(rows: Rows, sample: Rows, source: Source) -> bool:
    """R and aligned text leave out the cell over the stamps altogether."""
    if not sample or len(sample[0]) != max(map(len, rows)) + 1 or not sample[0][-1]:
        return False
    first = _names(rows)[0]
    mapped = match_names((first,), tuple(key for key in source.columns if key not in ("*", "{device}")))[0]
    return kind_of(sample[0][0]) not in (Kind.NONE, Kind.NUMBER) and mapped is not None


def _names(rows: Rows) -> tuple[str, ...]:
    if len(rows) == 1:
        return tuple(rows[0])
    return tuple(" ".join(filter(None, cells)) for cells in zip_longest(*rows, fillvalue=""))


def _with_merged_cells(rows: Rows) -> Rows:
    """A group's name stands only over its first column. Columns that have a namesake inherit it."""
    if len(rows) == 1:
        return rows
    below = _names(rows[1:])
    namesakes = Counter(below)
    top = [*rows[0], *[""] * (len(below) - len(rows[0]))]
    if len(set(names := [name for name in _names(rows) if name])) < len(names):
        for column in range(2, len(below)):
            if not top[column] and below[column] and namesakes[below[column]] > 1:
                top[column] = top[column - 1]
    return [top, *rows[1:]]
