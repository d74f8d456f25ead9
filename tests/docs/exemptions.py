"""The examples that no test of the docs may run: why, what covers each instead, and what is checked all the same."""

import base64
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest
from typer.main import get_command

from sunledger.cli.main import app
from tests.docs.examples import ROOT
from tests.operation.scripted_ftp import self_signed

COMMANDS = get_command(app).commands


def parse(words):
    """Raises if the command, a flag or an argument is wrong. `words` follow `sunledger`."""
    COMMANDS[words[0]].make_context(words[0], list(words[1:]))


def _its_flags_parse(example):
    parse(shlex.split(re.search(r"\bsunledger (\w.*?)(?: 2>| #|$)", example.code, re.MULTILINE)[1]))


def _the_unit_is_sound(example):
    _its_flags_parse(example)
    if not shutil.which("systemd-analyze"):
        pytest.skip("There is no systemd-analyze.")
    unit = Path("sunledger.service").resolve()
    unit.write_text(re.sub(r"(?<=ExecStart=)\S+", sys.executable, example.code), encoding="utf-8")
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True, check=False)
    # An unknown key is only a warning.
    assert (done.returncode, unit.name in done.stderr) == (0, False), done.stderr


def _the_cron_line_is_sound(example):
    *times, command = example.code.split(maxsplit=5)
    assert all(re.fullmatch(r"[\d*/,-]+", field) for field in times) and "%" not in command
    subprocess.run(["sh", "-n", "-c", command], check=True)
    _its_flags_parse(example)


def _the_targets_exist(example):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.MULTILINE)
    assert {word for word in example.words[1:] if "=" not in word} <= set(targets)


def _the_script_has_these_flags(example):
    _, *words = example.words
    script = f"{words[1].replace('.', '/')}.py" if words[0] == "-m" else words[0]
    source = (ROOT / script).read_text(encoding="utf-8")
    assert [word for word in words if word.startswith("--") and f'"{word}"' not in source] == []


def _the_tests_exist(example):
    paths = [word.partition("::")[0] for word in example.words if word.startswith("tests")]
    assert [path for path in paths if not (ROOT / path).exists()] == []


def _the_extras_exist(example):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = re.findall(r"\w+", "".join(re.findall(r"\[.*?\]", example.code)))
    assert set(extras) <= project["optional-dependencies"].keys()


def _the_urls_are_valid(example):
    from apprise import Apprise

    assert all(Apprise.instantiate(url) for url in example.words[0].partition("=")[2].split())


def _the_port_is_the_uis(example):
    (port,) = (option.default for option in COMMANDS["serve"].params if option.name == "port")
    assert f":127.0.0.1:{port} " in example.code


def _dagster_has_the_command(example):
    from dagster._cli import cli  # Dagster offers its commands under no public name.

    for word in example.words[example.words.index("dagster") + 1 :]:
        assert word in cli.commands
        cli = cli.commands[word]


def _dask_has_the_flags(example):
    from distributed.cli import dask_scheduler, dask_worker

    _, name, *words = example.words
    {"scheduler": dask_scheduler, "worker": dask_worker}[name].main.make_context(name, words)


def _it_is_yaml_for_postgres(example):
    import yaml

    assert "postgres" in yaml.safe_load(example.code)["storage"]


def _it_prints_the_certificates_hash(example):
    digest = self_signed(Path("logger.pem"))
    printed = subprocess.run(["sh", "-c", example.code], capture_output=True, check=True).stdout
    assert base64.b64decode(printed) == digest


class Exemption(NamedTuple):
    pattern: str
    reason: str
    check: Callable


EXEMPTIONS = [
    Exemption(r"sunledger serve\b", "It never ends. tests/operation/test_serve.py runs it.", _its_flags_parse),
    Exemption(r"dask ", "It never ends. tests/operation/test_fleet.py runs a cluster.", _dask_has_the_flags),
    Exemption(r"sunledger run --scheduler ", "tests/operation/test_fleet.py runs it on a cluster.", _its_flags_parse),
    Exemption(r"storage:", "tests/operation/test_postgres.py uses it with a real server.", _it_is_yaml_for_postgres),
    Exemption(r"# /etc/systemd/", "It needs root and a service manager.", _the_unit_is_sound),
    Exemption(r"\*/\d+ \* \* \* \* ", "It needs cron, and writes to the system's log.", _the_cron_line_is_sound),
    Exemption(r"make ", "It installs into .venv. .ci/run runs test, lint and the demo.", _the_targets_exist),
    Exemption(r"\S*pytest\b", "These tests run anyway.", _the_tests_exist),
    Exemption(r"\S*python3? (-m )?benchmarks[./]", "A benchmark takes minutes.", _the_script_has_these_flags),
    Exemption(r"\S*python3? -m tests\.", "It writes to the checkout.", _the_script_has_these_flags),
    Exemption(r"\S*pip install |python3 -m venv ", "It installs. .ci/run installs the package.", _the_extras_exist),
    Exemption(r"SUNLEDGER_ALERTS=\"", "tests/operation/test_alerts.py sends to its own servers.", _the_urls_are_valid),
    Exemption(r"openssl ", "It needs a logger's certificate.", _it_prints_the_certificates_hash),
    Exemption(r"ssh -L ", "It needs a second machine.", _the_port_is_the_uis),
    Exemption(r"DAGSTER_HOME=\S+ dagster ", "It needs the history of an older Dagster.", _dagster_has_the_command),
]


def exemption_of(example):
    return next((one for one in EXEMPTIONS if re.match(one.pattern, example.code)), None)
