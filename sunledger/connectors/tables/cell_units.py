"""Reads cells that carry their own unit, such as "950 W" above "1.2 kW"."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from sunledger.arrays import Floats, Ints
from sunledger.connectors.cells.numbers import Numbers, Spots, joined_spots, parse_numbers
from sunledger.connectors.cells.shapes import distinct, groups, plain_texts
from sunledger.connectors.tables.channels import Part
from sunledger.plant.units import find_unit

_NUMBER_AND_UNIT = r"^(?P<number>[-+−]?[\d.,' ]*\d) ?(?P<unit>[^\d\s.,].*)$"


def read_cell_units(numbers: Numbers, parts: Sequence[Part], part_of_cell: Ints) -> tuple[Numbers, Spots, Floats]:
    """Fills in the unreadable cells that are a number and a unit of their part's kind.

    Returns the numbers, those cells, and the factors to their parts' units, which apply once the decimal mark is
    settled. `part_of_cell` has an entry for each unreadable cell, -1 where the cell is not in use.
    """
    cells = numbers.unreadable
    pieces = pc.extract_regex(cells.texts, _NUMBER_AND_UNIT)
    figures, units = (plain_texts(pc.struct_field(pieces, name)) for name in ("number", "unit"))
    spellings, unit_of_cell = distinct(units)
    factors = np.full(len(cells), np.nan)
    candidates = np.flatnonzero((part_of_cell >= 0) & pc.is_valid(pieces).to_numpy(zero_copy_only=False))
    for code, positions in groups(part_of_cell[candidates] * len(spellings) + unit_of_cell[candidates]):
        part, spelling = divmod(code, len(spellings))
        factors[candidates[positions]] = _factor(parts[part], spellings[spelling].as_py())
    parsed = parse_numbers([figures], len(cells), [])
    read = ~np.isnan(factors * parsed.values[0])
    if not read.any():
        return numbers, Spots(), np.empty(0)
    numbers.values[cells.columns[read], cells.rows[read]] = parsed.values[0, read]
    doubts = parsed.doubtful.where(read[parsed.doubtful.rows])
    doubtful = joined_spots(
        [numbers.doubtful, Spots(cells.columns[doubts.rows], cells.rows[doubts.rows], doubts.texts)]
    )
    proofs = parse_numbers([figures.filter(read)], int(read.sum()), []).proofs | numbers.proofs
    return Numbers(numbers.values, cells.where(~read), doubtful, proofs), cells.where(read), factors[read]


def _factor(part: Part, spelling: str) -> float:
    unit = find_unit(part.field.quantity, spelling)
    if unit is None or unit.offset != part.unit.offset or unit.per_interval != part.unit.per_interval:
        return np.nan
    # A scale may be there to mend this very unit, and would then count twice.
    return unit.factor / part.unit.factor if unit == part.unit or abs(part.scale) == 1 else np.nan
