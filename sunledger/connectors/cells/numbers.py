"""From cells of text to numbers: decimal marks, thousands separators and markers for missing."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.cells.shapes import Shapes, plain_figures, shape_of
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

# Markers that mean "nothing" in any column, a status column too.
BLANKS = ("", "-", "--", "---", "----", "–", "—", "?", "N/A", "NA", "n.a.", "NaN", "-nan", "NaNStt", "null", "#N/A")
_NO_NUMBER = (
    *BLANKS,
    *("None", "NoneMsg", "nil", "<NA>", "\\N", ".", "/", "*", "n/d", "n.d.", "n.v.", "k.A.", "#NV", "#N/D"),
    *("inf", "-inf", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "missing", "no data", "unavailable", "unknown"),
    *("offline", "invalid", "error", "bad", "bad input", "comm fail", "I/O Timeout"),
)
_GROUPING = " \u00a0\u202f\u2009'’"


class _Spelling(IntEnum):
    WORD = 0
    PLAIN = 1  # As Arrow reads it.
    POINT = 2  # Has a decimal point or none, and needs cleaning.
    COMMA = 3
    DOUBTFUL_POINT = 4  # Like 1.234, where the mark may as well group thousands.
    DOUBTFUL_COMMA = 5


@dataclass(frozen=True)
class Spots:
    """A few cells of a table, with their text."""

    columns: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    texts: pa.Array = field(default_factory=lambda: pa.nulls(0, pa.large_string()))

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Bools) -> "Spots":
        return Spots(self.columns[keep], self.rows[keep], self.texts.filter(keep)) if len(self) else self

    def text(self, position: int) -> str:
        return str(self.texts[position].as_py())


@dataclass(frozen=True)
class Numbers:
    values: Floats  # Shape (columns, rows). Until `settle_marks`, a doubtful cell is read as if its mark were decimal.
    unreadable: Spots = field(default_factory=Spots)
    doubtful: Spots = field(default_factory=Spots)
    proofs: dict[str, str] = field(default_factory=dict)  # The decimal marks that cells prove, each with one such cell.


def missing_words(extra: Iterable[str | float]) -> list[str]:
    return [*_NO_NUMBER, *(marker.strip() for marker in extra if isinstance(marker, str))]


def is_number(text: str) -> bool:
    return _spelling(shape_of(text))[0] != _Spelling.WORD


def proved_mark(text: str) -> str | None:
    """Returns the decimal mark that this one cell proves, if any."""
    spelling, mark = _spelling(shape_of(text))
    if spelling >= _Spelling.DOUBTFUL_POINT and text.lstrip("+-−(").startswith("0"):
        return "." if spelling == _Spelling.DOUBTFUL_POINT else ","
    return mark


def proved_marks(texts: Sequence[str]) -> dict[str, str]:
    """Returns the decimal marks that these cells prove, each with the last cell that does."""
    shapes = shape_of("\0".join(texts)).split("\0") if texts else []
    last_of_shape = dict(zip(shapes, texts, strict=True))
    # Only among cells like 1,234 do the digits matter too.
    doubtful = {shape for shape in last_of_shape if _spelling(shape)[0] >= _Spelling.DOUBTFUL_POINT}
    telling = (
        text for shape, text in zip(shapes, texts, strict=True) if shape in doubtful or last_of_shape[shape] is text
    )
    return {mark: text for text in telling if (mark := proved_mark(text))}


def parse_numbers(columns: Sequence[pa.Array], rows: int, missing: Sequence[str]) -> Numbers:
    """Returns the numbers in equally long columns of text, all read in one pass."""
    if not columns or not rows:
        return Numbers(np.empty((len(columns), rows)))
    texts = plain_figures(pa.concat_arrays(columns))
    shapes = Shapes(texts)
    understood = [_spelling(name) for name in shapes.names]
    spellings = np.array([spelling for spelling, _ in understood], np.int8)[shapes.codes]
    markers = {word.casefold() for word in missing}
    absent = np.array([name.casefold() in markers and "0" not in name for name in shapes.names])[shapes.codes]
    if with_digits := [word.lower() for word in missing if "0" in shape_of(word)]:
        absent |= pc.is_in(pc.utf8_lower(texts), pa.array(with_digits)).to_numpy(zero_copy_only=False)
    spellings[absent] = -1

    values = np.full(len(texts), np.nan)
    for spelling in list(_Spelling)[1:]:
        if (chosen := spellings == spelling).any():
            values[chosen] = _to_floats(texts.filter(chosen), spelling)

    def spots(chosen: Bools) -> Spots:
        column, row = np.divmod(np.flatnonzero(chosen), rows)
        return Spots(column, row, texts.filter(chosen))

    proofs: dict[str, str] = {}
    for mark, doubtful in ((".", _Spelling.DOUBTFUL_POINT), (",", _Spelling.DOUBTFUL_COMMA)):
        proving = np.array([proved == mark for _, proved in understood])[shapes.codes] & ~absent
        proving |= (spellings == doubtful) & (np.abs(values) < 1)
        if proving.any():
            proofs[mark] = texts[int(proving.argmax())].as_py()
    in_doubt = (spellings >= _Spelling.DOUBTFUL_POINT) & (np.abs(values) >= 1)
    return Numbers(values.reshape(len(columns), rows), spots(spellings == _Spelling.WORD), spots(in_doubt), proofs)


def gather(parts: list[tuple[Numbers, Ints | slice]], columns: int, rows: int) -> Numbers:
    """Returns the parts put at their rows. The list is emptied on the way, so that memory is not held twice."""
    values = np.empty((columns, rows))
    all_rows = np.arange(rows)
    unreadable, doubtful = [Spots()], [Spots()]
    proofs: dict[str, str] = {}
    while parts:
        part, places = parts.pop(0)
        values[:, places] = part.values
        for spots, found in ((part.unreadable, unreadable), (part.doubtful, doubtful)):
            found.append(Spots(spots.columns, all_rows[places][spots.rows], spots.texts))
        proofs = part.proofs | proofs
        if len(parts) % 8 == 7:
            pa.default_memory_pool().release_unused()
    return Numbers(values, joined_spots(unreadable), joined_spots(doubtful), proofs)


def settle_marks(
    numbers: Numbers, used_rows: Bools, usual_mark: str | None, request: ReadRequest, place: Callable[[int], str]
) -> None:
    """Gives cells like 1,234 their value, in place. `usual_mark` counts where no cell proves one."""
    given = request.source.decimal
    for mark, proof in numbers.proofs.items():
        if given and mark != given:
            raise RejectedFileError(
                f'{quoted(proof)} has the decimal mark "{mark}", but {request.source_label} says '
                f'decimal = "{given}". Correct or remove that key, or give this file a source of its own.'
            )
    doubtful = numbers.doubtful.where(used_rows[numbers.doubtful.rows])
    if not len(doubtful):
        return
    marks: list[str | None] = [given] if given else [*numbers.proofs] or [request.conventions.decimal or usual_mark]
    if marks == ["any"]:
        return
    first = int(doubtful.rows.argmin())
    found = f"{place(int(doubtful.rows[first]))}: {quoted(doubtful.text(first))} could hold decimals or thousands"
    if len(marks) > 1:
        raise RejectedFileError(
            f"{found}, and the file has both {' and '.join(map(quoted, numbers.proofs.values()))}. "
            "Export it again with one decimal mark."
        )
    if marks[0] is None:
        raise RejectedFileError(
            f'{found}, and no other cell settles it. Add decimal = "." or "," to {request.source_label}.'
        )
    grouped = doubtful.where(~pc.match_substring(doubtful.texts, marks[0]).to_numpy(zero_copy_only=False))
    numbers.values[grouped.columns, grouped.rows] = np.rint(numbers.values[grouped.columns, grouped.rows] * 1000)


def joined_spots(parts: Sequence[Spots]) -> Spots:
    return Spots(
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.rows for part in parts]),
        pa.concat_arrays([part.texts for part in parts]),
    )


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    # Groups of two are the Indian lakh and crore.
    whole = rf"0+|0{{1,3}}(?P<group>[{grouping}{_GROUPING}])(?:000?(?P=group))*000"
    size = rf"(?:(?:{whole})(?:[{mark}]0*)?|[{mark}]0+)(?:[eE][-+]?0{{1,3}})?"
    # Accountants' negatives are (5) and 5-.
    return re.compile(rf"(?:(?P<sign>[-+−])|(?P<bracket>\())?{size}(?(bracket)\)|(?(sign)|-?))")


_WITH_POINT = _number_pattern(".", ",")
_WITH_COMMA = _number_pattern(",", ".")
_PLAIN = re.compile(r"-?0+(\.0+)?([eE][-+]?0+)?")


@lru_cache(maxsize=4096)
def _spelling(shape: str) -> tuple[_Spelling, str | None]:
    """How numbers of this shape are spelt, and the decimal mark that they prove."""
    with_point, with_comma = _WITH_POINT.fullmatch(shape), _WITH_COMMA.fullmatch(shape)
    if with_point and with_comma:
        if "." in shape or "," in shape:
            return (_Spelling.DOUBTFUL_POINT if "." in shape else _Spelling.DOUBTFUL_COMMA), None
        return (_Spelling.PLAIN if _PLAIN.fullmatch(shape) else _Spelling.POINT), None
    if with_point:
        return (_Spelling.PLAIN if _PLAIN.fullmatch(shape) else _Spelling.POINT), "."
    return (_Spelling.COMMA, ",") if with_comma else (_Spelling.WORD, None)


def _to_floats(texts: pa.Array, spelling: _Spelling) -> Floats:
    if spelling != _Spelling.PLAIN:
        comma = spelling in (_Spelling.COMMA, _Spelling.DOUBTFUL_COMMA)
        noise = "" if spelling >= _Spelling.DOUBTFUL_POINT else _GROUPING + ("." if comma else ",")
        replacements = {**dict.fromkeys(noise, ""), "−": "-", "(": "-", ")": ""} | ({",": "."} if comma else {})
        present = texts.buffers()[2].to_pybytes()
        for old, new in replacements.items():
            if old.encode() in present:
                texts = pc.replace_substring(texts, old, new)
        if pc.any(pc.ends_with(texts, "-")).as_py():
            texts = pc.replace_substring_regex(texts, "^(.*)-$", r"-\1")
    floats: Floats = texts.cast(pa.float64()).to_numpy()
    return floats
