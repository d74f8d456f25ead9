"""The tables of the worked day are what its plant gives. The page itself derives them by hand."""

import re

import pytest

from tests.docs.examples import EXAMPLES, PAGES

PAGE = "worked-day.md"


def as_printed(text):
    """A number stands for any that rounds to it, at two decimals or as many as it has."""
    if not re.fullmatch(r"[\d.]+", text):
        return text
    return pytest.approx(float(text), abs=0.501 * 10 ** -max(len(text.partition(".")[2]), 2))


def test_each_query_gives_the_table_below_it(site):
    blocks = {example.language: example.code for example in EXAMPLES[PAGE]}
    site.describe(blocks["toml"]).drop("day.csv", blocks["csv"]).run()
    shown = re.findall(r"```sql\n([^`]*)```\n\n((?:\|.*\n)+)", PAGES[PAGE].read_text(encoding="utf-8"))
    assert len(shown) == sum(example.language == "sql" for example in EXAMPLES[PAGE]) > 0
    for query, table in shown:
        header, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
        found = site.frame(query)
        assert list(found) == header
        assert found.to_numpy().tolist() == [list(map(as_printed, row)) for row in rows]
