"""The data dictionary, from the same definitions as the views. `make docs` writes it to the docs."""

from sunledger.store.schema import SQL_TYPES, Column, Table
from sunledger.store.tables import TABLES

_INTRODUCTION = """# Data dictionary

<!-- Written by `make docs` from sunledger/store/tables. Edit it there. -->

Every view has `plant`, the name of the plant's folder, and exists even when it is empty. Times are `TIMESTAMPTZ`.
`day`, `month` and `year` are the first `DATE` of the local period. Units end the names; `_pct` is 0 to 100, and
other ratios are fractions. NULL is unknown, never zero.
"""


def shown_type(column: Column) -> str:
    """Returns the column's SQL type in a view, which shows quality flags as words."""
    return SQL_TYPES["text" if column.kind == "quality" else column.kind]


def _section(table: Table, earlier: list[Table]) -> str:
    """Columns that an earlier view has explained in the same words are only named."""
    twin = max(earlier, key=lambda other: len(set(other.columns) & set(table.columns)), default=None)
    shared = set(twin.columns) & set(table.columns) if twin else set()
    lines = [f"## {table.name}", "", table.comment, ""]
    if twin and len(shared) > 5:
        names = ", ".join(f"`{column.name}`" for column in table.columns if column in shared)
        lines += [f"As in [{twin.name}](#{twin.name}): {names}.", ""]
    if own := [column for column in table.columns if len(shared) <= 5 or column not in shared]:
        lines += ["| Column | Type | Meaning |", "|---|---|---|"]
        for column in own:
            meaning = column.comment.replace("|", "\\|")
            lines.append(f"| `{column.name}` | {shown_type(column)} | {meaning} |")
    return "\n".join(lines).rstrip() + "\n"


def data_dictionary() -> str:
    """Returns the data dictionary as Markdown, with a section for each table."""
    tables = list(TABLES.values())
    return "\n".join([_INTRODUCTION, *(_section(table, tables[:index]) for index, table in enumerate(tables))])


if __name__ == "__main__":
    print(data_dictionary(), end="")
