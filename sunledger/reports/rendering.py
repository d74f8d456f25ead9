"""Templates to bytes. A page holds its own style and script, so one that an older version wrote goes on working."""

from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from pydantic_core import to_json

from sunledger.store.workspace import Workspace

PLOTLY = "plotly.min.js"
"""One copy beside the pages, since it is twenty times the size of one."""


def render(template: str, **values: Any) -> bytes:
    """Returns a template filled with these values, as UTF-8."""
    return _templates().get_template(template).render(values).encode()


def write_plotly(workspace: Workspace) -> None:
    """Writes the copy of Plotly that the pages load."""
    workspace.write(workspace.reports / PLOTLY, (files("plotly") / "package_data" / PLOTLY).read_bytes())


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sunledger.reports"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["json"] = _json
    environment.globals.update(static=_static, plotly=PLOTLY)
    return environment


@cache
def _static(*names: str) -> Markup:
    folder = files("sunledger.reports") / "static"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def _json(value: Any) -> Markup:
    """For a script element, which no text in it can close."""
    return Markup(to_json(value, inf_nan_mode="null").replace(b"<", b"\\u003c").decode())
