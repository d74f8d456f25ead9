"""What each column of a table is for: the time, the device, a historian's tag and value, or a signal."""

import re
from dataclasses import dataclass

from sunledger.connectors.cells.shapes import shape_of
from sunledger.connectors.matching import Match, match_names
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.tables.header import Header
from sunledger.connectors.times.spellings import Kind, form_of, kind_of
from sunledger.connectors.wording import listed, quoted
from sunledger.errors import RejectedFileError

TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|unix|period|zeit|datum|fecha|hora|heure|tijd|czas|\b(ts|t|utc|day|hour|month|data|ora|tid|"
    r"dato|tag|monat|stunde|jour|mois|mes|mese|giorno|d[ií]a)\b",
    re.IGNORECASE,
)
_CLOCK_HEADER = re.compile(r"\W*(local )?(time|hour|(uhr)?zeit|stunde|hora|heure|ora|tijd|tid|czas)\b", re.IGNORECASE)
_YEAR_HEADER = re.compile(r"^\W*(year|jahr|ann[ée]e|a[ñn]n?o|jaar|år|rok)\W*$", re.IGNORECASE)
_EDGE_WORDS = {
    "start": re.compile(r"start|begin|\b(from|von|d[ée]but|desde|inizio|van)\b", re.IGNORECASE),
    "end": re.compile(r"(?<![a-z])(end|to\b|until|bis\b|fin|hasta|tot\b)", re.IGNORECASE),
}
_MOST_FOOTERS = 5
_DATES = (Kind.DATE, Kind.OPEN_DATE, Kind.MONTH)


@dataclass(frozen=True)
class Layout:
    time: tuple[int, ...]
    """Empty only for a header with no rows."""
    signals: dict[int, Match]
    device: int | None = None
    tag: int | None = None
    value: int | None = None
    notes: tuple[str, ...] = ()
    mark: int | None = None
    """The quality mark of the row's export and import."""
    tag_details: tuple[int, ...] = ()
    time_end: int | None = None


def matches_of(names: tuple[str, ...], request: ReadRequest) -> tuple[Match | None, ...]:
    """Returns for each name the mapping that it matches, or None, by the format's rule or the source's columns."""
    own = request.conventions.match
    return own(names) if own else match_names(names, tuple(request.source.columns))


def find_layout(header: Header | None, request: ReadRequest) -> Layout:
    """Returns which columns hold the time, the signals and the device, and rejects a table that does not fit."""
    source = request.source
    if header is None or not (header.sample or len(header.names) > 1):
        raise _not_a_table()
    matches = () if source.tag_column else matches_of(header.names, request)
    signals = {column: match for column, match in enumerate(matches) if match}
    if not signals and not (source.tag_column and (source.columns or request.conventions.match)):
        raise no_match(header.names, "column", request) if sum(map(bool, header.names)) > 1 else _not_a_table()

    def named(key: str, name: str) -> int:
        if (column := header.find(name)) is None:
            error = ForeignContentError if key == "tag_column" or not header.sample else RejectedFileError
            raise error(
                f"no column is named {quoted(name)}; the headers are {listed(filter(None, header.names))}. "
                f"Correct {key} in {request.source_label}."
            )
        return column

    tag, value, device = (
        named(key, name) if (name := getattr(source, key)) else None
        for key in ("tag_column", "value_column", "device_column")
    )
    time = tuple(named("time", name) for name in source.time)
    notes: tuple[str, ...] = ()
    if not time and header.sample:
        time, notes = find_time(header, {*signals, tag, value, device}, request)
    signals = {column: match for column, match in signals.items() if column not in (*time, device)}
    if not signals and tag is None:
        raise no_match(header.names, "column", request)
    end = named("time_end", source.time_end) if source.time_end else None
    mark = header.find(request.conventions.mark_column) if request.conventions.mark_column else None
    details = tuple(named("tag_column", name) for name in request.conventions.tag_details if tag is not None)
    return Layout(time, signals, device, tag, value, notes, mark, details, end)


def no_match(names: tuple[str, ...], noun: str, request: ReadRequest) -> ForeignContentError:
    """Returns the error for a table in which no column or tag is mapped, listing the names that it has."""
    found = [name for name in names if name]
    problem = (
        f"no {noun} matches a key of {request.source_label} ({listed(request.source.columns, 6)})"
        if request.source.columns
        else f"{request.source_label} maps no columns"
    )
    if not request.source.columns and "columns" in request.source.model_fields_set:
        problem += ", or only in lines that still start with #"
    if request.conventions.match:
        problem = f'the format is "{request.conventions.format}", but no {noun} has a name whose meaning is certain'
    return ForeignContentError(
        f"{problem}. The file has {listed(found, 30)}. Map each that you need under [sources.columns], with its own "
        'signal and unit, like "AC output" = { signal = "ac_power", unit = "kW" }.'
    )


def _not_a_table() -> ForeignContentError:
    return ForeignContentError(
        "the file is not a table: no header with rows of times and values was found. "
        "Export it with a row of column names, as CSV, xlsx or Parquet."
    )


def find_time(header: Header, taken: set[int | None], request: ReadRequest) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """Returns the columns that make up the time stamp, and a note if there were several to choose from."""
    width = max(len(header.names), len(header.sample[0]))
    names = [*header.names, *[""] * (width - len(header.names))]
    taken = taken - {0} if TIME_WORDS.match(names[0]) else taken
    free = [column for column in range(width) if column not in taken]
    # A wide pattern may match the time column's header too, so mapped columns that start with a date count.
    opening = header.sample[0][: 4 + len(free)]
    free = sorted({*free, *(column for column, cell in enumerate(opening) if kind_of(cell) in (*_DATES, Kind.CLOCK))})
    cells = {column: _figures(header, column) for column in free}
    kinds = {column: _usual_kind(texts) for column, texts in cells.items()}
    clocks = [column for column in free if kinds[column] == Kind.CLOCK]
    numbered = [column for column in free if kinds[column] == Kind.NUMBER and column not in taken]
    dates = [column for column in free if kinds[column] in _DATES]
    dates = dates or [column for column in numbered if _are_numeric_stamps(cells[column], names[column], column)]
    dates = dates or [column for column in numbered if _are_years(cells[column], names, column, request)]
    if not dates and request.source.date_from:
        dates = [column for column in numbered if TIME_WORDS.search(names[column])] or clocks or numbered
        dates = dates[:1]
    if not dates:
        return _without_dates(header, bool(clocks or numbered), request), ()

    edge = _EDGE_WORDS.get(request.source.stamp)
    chosen = max(
        dates,
        key=lambda column: (
            len(cells[column]) >= max(len(cells[other]) for other in dates),
            len(set(cells[column])) > 1,
            _has_clock(cells[column]),
            bool(edge and edge.search(names[column])),
        ),
    )
    time = (chosen,)
    if not _has_clock(cells[chosen], other_than_midnight=True):
        repeats = len(set(cells[chosen])) < len(header.sample) / 2 and not request.source.device_column
        hours = [column for column in (*clocks, *numbered) if column != chosen and _CLOCK_HEADER.match(names[column])]
        beside = [column for column in clocks if repeats and column != chosen]
        if times := hours or beside:
            return (chosen, min(times, key=lambda column: (abs(column - chosen), -column))), ()
    if len(dates) == 1:
        return time, ()
    return time, (f"Several columns hold times, and {quoted(names[chosen])} was taken. The key time chooses another.",)


def _without_dates(header: Header, partial: bool, request: ReadRequest) -> tuple[int, ...]:
    only_footers = len(header.sample) <= _MOST_FOOTERS and all(row[0].isalpha() for row in header.sample if any(row))
    if only_footers and TIME_WORDS.search(header.names[0]):
        return (0,)
    remedy = ' If the rows hold only an hour or a day number, add date_from = "filename".' if partial else ""
    raise ForeignContentError(
        f"no column holds dates that can be read; the first row is {listed(filter(None, header.sample[0]), 4)}. "
        f'Name the column with time = "…" in {request.source_label}.{remedy}'
    )


def _figures(header: Header, column: int) -> list[str]:
    """The sample's cells that have a digit, which leaves out footers such as "Sum"."""
    return [row[column] for row in header.sample if column < len(row) and "0" in shape_of(row[column])]


def _usual_kind(texts: list[str]) -> Kind:
    kinds = [kind_of(text) for text in texts]
    known = [kind for kind in kinds if kind != Kind.NONE]
    return max(known, key=known.count) if known and 2 * len(known) >= len(kinds) else Kind.NONE


def _are_numeric_stamps(texts: list[str], name: str, column: int) -> bool:
    """A record number can look like a spreadsheet serial, so a number needs a header that speaks of time."""
    if re.fullmatch(r"\d\d?\.(19|20)\d\d|(19|20)\d\d\.\d\d", texts[0]):
        return bool(TIME_WORDS.search(name))
    digits = len(re.split(r"[.,]", texts[0])[0])
    return digits >= 5 and bool(TIME_WORDS.search(name) or (column == 0 and (not name or digits in (10, 13))))


def _are_years(texts: list[str], names: list[str], column: int, request: ReadRequest) -> bool:
    """Not where the year is only one of the columns that make up a date."""
    if sum(bool(TIME_WORDS.search(name) or _YEAR_HEADER.search(name)) for name in names) > 1:
        return False
    named = _YEAR_HEADER.search(names[column]) or (TIME_WORDS.search(names[column]) and not request.source.date_from)
    different = len(set(texts)) == len(texts) or request.source.device_column
    return bool(named and different) and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)


def _has_clock(texts: list[str], other_than_midnight: bool = False) -> bool:
    for text in texts:
        form = form_of(shape_of(text))
        if form and form.kind == Kind.NUMBER:
            if len(text) > 8 or "fraction" in form.spans:
                return True
        elif form and "hour" in form.spans:
            start, end = form.spans["hour"][0], form.spans.get("minute", form.spans["hour"])[1]
            if not other_than_midnight or text.encode()[start:end].strip(b"0:."):
                return True
    return False
