import os
import shutil
import sys
from datetime import date
from typing import NamedTuple

import pytest
from hypothesis import settings

from sunledger.cli.main import main
from sunledger.operation import fetching, notifier
from sunledger.simulator import Outage, Scenario
from tests.workspaces import Site

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# No test may alert the people whom the developer's own environment names.
os.environ.pop("SUNLEDGER_ALERTS", None)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "workspace")


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _on_loopback_and_without_pauses(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(notifier, "RETRY_SECONDS", 0)
    monkeypatch.setattr(fetching, "PAUSES_SECONDS", (0, 0))
    monkeypatch.setattr(fetching, "WATCH_SECONDS", 0)


@pytest.fixture
def command(monkeypatch, capsys):
    """`sunledger`, in this process."""

    def call(site, *words):
        monkeypatch.setattr(sys, "argv", ["sunledger", *words, "--workspace", str(site.root)])
        with pytest.raises(SystemExit) as stopped:
            main()
        result = Result(stopped.value.code, *capsys.readouterr())
        assert "Traceback" not in result.err and "defect" not in result.err, result.err
        return result

    return call


@pytest.fixture
def sunledger(monkeypatch, capsys):
    """Runs the command in this process, and returns its status, output and messages."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["sunledger", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """One run over three months, with an outage across the end of the second. Tests only read it."""
    site = Site(tmp_path_factory.mktemp("clean") / "workspace")
    outage = Outage("2023-04-29 10:00", "2023-05-02 12:00", "INV02")
    site.simulate(Scenario(start=date(2023, 3, 20), days=50, inverters=2, step_minutes=30, faults=(outage,)))
    site.run()
    assert site.value("select count(*) from events where kind = 'outage'") == 1
    assert site.value("select min(array_loss_source) from inverter_models") == "calibrated"
    return site


@pytest.fixture
def copy(clean, site):
    shutil.copytree(clean.root, site.root)
    return site


@pytest.fixture
def unrun(clean, site):
    shutil.copytree(clean.root / "plants", site.root / "plants")
    return site
