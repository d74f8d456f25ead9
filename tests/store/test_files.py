"""What becomes of each file: overlaps, copies, replacements and rejections."""

import gzip

import pytest

from tests.days import description
from tests.workspaces import Plants

PLANTS = Plants()


def table(*rows):
    return "Time,A P\n" + "".join(f"2024-06-01 {hour}:00,{value}\n" for hour, value in rows)


def minutes(column, step, values):
    rows = (f"2024-06-01 {10 + row * step // 60}:{row * step % 60:02d},{value}\n" for row, value in enumerate(values))
    return f"Time,{column}\n" + "".join(rows)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """Two runs, so that files can be replaced in between."""
    sites = PLANTS.run(tmp_path_factory.mktemp("files"), may_fail=True)
    for site in sites.values():
        site.first_files = files(site)
    sites["replaced"].drop("day.csv", table((10, 7), (11, 8)))
    sites["thinned"].drop("day.csv", table((9, 1), (10, 2), (12, 4), (13, 5)))
    sites["rolling"].drop("day.csv", table((11, 2), (12, 3), (13, 4)))
    sites["reused"].drop("day.csv", table((8, 1), (9, 2)))
    sites["grown"].drop("day.csv", table((10, 1), (11, 2), (12, 3)))
    sites["ambiguous"].drop("later.csv", "Time,A P\n13/04/2024 10:00,1\n13/04/2024 11:00,2\n")
    sites["mended"].drop("day.csv", table((10, 1), (11, 2)))
    sites["coarser"].drop("day.csv", minutes("A P", 15, [20] * 4))
    sites["coarser_counter"].drop("day.csv", minutes("A Total", 15, [100, 105, 110, 115, 120]))
    finished = sites["bad"].run(may_fail=True)
    for site in sites.values():
        site.finished = finished
    return sites


def files(site):
    return site.rows("select path, status from files where plant = $plant order by all")


def powers(site):
    return [
        value
        for (value,) in site.rows("select ac_power_kw from inverter_readings where plant = $plant order by started_at")
    ]


def superseded(site):
    return site.rows("select value, kept_value, settled_by from superseded_readings where plant = $plant order by all")


@PLANTS.add
def later_reading(site):
    site.describe(description()).drop("z.csv", table((10, 1), (11, 2), (12, 3))).drop(
        "a.csv", table((11, ""), (12, 4), (13, 5))
    )


@PLANTS.add
def more_values(site):
    site.describe(description()).drop("a.csv", table((11, 9), (12, 3))).drop("b.csv", table((10, 1), (11, 2), (12, 3)))


@PLANTS.add
def later_row(site):
    site.describe(description()).drop("a.csv", table((8, 0), (9, 0), (10, 1), (11, 9), (11, 2), (12, 3)))


@PLANTS.add
def replaced(site):
    site.describe(description()).drop("day.csv", table((10, 1), (11, 8), (12, 3)))


@PLANTS.add
def grown(site):
    site.describe(description()).drop("day.csv", table((10, 1), (11, 2)))


@pytest.mark.parametrize(
    ("plant", "kept", "lost"),
    [
        ("later_reading", [1, 2, 4, 5], [(3, 4, "last_reading")]),
        ("more_values", [1, 2, 3], [(9, 2, "more_values")]),
        ("later_row", [0, 0, 1, 2, 3], [(9, 2, "later_row")]),
        ("replaced", [7, 8, 3], [(1, 7, "same_path")]),
        ("grown", [1, 2, 3], []),
    ],
)
def test_a_value_counts_once_and_the_superseded_one_stays(sites, plant, kept, lost):
    assert (powers(sites[plant]), superseded(sites[plant])) == (kept, lost)


@PLANTS.add
def coarser(site):
    site.describe(description()).drop("day.csv", minutes("A P", 5, [60] * 12))


@PLANTS.add
def coarser_counter(site):
    site.describe(description()).drop("day.csv", minutes("A Total", 5, range(101, 114)))


@pytest.mark.parametrize(("plant", "kept", "lost"), [("coarser", 4, 12), ("coarser_counter", 5, 13)])
def test_a_correction_at_a_wider_step_wins(sites, plant, kept, lost):
    site = sites[plant]
    assert site.value("select generated_kwh from plant_daily where plant = $plant") == pytest.approx(20)
    assert len(powers(site)) == kept and said_of_leftovers(site) == []
    assert [reason for _, _, reason in superseded(site)] == ["same_path"] * lost


@PLANTS.add
def thinned(site):
    site.describe(description()).drop("day.csv", table((9, 1), (10, 2), (11, 9), (12, 4), (13, 5)))


@PLANTS.add
def rolling(site):
    site.describe(description()).drop("day.csv", table((10, 1), (11, 2), (12, 3)))


@PLANTS.add
def reused(site):
    site.describe(description()).drop("day.csv", table((10, 3), (11, 4)))


def said_of_leftovers(site):
    """In `files`, and by the run."""
    messages = [message for (message,) in site.rows("select message from files where plant = $plant")]
    warnings = [one for one in site.finished.warnings if one.startswith(f"plants/{site.plant}/")]
    return [one for one in messages + warnings if "still count" in (one or "")]


@pytest.mark.parametrize(("plant", "first"), [("thinned", "11:00"), ("replaced", "12:00")])
def test_rows_that_a_corrected_file_dropped_are_said_to_still_count(sites, plant, first):
    old = sites[plant].value("select sha256 from files where plant = $plant and is_replaced")
    stored, warned = said_of_leftovers(sites[plant])
    assert f"2024-06-01 at {first}" in stored
    assert f"sunledger withdraw {plant} {old[:12]}" in stored
    assert warned.startswith(f"plants/{plant}/inbox/day.csv: It lacks")


@pytest.mark.parametrize(("plant", "kept"), [("rolling", [1, 2, 3, 4]), ("reused", [1, 2, 3, 4]), ("grown", [1, 2, 3])])
def test_an_export_that_moves_on_keeps_its_history_without_a_word(sites, plant, kept):
    assert (powers(sites[plant]), said_of_leftovers(sites[plant])) == (kept, [])


@PLANTS.add
def conflict(site):
    site.describe(description()).drop("a.csv", table((10, 1), (11, 2))).drop("b.csv", table((10, 1), (11, 3)))


def test_a_conflict_that_only_the_hash_settles_is_reported(sites):
    site = sites["conflict"]
    assert [reason for _, _, reason in superseded(site)] == ["hash"]
    assert site.value("select count(*) from files where plant = $plant and message like '%conflict with inbox/%'") == 1
    assert any("plants/conflict/inbox/" in warning for warning in site.finished.warnings)


@PLANTS.add
def bad(site):
    site.describe(description()).drop("good.csv", table((10, 1), (11, 2))).drop("twin.CSV", table((10, 1), (11, 2)))
    site.drop("empty.csv", "").drop("picture.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    site.drop("cut.csv", gzip.compress(table((12, 1), (13, 2)).encode())[:-12])
    site.drop("other.csv", "Time,Humidity\n2024-06-01 10:00,40\n2024-06-01 11:00,41\n")
    site.drop("no-values.csv", table((14, ""), (15, ""))).drop("readme.txt", "hello").drop("~$lock.csv", "x")


def test_bad_files_are_rejected_by_name_and_the_others_go_on(sites):
    site = sites["bad"]
    statuses = {path.removeprefix("inbox/"): status for path, status in files(site)}
    rejected = ["cut.csv", "empty.csv", "other.csv", "picture.csv"]
    assert statuses == dict.fromkeys(rejected, "rejected") | {
        "good.csv": "ingested",
        "no-values.csv": "ingested",
        "twin.CSV": "duplicate",
    }
    assert [rejection.path for rejection in site.finished.outcomes["bad"].rejections] == [
        f"plants/bad/inbox/{name}" for name in rejected
    ]
    assert powers(site) == [1, 2]
    assert any("plants/bad/inbox/readme.txt: not read" in warning for warning in site.finished.warnings)


@PLANTS.add
def ambiguous(site):
    site.describe(description()).drop("day.csv", "Time,A P\n03/04/2024 10:00,1\n03/04/2024 11:00,2\n")


def test_an_ambiguous_file_is_read_once_another_settles_its_dates(sites):
    site = sites["ambiguous"]
    assert site.first_files == [("inbox/day.csv", "rejected")]
    assert files(site) == [("inbox/day.csv", "ingested"), ("inbox/later.csv", "ingested")]
    assert str(site.value("select min(day) from inverter_readings where plant = $plant").date()) == "2024-04-03"


@PLANTS.add
def mended(site):
    site.describe(description()).drop("day.csv", "")


def test_a_rejection_stops_counting_once_its_file_is_replaced(sites):
    assert files(sites["mended"]) == [("inbox/day.csv", "ingested"), ("inbox/day.csv", "rejected")]
    assert not sites["mended"].finished.outcomes["mended"].rejections


@PLANTS.add
def no_files(site):
    site.describe(description())


def test_a_plant_with_no_files_yet_is_no_failure(sites):
    assert not sites["no_files"].finished.failures
    assert sites["no_files"].rows("select name, started_at from plants where plant = $plant") == [("no_files", None)]
