"""What a change makes stale, and that what it leaves alone is as a fresh run would make it."""

import shutil
from pathlib import Path

import pytest

from sunledger.engine import code
from sunledger.engine.freshness import is_month
from sunledger.plant.description import Plant
from sunledger.stages.order import STAGES
from sunledger.stages.readings import parsing
from sunledger.stages.run import open_run
from sunledger.stages.setup import FILE_HASHES, PERIOD_NOTES, PERIODS, read_setup
from sunledger.store import manifest
from sunledger.store.manifest import publish
from sunledger.store.records import load_or
from sunledger.store.tables import TABLES
from tests.days import description, plant_frame
from tests.operation.support import tables
from tests.workspaces import Site

MONTHS = ["2024-04", "2024-05", "2024-06"]
TOP = 'name = "Roof"\ntariff = 0.1\ncalibration = [2024-04-01, 2024-04-30]'
LISTED = "kind,device,from,until,note\nmaintenance,A,2024-05-10 09:00,2024-05-10 15:00,{note}\n"


def run(site):
    """All stages, without Dagster. Returns what each did."""
    with open_run(site.workspace) as opened:
        opened.perform_or_raise(STAGES, site.plant)
        publish(site.workspace, [site.plant])
    return opened.outcomes[site.plant].metadata


def pieces(site):
    return load_or(site.workspace.work(site.plant) / "freshness.json", dict, {})


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("built")).describe(description("AB", top=TOP))
    frame = plant_frame("AB", start="2024-04-10", days=66, minutes=60)
    frame.loc["2024-05-10 09:00":"2024-05-10 14:00", "A P"] = 0
    frame.loc["2024-06-10 09:00":"2024-06-10 14:00", "B P"] = 0
    for month in MONTHS:
        site.drop(f"{month}.csv", frame.loc[month])
    run(site.write("periods.csv", LISTED.format(note="Fuses")))
    return site


@pytest.fixture
def copy(built, tmp_path):
    return Site(shutil.copytree(built.root, tmp_path / "copy"))


@pytest.fixture
def redone(copy, tmp_path, monkeypatch):
    """Runs the copy, and gives the files parsed, the months built and the months booked."""
    parsed, read_file = [], parsing.read_file

    def counting(data, request):
        parsed.append(Path(request.name).stem)
        return read_file(data, request)

    monkeypatch.setattr(parsing, "read_file", counting)

    def redo():
        did = run(copy)
        found = sorted(parsed), did["readings"]["months_rebuilt"], did["booked_months"]["months_booked"]
        fresh = Site(tmp_path / "fresh")
        run(Site(shutil.copytree(copy.folder, fresh.folder).parents[1]))
        assert tables(copy.root) == tables(fresh.root)
        return found

    return redo


def test_a_name_and_a_note_touch_only_text(copy, redone):
    copy.describe(description("AB", top=TOP.replace("Roof", "Barn")))
    copy.write("periods.csv", LISTED.format(note="New fans"))
    assert redone() == ([], 0, 0)
    page = (copy.workspace.reports / "roof.html").read_text()
    assert "Barn" in page and "New fans" in page


def test_a_new_period_redoes_only_its_own_month(copy, redone):
    copy.write("periods.csv", LISTED.format(note="Fuses") + "grid_outage,B,2024-06-10 09:00,2024-06-10 15:00,\n")
    assert redone() == (["2024-06"], 1, 1)


def test_a_tariff_books_the_months_again_and_parses_nothing(copy, redone):
    copy.describe(description("AB", top=TOP.replace("0.1", "0.2")))
    assert redone() == ([], 0, len(MONTHS))


@pytest.fixture
def edit_code(tmp_path, monkeypatch):
    """Points the fingerprints at a copy of the package, to one of whose files a line is added."""

    def forget():
        for function in (getattr(code, name) for name in dir(code)):
            getattr(function, "cache_clear", lambda: None)()

    def edit(name):
        ignored = shutil.ignore_patterns("__pycache__", "demo")
        monkeypatch.setattr(code, "PACKAGE", shutil.copytree(code.PACKAGE, tmp_path / "code", ignore=ignored))
        with (code.PACKAGE / name).open("a") as file:
            file.write("\n")
        forget()

    yield edit
    monkeypatch.undo()
    forget()


@pytest.mark.parametrize(
    ("name", "months", "ledgers", "pages"),
    [("connectors/coded/nem12.py", 3, 1, 0), ("stages/history.py", 0, 1, 0), ("reports/static/plant.js", 0, 0, 1)],
)
def test_changed_code_redoes_the_stages_that_reach_it(copy, edit_code, name, months, ledgers, pages):
    """A page is written again only if its own code has changed, or a table has come out otherwise."""
    edit_code(name)
    did = run(copy)
    assert (did["readings"]["months_rebuilt"], did["booked_months"]["months_booked"]) == (months, months)
    assert (did["ledger"]["republished"], did["reports"]["republished"]) == (ledgers, pages)


def test_another_release_of_a_library_redoes_everything(copy, edit_code, monkeypatch):
    edit_code("cli/main.py")
    monkeypatch.setattr(code, "_version", lambda name: "99")
    assert run(copy)["readings"]["months_rebuilt"] == len(MONTHS)


def test_a_stage_cannot_read_a_key_that_it_ignores(built):
    setup = read_setup(built.workspace, built.plant)[0]
    for stage in STAGES:
        given = setup.without(stage.ignores)
        lacking = {key for key in Plant.model_fields if not hasattr(given.plant, key)}
        assert lacking == stage.ignores - {PERIODS, PERIOD_NOTES, FILE_HASHES}
    assert setup.plant.name == "Roof"


def test_each_stage_follows_its_inputs_and_declares_the_tables_that_it_writes(built):
    for position, stage in enumerate(STAGES):
        assert set(stage.inputs) <= set(STAGES[:position])
        outputs = [name for piece in pieces(built).get(stage.name, {}).values() for name in piece["outputs"]]
        written = {name.split("/")[1] for name in outputs if name.startswith("store/")} - {"work"}
        assert written <= {table.name for table in stage.tables}, stage.name
    declared = {table.name for stage in STAGES for table in stage.tables}
    assert declared >= {name for name, table in TABLES.items() if not table.derived}


def test_a_month_that_no_file_reaches_any_more_leaves_nothing(monkeypatch, copy):
    copy.describe(description("AB", top=TOP).replace("inbox/*.csv", "inbox/*-0[45].csv"))
    run(copy)
    monkeypatch.setattr(manifest, "GRACE_SECONDS", 0)
    publish(copy.workspace)
    assert {path.name[:7] for path in copy.root.glob("store/*/plant=roof/*") if is_month(path.name)} == {*MONTHS[:2]}
