"""What can stand in place of SQL: nothing, the name of a view or a recipe, or `describe` and such a name."""

import re
from collections.abc import Iterable, Sequence

from sunledger.sql.cookbook import question, recipes
from sunledger.sql.dictionary import shown_type
from sunledger.sql.hints import QueryError, no_such_name
from sunledger.sql.scans import literal
from sunledger.store.schema import PLANT, Table
from sunledger.store.tables import TABLES

_NAME = re.compile(r"\s*(?:(describe)\s+)?([\w-]*)[\s;]*", re.IGNORECASE)


def expanded(query: str) -> tuple[str, bool]:
    """Returns the SQL, and whether it reads any data."""
    if not (match := _NAME.fullmatch(query)):
        return query, True
    describe, name = match[1], match[2].lower()
    if name in TABLES:
        return (_columns(TABLES[name]), False) if describe else (_rows(TABLES[name]), True)
    if name in recipes():
        return (_values(["sql"], [[recipes()[name]]]), False) if describe else (recipes()[name], True)
    if name:
        raise QueryError(no_such_name(match[2]))
    views = [(name, "view", table.comment.partition(". ")[0].rstrip(".") + ".") for name, table in TABLES.items()]
    return _values(["name", "kind", "about"], [*views, *((one, "recipe", question(one)) for one in recipes())]), False


def _values(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    listed = ", ".join(f"({', '.join(map(literal, row))})" for row in rows)
    return f"from (values {listed}) as listed ({', '.join(header)})"


def _columns(table: Table) -> str:
    rows = [(one.name, shown_type(one), one.comment) for one in (PLANT, *table.columns)]
    return _values(["name", "type", "meaning"], rows)


def _rows(table: Table) -> str:
    """A view takes the same choice of plant and months as a recipe, as far as it has the columns."""
    names = {column.name for column in table.columns}
    query = f"from {table.name} where plant = coalesce(getvariable('plant'), plant)"
    if month := "month" if "month" in names else "date_trunc('month', day)" if "day" in names else None:
        first, last = (f"coalesce(getvariable('{end}_month'), {month})" for end in ("first", "last"))
        query += f" and {month} between {first} and {last}"
    # Readings are in order within their files, and too many to sort unasked.
    return query if "seconds" in names else f"{query} order by all"
