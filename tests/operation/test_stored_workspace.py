"""Every later version must open the workspaces of earlier ones. Never remake a zip: add one for a new format.

That of format 1 holds made-up exports, an empty inbox, and tables of method version 0. One file was corrected (40 to
48 kWh), one grew by a day (80, then 20 kWh), and one was withdrawn (60 kWh).

That of release 0.1.0 holds four made-up days, two empty files, and the state after three alerts.

The one with a statement is also of that release. It and that of format 2 have the same days as that of format 1.
"""

import json
import shutil
from pathlib import Path

import pytest

from sunledger import open_workspace
from sunledger.stages.history import METHOD_VERSION
from sunledger.store.workspace import FORMAT_VERSION
from tests.operation.servers import webhook
from tests.operation.support import tables
from tests.workspaces import Site

DAYS = "select strftime(day, '%m-%d'), generated_kwh from plant_daily where generated_kwh > 0 order by day"
EXPECTED = [("05-31", 48), ("06-01", 80), ("06-02", 20)]


def test_a_workspace_of_format_1_opens_before_and_after_a_run(site, command):
    shutil.unpack_archive(Path(__file__).with_name("workspace-format-1.zip"), site.root)
    assert "2024-06-03 00:00" in command(site, "status").out
    assert site.rows(DAYS) == EXPECTED
    assert command(site, "run").status == 0
    assert site.rows(DAYS) == EXPECTED
    assert site.value("select method_version from plants") == METHOD_VERSION
    assert site.rows("select path from files where status = 'withdrawn'") == [("inbox/wrong.csv",)]
    assert site.value("select count(*) from files") == 5
    assert not list(site.root.rglob("*.npz"))


def test_the_first_releases_workspace_rebuilds_by_itself_and_repeats_no_alert(site, command, tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name("workspace-0.1.0.zip"), site.root)

    def rejected():
        (status,) = json.loads(command(site, "status", "--format", "json").out)
        return [file["path"].removeprefix("plants/roof/inbox/") for file in status["rejected_files"]]

    assert rejected()[1] == "empty.csv"
    with webhook() as box, monkeypatch.context() as patch:
        patch.setenv("SUNLEDGER_ALERTS", box.url)
        assert command(site, "run").status == 1
        assert box.take() == []
    assert rejected() == ["copy: empty.csv", "empty.csv"]

    fresh = Site(tmp_path / "fresh")
    shutil.copytree(site.folder, fresh.folder)
    fresh.run(may_fail=True)
    assert tables(site.root) == tables(fresh.root)
    work = [{path.name for path in made.workspace.work("roof").iterdir()} for made in (site, fresh)]
    assert work[0] == work[1]


@pytest.mark.parametrize("stored", ["workspace-0.1.0-statement.zip", "workspace-format-2.zip"])
def test_a_stored_statement_verifies_once_its_workspace_has_run(stored, site, command):
    shutil.unpack_archive(Path(__file__).with_name(stored), site.root)
    assert open_workspace(site.root).query(DAYS).to_numpy().tolist() == [list(day) for day in EXPECTED]
    assert command(site, "run").status == 0
    assert site.rows(DAYS) == EXPECTED
    assert sorted(path.suffix for path in site.root.glob("store/raw/*/*")) == [".log"] * 2 + [".zst"] * 4
    (statement,) = site.workspace.reports.glob("*statement*.html")
    assert command(site, "verify", str(statement)).out.startswith("Verified")


def test_the_current_format_has_its_workspace():
    assert Path(__file__).with_name(f"workspace-format-{FORMAT_VERSION}.zip").exists()
