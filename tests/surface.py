"""The public surface as text. `python -m tests.surface` adds what is new to surface.txt, and removes nothing."""

from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.main import get_command

from sunledger.cli.main import app
from sunledger.plant.description import Plant
from sunledger.plant.losses import LOSSES
from sunledger.plant.parsing import models_in
from sunledger.plant.signals import SIGNALS
from sunledger.sql.catalog import connect
from sunledger.sql.cookbook import recipes
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

PINNED = Path(__file__).with_name("surface.txt")


def _keys(model, table):
    for name, field in model.model_fields.items():
        yield f"keys {table}", field.alias or name
        for inner in models_in(field.annotation):
            yield from _keys(inner, f"{table}/{field.alias or name}")


def _flags():
    for name, command in get_command(app).commands.items():
        yield "commands", name
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield from ((f"command {name}", f"argument-{number}") for number, _ in enumerate(arguments, 1))
        yield from ((f"command {name}", flag) for one in command.params if one not in arguments for flag in one.opts)


def _columns():
    with TemporaryDirectory() as empty, connect(Workspace.at(empty)) as connection:
        queries = {f"view {name}": f"from {name}" for name in TABLES}
        for owner, query in (queries | {f"recipe {name}": query for name, query in recipes().items()}).items():
            yield from ((owner, column) for column in connection.sql(query).columns)


def current():
    """Pairs of an owner, such as "view events", and one of its names."""
    words = [*(("signals", name) for name in SIGNALS), *(("losses", name) for name in LOSSES)]
    return {*_flags(), *_keys(Plant, "plant.toml"), *_columns(), *words}


def pinned():
    lines = (line.split(": ") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in names.split()}


if __name__ == "__main__":
    owned = defaultdict(list)
    for owner, name in sorted(pinned() | current()):
        owned[owner].append(name)
    PINNED.write_text("".join(f"{owner}: {' '.join(names)}\n" for owner, names in owned.items()), encoding="utf-8")
