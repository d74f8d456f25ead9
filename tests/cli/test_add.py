"""`add` and `inspect`, and a run on what `add` wrote."""

import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from sunledger.cli.main import app
from sunledger.errors import WorkspaceError
from sunledger.plant.parsing import parse_plant
from tests.connectors.exports import ENPHASE
from tests.onboarding.days import KW, KWH, TODAY, table
from tests.workspaces import Site

POWER = table({"INV1 Pac (kW)": KW, "INV2 Pac (kW)": KW, "Total (kW)": 2 * KW, "Fan": KW})


def command(*words, typed=None):
    return CliRunner().invoke(app, list(map(str, words)), input=typed, catch_exceptions=False)


@pytest.fixture
def exports(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNLEDGER_WORKSPACE", str(tmp_path / "workspace"))
    for name, data in {"2024/may.csv": POWER, "notes.pdf": b"%PDF-1.4\0"}.items():
        (tmp_path / "exports" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "exports" / name).write_bytes(data)
    return tmp_path / "exports"


def test_add_and_run_give_the_energy(site, exports, tmp_path):
    added = command("add", "roof", exports, typed="Europe/Rome\n")
    assert added.exit_code == 0
    assert "Not read: inbox/notes.pdf" in added.stderr
    assert '"Fan"' in (site.folder / "plant.toml").read_text()
    for plant, data in {"portal": ENPHASE.encode(), "counter": table({"Yield (kWh)": TODAY})}.items():
        (tmp_path / "one.csv").write_bytes(data)
        command("add", plant, tmp_path / "one.csv", "--timezone", "UTC")
    site.run()
    energies = dict(site.rows("select plant, generated_kwh from plant_yearly"))
    assert energies == pytest.approx({"roof": 2 * KWH, "portal": 22.4, "counter": KWH})


def test_add_changes_neither_a_description_nor_a_file_in_the_inbox(site, exports):
    text = 'timezone = "UTC"\n[[sources]]\nfiles = "inbox/*.txt"\n'
    site.describe(text).drop("may.csv", "older")
    for _ in range(2):
        added = command("add", "roof", exports / "2024/may.csv")
    assert (site.folder / "plant.toml").read_text() == text
    inbox = {path.name: path.read_bytes() for path in (site.folder / "inbox").iterdir()}
    assert inbox == {"may.csv": b"older", "may (2).csv": POWER}
    assert '"{device} Pac (kW)"' in added.stdout


def test_add_writes_the_inverters_ids_ready_to_be_filled_in(site, exports):
    added = command("add", "roof", exports, "--timezone", "UTC")
    assert 'Found 2 inverters: "INV1", "INV2".' in added.stderr
    text = re.sub(r"(?m)^# (?=\[\[inverters|id =|dc_kwp = 10$)", "", (site.folder / "plant.toml").read_text())
    listed = parse_plant(text.encode(), "").listed_inverters
    assert {name: periods[0].dc_kwp for name, periods in listed.items()} == {"INV1": 10, "INV2": 10}


def test_add_of_nothing_readable_leaves_the_description_to_the_next_add(site, exports, tmp_path):
    (tmp_path / "empty.csv").touch()
    added = command("add", "roof", tmp_path / "empty.csv", "--timezone", "UTC")
    assert added.exit_code == 1 and "is empty" in added.stderr and "sunledger run" not in added.stderr
    assert command("add", "roof", exports, "--timezone", "UTC").exit_code == 0
    assert '"{device} Pac (kW)"' in (site.folder / "plant.toml").read_text()


def test_add_warns_that_a_described_plant_may_know_the_inverters_by_other_names(site, exports):
    site.describe('timezone = "UTC"\n[[inverters]]\nid = "inv1"\n[[sources]]\nfiles = "inbox/*.txt"\n')
    said = " ".join(command("add", "roof", exports).stderr.split())
    assert 'other names for "INV2", give aliases' in said and "Paste the sources in. Then:" in said


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["../roof", "exports"], "cannot name a folder"),
        (["roof", "absent.csv"], "no file or folder"),
        (["roof", "exports"], "--timezone"),
        (["roof", "exports", "--timezone", "Rome"], "Europe/Rome"),
    ],
)
def test_a_refused_add_writes_nothing(exports, tmp_path, monkeypatch, words, remedy):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(WorkspaceError, match=remedy):
        command("add", *words)
    assert [path.name for path in tmp_path.iterdir()] == ["exports"]


def test_inspect_proposes_a_mapping_without_dagster_or_a_workspace(exports):
    program = "import sys; sys.modules['dagster'] = None; from sunledger.cli.main import main; main()"
    words = [sys.executable, "-c", program, "inspect", "2024/may.csv"]
    shown = subprocess.run(words, cwd=exports, capture_output=True, text=True, check=True).stdout
    for fact in (
        "2024-05-13 00:00 to 2024-05-16 00:00",
        "60 min",
        f"{KWH:.2f} kWh",
        '"{device} Pac (kW)"',
        "UTC is taken",
    ):
        assert fact in shown


def test_inspect_goes_by_the_description_and_the_source_s_other_files(tmp_path):
    site = Site(tmp_path).describe(
        'timezone = "Asia/Tokyo"\n[[sources]]\nfiles = "inbox/*"\ncolumns.X = { signal = "ac_energy", unit = "Wh" }'
    )
    site.drop("a.csv", "Day,X\n03/04/2024,1500\n03/05/2024,oops\n")
    alone = command("inspect", site.folder / "inbox/a.csv")
    assert (alone.exit_code, "date_order" in alone.stderr) == (1, True)
    site.drop("b.csv", "Day,X\n03/14/2024,1\n")
    shown = command("inspect", site.folder / "inbox/a.csv").stdout
    for fact in ("source 1 in plants/roof/plant.toml", "2024-03-04 00:00", "Asia/Tokyo", "1.50 kWh", '"oops"'):
        assert fact in shown
