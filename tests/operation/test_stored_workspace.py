"""Every later version must open the workspaces of earlier ones. Never remake the zip: add one for a new format.

It holds made-up exports, an empty inbox, and tables of method version 0. One file was corrected (40 to 48 kWh), one
grew by a day (80, then 20 kWh), and one was withdrawn (60 kWh).
"""

import shutil
from pathlib import Path

from sunledger.store.workspace import FORMAT_VERSION, METHOD_VERSION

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


def test_the_current_format_has_its_workspace():
    assert Path(__file__).with_name(f"workspace-format-{FORMAT_VERSION}.zip").exists()
