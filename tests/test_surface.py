"""What users build on is kept for good: it may grow, but nothing leaves it or changes its name."""

import inspect
import subprocess
import sys
from pathlib import Path

import sunledger
from tests import surface

PYTHON = {
    "open_workspace": "(directory=None)",
    "Views.query": (
        "(self, query='', parameters=None, *, plant=None, first_month=None, last_month=None, timezone=None)"
    ),
    "Views.connect": "(self)",
    "analyse": "(readings, **keys)",
    "performance_ratio": "(ac_power_kw, poa_w_m2, dc_kwp)",
    "fit_efficiency": "(dc_power_kw, ac_power_kw, ac_kw)",
    "unbalance": "(readings, *, wires=None, min_current_a=None)",
    "degradation_rate": "(performance)",
}


def test_no_command_flag_key_view_or_column_is_removed_or_renamed():
    pinned = surface.pinned()
    assert {("command run", "--force"), ("keys plant.toml/sources", "files"), ("view events", "kind")} <= pinned
    assert pinned - surface.current() == set()


def bare_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def test_the_python_names_are_exactly_these_and_each_is_documented():
    public = {name: getattr(sunledger, name) for name in sunledger.__all__}
    methods = {f"Views.{name}": one for name, one in vars(sunledger.Views).items() if not name.startswith("_")}
    functions = {name: one for name, one in (public | methods).items() if inspect.isfunction(one)}
    assert {name: bare_signature(one) for name, one in functions.items()} == PYTHON
    assert public.keys() - functions.keys() == {"SunledgerError", "Views"}
    assert all(one.__doc__ for one in (public | methods).values())
    page = (Path(__file__).parents[1] / "docs/guide/python.md").read_text(encoding="utf-8")
    assert [name for name in public if f"| `{name}" not in page] == []


def test_importing_the_package_imports_nothing_else_of_weight():
    code = "import sys, sunledger; print({'duckdb', 'numpy', 'pydantic', 'sunledger.api'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
