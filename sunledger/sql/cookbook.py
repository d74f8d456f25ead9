"""The recipes: each file in `recipes` answers the question in its first line."""

from functools import cache
from importlib.resources import files
from itertools import takewhile


@cache
def recipes() -> dict[str, str]:
    """The SQL of each, by name."""
    paths = sorted(files("sunledger.sql").joinpath("recipes").iterdir(), key=lambda path: path.name)
    return {path.name.removesuffix(".sql"): path.read_text("utf-8") for path in paths if path.name.endswith(".sql")}


def explanation(recipe: str) -> list[str]:
    """The lines of its opening comment: the question, then what counts and what it needs."""
    comment = takewhile(lambda line: line.startswith("-- "), recipes()[recipe].splitlines())
    return [line.removeprefix("-- ") for line in comment]


def question(recipe: str) -> str:
    """Returns the question that a recipe answers: the first line of its opening comment."""
    return explanation(recipe)[0]
