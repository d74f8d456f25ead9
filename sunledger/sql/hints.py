"""What to tell someone whose query names a view or a column that is not there."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

from sunledger.errors import SunledgerError
from sunledger.sql.cookbook import recipes
from sunledger.store.tables import TABLES

_NO_VIEW = re.compile(r"Table with name (.+) does not exist")
_NO_COLUMN = re.compile(r'(?:Referenced column|does not have a column named|Error: Column) "(.+?)"')
_MOST_NAMED = 4
# What people call things that no spelling would lead to.
_SYNONYMS = {
    **dict.fromkeys(("time", "timestamp", "datetime"), "started_at"),
    **dict.fromkeys(("inverter", "meter", "sensor"), "device"),
    **dict.fromkeys(("inverters", "meters", "sensors"), "devices"),
    **dict.fromkeys(("energy", "production"), "generated_kwh"),
    **dict.fromkeys(("faults", "outages", "alarms"), "events"),
    "date": "day",
    "site": "plant",
    "performance_ratio": "pr",
    "irradiance": "poa_w_m2",
}


class QueryError(SunledgerError):
    pass


def explain(error: str, query: str, views: Collection[str]) -> str:
    """Returns advice, or DuckDB's `error` where nothing better is known. `views` are those in the query."""
    if match := _NO_VIEW.search(error):
        if match[1].lower() in recipes():
            return f'"{match[1]}" is a recipe and not a view. Give its name alone, in place of the query.'
        return no_such_name(match[1], among=TABLES)
    own = [column.name for view in views for column in TABLES[view].columns]
    if not own or not (match := _NO_COLUMN.search(error)) or (name := match[1]).lower() in ("plant", *own):
        return error
    # DuckDB's own candidates include the names that the query makes up.
    candidates = re.findall(r'"(\w+)"', error.partition("Candidate bindings")[2].partition("\n")[0])
    holders = [view for view, table in TABLES.items() if any(one.name == name.lower() for one in table.columns)]
    holders.sort(key=lambda view: view.endswith("_intervals"))  # Few are named, and sums are what most people want.
    sentences = [
        f'There is no column "{name}" in {_listed(views, "or")}.',
        _did_you_mean(name, ["plant", *own, *candidates]),
        f"It is in {_listed(holders, 'and')}." if holders else "",
        f"If it is text, it goes in single quotes: '{name}'." if f'"{name}"' in query else "",
        f"`describe {next(iter(views))}` lists the columns.",
    ]
    return " ".join(filter(None, sentences))


def no_such_name(name: str, among: Iterable[str] | None = None) -> str:
    kind, among = ("view", among) if among else ("view or recipe", [*TABLES, *recipes()])
    sentences = [f'There is no {kind} "{name}".', _did_you_mean(name, among), "`sunledger sql` lists them all."]
    return " ".join(filter(None, sentences))


def _did_you_mean(word: str, names: Iterable[str]) -> str:
    """People leave out a unit or a period more often than they mistype, so a name that holds the word goes first."""
    word = word.lower()
    scores = {
        name: 2 if f"_{word}" in f"_{name}" and len(word) > 1 else SequenceMatcher(None, word, name).ratio()
        for name in names
    }
    if _SYNONYMS.get(word) in scores:
        scores[_SYNONYMS[word]] = 3
    least = max(0.6, max(scores.values()) - 0.03)
    near = sorted((name for name in scores if scores[name] >= least), key=lambda name: -scores[name])
    quoted = [f'"{name}"' for name in near[:_MOST_NAMED]]
    return f"Did you mean {_listed(quoted, 'or')}?" if near else ""


def _listed(names: Collection[str], conjunction: str) -> str:
    *others, last = list(names) if len(names) <= _MOST_NAMED else [*list(names)[: _MOST_NAMED - 1], "others"]
    return f"{', '.join(others)} {conjunction} {last}" if others else last
