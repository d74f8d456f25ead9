"""Runs every shell, SQL and Python example of the README and the docs, a page's in their order.

A new example is picked up by itself. What it needs goes into stage.py; one that cannot run here goes into
exemptions.py.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import duckdb
import pytest

from sunledger.sql.scans import scans_in_memory
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace
from tests.commands import sunledger
from tests.docs.examples import EXAMPLES, Example, examples_in
from tests.docs.exemptions import COMMANDS, EXEMPTIONS, exemption_of, parse
from tests.docs.stage import PLACEHOLDERS, set_stage

ALL = [example for examples in EXAMPLES.values() for example in examples]
_DATA = ("toml", "csv", "json", "text", "diff")
_HARMLESS = {"sunledger", "cd", "flock", "rsync", "cat", "head", "ls"}
"""The programs that a test may start because a page says so."""


def _filled(example):
    return [PLACEHOLDERS.get(word, word) for word in example.words]


def _is_only_a_name(example):
    """As in "`sunledger size` prints", for a command that needs arguments."""
    words = example.words if example.is_inline else []
    return len(words) == 2 and words[1] in COMMANDS and any(one.required for one in COMMANDS[words[1]].params)


def _runs(example):
    return example.language not in _DATA and not exemption_of(example) and not _is_only_a_name(example)


def _is_plain_call(example):
    return example.words[0].endswith("sunledger") and not {"|", ">", "<", "&&", ";"} & set(example.words)


def _run_command(example, site):
    if _is_plain_call(example):
        words = [os.path.expanduser(word.replace("/srv/pv", str(site.root))) for word in _filled(example)[1:]]  # noqa: PTH111
        status, output, messages = sunledger(*words)
        # The demo's plants need a person, which is what status 1 says.
        assert status == 0 or (status, words[0]) == (1, "status"), messages
        assert " ".join(example.shown.split()) in " ".join((output + messages).split())
        return None
    line = example.code.replace("/srv/pv", str(site.root)).replace("/backup/pv", str(site.root.parent / "backup"))
    if missing := [name for name in _HARMLESS - {"cd"} if name in example.words and not shutil.which(name)]:
        subprocess.run(["bash", "-n", "-c", line], check=True)
        return missing[0]
    subprocess.run(["bash", "-eo", "pipefail", "-c", line], check=True)
    return None


def _run_sql(example):
    """As a client would: with the database attached, unless the example does that itself."""
    assert sunledger("sql", "plants").status == 0  # The stage is a moved workspace.
    with duckdb.connect() as connection:
        if "attach" not in example.code.lower():
            connection.execute("attach 'sunledger.duckdb' as sun (read_only); use sun")
        code = example.code
        for name in re.findall(r"\bstored\.(\w+)", code):  # As the catalog does with a view's own query.
            scan = scans_in_memory(Workspace.at(Path.cwd()), [TABLES[name]])[name]
            code = code.replace(f"stored.{name}", f"({scan})")
        assert connection.execute(code).fetchall() or example.code.startswith("set "), "It gives no rows."


def _run_python(example, names):
    """A comment behind a print is what it prints."""
    printed = []
    names["print"] = lambda *values: printed.append(" ".join(map(str, values)))
    exec(compile(example.code, example.place, "exec"), names)
    promised = re.findall(r"^print\(.*\)  # (.*)$", example.code, re.MULTILINE)
    assert [line for line in promised if line not in printed] == [], printed


def run_page(examples, site):
    """Returns the programs for lack of which an example was only checked."""
    names, lacking = {}, set()
    for example in examples:
        try:
            if example.language == "toml" and example.code.startswith("timezone") and "remote" not in example.code:
                site.describe(example.code)
            elif not _runs(example):
                continue
            elif example.language == "python":
                _run_python(example, names)
            elif example.language == "sql":
                _run_sql(example)
            else:
                _check_runnable(example)
                lacking.add(_run_command(example, site))
        except Exception as error:
            error.add_note(f"In {example.place}: {example.code}")
            raise
    return lacking - {None}


def _check_runnable(example):
    assert example.language == "sh", f"No test knows what to do with a block of {example.language}."
    starts = re.split(r"\s(?:&&|\|\|?|;)\s", re.sub(r"\"[^\"]*\"|'[^']*'", "text", example.code))
    programs = {Path(part.split()[0]).name for part in starts}
    assert programs <= _HARMLESS, "List its program as harmless here, or the example in exemptions.py."


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "sunledger-demo"
    assert sunledger("demo", "--workspace", folder).status == 0
    return folder


@pytest.fixture
def stage(demo, tmp_path, monkeypatch):
    def enter(page):
        monkeypatch.delenv("SUNLEDGER_WORKSPACE", raising=False)
        site = set_stage(page, demo, tmp_path / "pv")
        monkeypatch.chdir(site.root)
        monkeypatch.setenv("HOME", str(site.root))
        monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        return site

    return enter


def _pages():
    """Those that do more than query take seconds for each command."""
    for page, examples in EXAMPLES.items():
        if running := list(filter(_runs, examples)):
            commands = [one.words for one in running if one.language == "sh"]
            only_queries = all(words[1] == "sql" or "--help" in words for words in commands)
            yield pytest.param(page, marks=() if only_queries else pytest.mark.slow)


@pytest.mark.parametrize("page", list(_pages()))
def test_a_pages_examples_run(page, stage):
    if lacking := run_page(EXAMPLES[page], stage(page)):
        pytest.skip(f"All ran but what needs {', '.join(lacking)}.")


@pytest.mark.parametrize(
    "example", [one for one in ALL if _runs(one) and one.language not in ("sql", "python")], ids=lambda one: one.place
)
def test_a_command_is_one_that_a_test_runs_and_its_flags_parse(example):
    """At once, also for the pages that only the slow tests run."""
    _check_runnable(example)
    if _is_plain_call(example) and "--help" not in example.words:
        parse(_filled(example)[1:])


@pytest.mark.parametrize("example", list(filter(exemption_of, ALL)), ids=lambda one: one.place)
def test_an_example_that_cannot_run_here_is_checked(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exemption_of(example).check(example)


def test_every_exemption_is_still_needed():
    assert [one.pattern for one in EXEMPTIONS if one not in map(exemption_of, ALL)] == []


@pytest.mark.parametrize("example", [one for one in ALL if one.language == "toml"], ids=lambda one: one.place)
def test_a_block_of_toml_parses(example):
    assert tomllib.loads(example.code)


def test_examples_are_found_in_every_form():
    text = "Type `sunledger\nrun` in `plants/`.\n\n1. So:\n   ```console\n   $ sunledger status\n   Plant\n   ```\n"
    text += "```\nmake test  # all\n```\n```\nplants/\n```\n```sql\nfrom events\n```\n"
    assert list(examples_in(text)) == [
        Example(":1", "sh", "sunledger run", is_inline=True),
        Example(":5", "sh", "sunledger status", "Plant"),
        Example(":9", "sh", "make test  # all"),
        Example(":12", "text", "plants/\n"),
        Example(":15", "sql", "from events\n"),
    ]


def test_a_broken_example_fails(stage):
    site = stage("cookbook.md")
    for language, code in [
        ("sh", "sunledger sql no_such_view"),
        ("sh", "sunledger sql plants --no-such-flag"),
        ("sh", "no-such-program"),
        ("console", "$ sunledger sql plants\nNot what it prints"),
        ("sql", "select no_such_column from plants"),
        ("sql", "from plants where plant = 'nobody'"),
        ("python", "print(1 + 1)  # 3"),
        ("r", "library(duckdb)"),
    ]:
        with pytest.raises((AssertionError, duckdb.BinderException)):
            run_page(examples_in(f"```{language}\n{code}\n```"), site)
