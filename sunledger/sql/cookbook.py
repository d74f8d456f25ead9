"""The recipes: each file in `recipes` answers the question in its first line."""

from functools import cache
from importlib.resources import files


@cache
def recipes() -> dict[str, str]:
    """The SQL of each, by name."""
    paths = sorted(files("sunledger.sql").joinpath("recipes").iterdir(), key=lambda path: path.name)
    return {path.name.removesuffix(".sql"): path.read_text("utf-8") for path in paths if path.name.endswith(".sql")}


def question(recipe: str) -> str:
    return recipes()[recipe].splitlines()[0].removeprefix("-- ")
