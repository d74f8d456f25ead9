"""What lies far from the other readings and is real all the same."""

import pandas as pd
import pytest

from sunledger.connectors.stray_stamps import sound_span_of_files, spells_of
from tests.connectors.support import read

COUNTER = {"P": {"signal": "ac_energy", "unit": "kWh", "counter": True}}


def table(*stretches):
    stamps = [stamp for start, count, step in stretches for stamp in pd.date_range(start, periods=count, freq=step)]
    return "Time,P\n" + "".join(f"{stamp},{row + 1}\n" for row, stamp in enumerate(stamps))


TODAY = ("2024-06-01", 200, "h")
REAL = {
    "old history": ([("2009-05-01", 24, "h")], {}),
    "a day after a long gap": ([("2026-05-01 08:00", 10, "h")], {}),
    "a lone row within a gap": ([("2025-01-05", 2, "h"), ("2026-05-01", 24, "h")], {}),
    "a typical year dated 2000": ([("2000-01-01", 8784, "h")], {}),
    "a counter's first reading": ([("2012-03-05 10:00", 1, "h")], {"columns": COUNTER}),
    "a counter read months later": ([("2024-10-05 10:00", 1, "h")], {"columns": COUNTER}),
}


@pytest.mark.parametrize(("stretches", "keys"), REAL.values(), ids=REAL)
def test_in_one_file(stretches, keys):
    found = read(table(TODAY, *stretches), **keys)
    assert found.strays == () and found.row_count == 200 + sum(count for _, count, _ in stretches)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *((table(*stretches), keys) for stretches, keys in REAL.values()),
        (table(("2026-06-05 10:00", 1, "h")), {"columns": COUNTER}),
        ("Time,P\n2000-01,5\n2000-02,6\n", {}),
        ("Time,P\n2026-01,5\n", {}),
        (table(("2000-01-01", 2, "YS")), {"step": "12mo"}),
    ],
    ids=[*REAL, "a yearly reading", "old bills", "a late bill", "yearly totals"],
)
def test_in_a_file_of_its_own(text, keys):
    spells = spells_of(read(text, **keys).blocks)
    since, until = sound_span_of_files([*spells, *spells_of(read(table(TODAY)).blocks)])
    assert spells and all(since <= spell.start <= until for spell in spells)
