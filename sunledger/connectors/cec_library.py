"""The CEC's lists of inverters and modules, as pvlib ships them."""

import csv
import difflib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from sunledger.connectors.wording import bare_words
from sunledger.errors import DescriptionError

Equipment = Literal["inverter", "module"]


def look_up(equipment: Equipment, name: str, remedy: str) -> dict[str, str]:
    """Returns its row, by column. Case and punctuation are free. `remedy` is the advice where no name is near."""
    header, rows = _library(equipment)
    if name not in rows:
        wanted, words = bare_words(name), {listed: bare_words(listed) for listed in rows}
        same = [listed for listed, spelt in words.items() if spelt == wanted]
        if len(same) != 1:
            close = " or ".join(f'"{listed}"' for listed in same or _nearest(wanted, words))
            advice = f"Did you mean {close}?" if close else remedy
            raise DescriptionError(f'"{name}" is not in the CEC {equipment} library. {advice}')
        name = same[0]
    return dict(zip(header, rows[name], strict=True))


def _nearest(wanted: str, words: dict[str, str]) -> list[str]:
    # A model number alone is a small part of a listed name, and would lose on likeness.
    holding = {spelt: listed for listed, spelt in words.items() if wanted and wanted in spelt}
    by_words = holding or {spelt: listed for listed, spelt in words.items()}
    return [by_words[match] for match in difflib.get_close_matches(wanted, by_words, 3, 0 if holding else 0.6)]


@cache
def _library(equipment: Equipment) -> tuple[list[str], dict[str, list[str]]]:
    """Read directly: pvlib's own reader mangles the names that users know, and importing it takes a second."""
    spec = find_spec("pvlib")
    assert spec is not None and spec.origin is not None
    newest = max(Path(spec.origin).parent.glob(f"data/sam-library-cec-{equipment}s-*.csv"))
    with newest.open(encoding="utf-8", newline="") as file:
        header, _units, _variables, *rows = csv.reader(file)
    return header, {row[0]: row for row in rows}
