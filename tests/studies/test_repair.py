import shutil

import pytest

from sunledger.store.archive import Archive
from sunledger.store.arrivals import Arrival, Log
from sunledger.studies.repair import withdraw
from tests.operation.support import described, export, stamps, tables

ENERGY = "select sum(generated_kwh) from plant_daily"


def test_force_recomputes_only_the_months_asked_for(clean, copy, command):
    folder = copy.workspace.work("roof")
    before = stamps(folder, "*.summary.arrays")
    assert command(copy, "run", "--force", "--from", "2023-04-10", "--to", "2023-04").status == 0
    assert [path.name[:7] for path, stamp in stamps(folder, "*.summary.arrays").items() if stamp != before[path]] == [
        "2023-04"
    ]
    assert tables(copy.root) == tables(clean.root)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run --from 2023-04-01", "Add --force"),
        ("run --force --from 2023-05-01 --to 2023-04-01", "Swap them"),
        ("run --force --from April", "%Y-%m-%d"),
        ("withdraw roof inbox/scada_2023-4.csv", 'Did you mean "inbox/scada_2023-04.csv"?'),
        ("rebuild rof", 'Did you mean "roof"?'),
    ],
)
def test_mistakes_are_explained(copy, command, words, said):
    result = command(copy, *words.split())
    assert result.status == 2 and said in result.err


def test_a_withdrawn_file_leaves_the_tables_and_stays_in_the_archive(site, command):
    site.describe(described()).drop("a.csv", export("2024-06-01")).drop("b.csv", export("2024-07-01", kw=20))
    site.drop("copy of b.csv", export("2024-07-01", kw=20)).run()
    assert site.value(ENERGY) == 120

    result = command(site, "withdraw", "roof", "plants/roof/inbox/b.csv")
    assert result.status == 0 and "Withdrawn: plants/roof/inbox/copy of b.csv" in result.err
    assert site.value(ENERGY) == 40 and site.value("select count(*) from inverter_readings") == 24
    ((sha256, copies),) = site.rows("select sha256, count(*) from files where status = 'withdrawn' group by all")
    assert copies == 2 and Archive(site.workspace).find(sha256).decode() == export("2024-07-01", kw=20)

    assert command(site, "withdraw", "roof", sha256[:8], "--undo").status == 0
    assert site.value(ENERGY) == 120


def test_withdrawing_a_path_takes_the_versions_that_it_grew_from_and_brings_back_the_one_before(site):
    archive, arrivals = Archive(site.workspace), []
    for data in (b"right", b"", b"wrong", b"wrong and longer"):
        arrivals.append(archive.keep("inbox/a.csv", data, arrivals[-1] if arrivals else None))
    archive.save_log("roof", Log(tuple(arrivals)))
    assert withdraw(archive, "roof", "a.csv") == arrivals[2:]
    assert [one.size for one in archive.log("roof").standing] == [5, 0]


def test_a_file_that_grew_from_a_withdrawn_one_does_not_pass_for_the_one_before():
    first, wrong, grown = Arrival("a", "1", 1), Arrival("a", "2", 2), Arrival("a", "3", 3, extends=True)
    assert Log((first, wrong, grown), withdrawn=("2",)).standing == (first, Arrival("a", "3", 3))


def test_a_corrected_mapping_and_time_zone_apply_to_files_that_left_the_inbox(site):
    site.describe(described().replace('"kW"', '"W"')).drop("a.csv", export("2024-06-01")).run()
    assert site.value(ENERGY) == pytest.approx(0.04)
    shutil.rmtree(site.folder / "inbox")
    site.describe(described('timezone = "Europe/Rome"')).run()
    assert site.value(ENERGY) == 40
    assert site.value("select hour(min(started_at)) from inverter_readings where ac_power_kw > 0") == 6


def test_the_archive_alone_rebuilds_the_workspace(clean, site, command):
    shutil.copytree(clean.workspace.store / "raw", site.workspace.store / "raw")
    result = command(site, "rebuild")
    assert result.status == 0 and "Restored plants/roof/plant.toml" in result.err
    assert tables(site.root) == tables(clean.root)


def test_rebuild_drops_a_removed_plant_and_names_a_damaged_archive(clean, copy, command):
    shutil.copytree(copy.workspace.partition("plants", "roof"), copy.workspace.partition("plants", "sold"))
    archive = Archive(copy.workspace)
    archive.path(archive.log("roof").exports[0].sha256).write_text("rotten")
    shutil.rmtree(copy.folder / "inbox")
    before = clean.value(ENERGY)
    result = command(copy, "rebuild")
    assert result.status == 1 and "the archived copy of plants/roof/inbox/scada_2023-03.csv" in result.err
    assert "sold has no folder" in result.err and copy.rows("select plant from plants") == [("roof",)]
    assert copy.value(ENERGY) == before
