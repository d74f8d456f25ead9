"""What makes a run quick must never change its tables: plants passed over, and months built early."""

import os
import shutil
import time

import pytest

from sunledger.stages.readings import months as readings
from sunledger.stages.readings import parse_order
from sunledger.store import spill
from tests.days import description, kwh, plant_frame
from tests.workspaces import Site

FRAME = plant_frame(start="2024-01-01", days=100, minutes=60)


def is_passed_over(site):
    time.sleep(0.03)  # A file that is younger than the clock's tick is never trusted.
    return not site.run(may_fail=True).setups


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("settled")).describe(description())
    return site.drop("a.csv", FRAME[:240]).drop("empty.csv", "").drop("stray.txt", "")


def test_a_settled_plant_is_passed_over_and_what_was_said_of_it_is_said_again(settled):
    time.sleep(0.03)
    first, second = settled.run(may_fail=True), settled.run(may_fail=True)
    assert first.setups and not second.setups
    assert (second.warnings, second.outcomes["roof"].rejections) == (first.warnings, first.outcomes["roof"].rejections)
    assert first.warnings and first.outcomes["roof"].rejections


def rewrite_unseen(path):
    """Other bytes of the same length, under the old time."""
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"80.", b"70.").replace(b"79.", b"69."))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


CHANGES = {
    "a new export": lambda site: site.drop("b.csv", FRAME[240:264]),
    "an export rewritten": lambda site: rewrite_unseen(site.folder / "inbox/a.csv"),
    "the description": lambda site: site.describe(description(top="tariff = 0.2")),
    "a table deleted": lambda site: shutil.rmtree(site.workspace.partition("plant_daily", "roof")),
    "the page deleted": lambda site: (site.root / "reports/roof.html").unlink(),
    "the archive deleted": lambda site: [shutil.rmtree(one) for one in site.root.glob("store/raw/??")],
    "a profile": lambda site: (site.root / "profiles").mkdir() or (site.root / "profiles/notes.txt").write_text(""),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_means_a_whole_run(settled, change):
    is_passed_over(settled)
    assert is_passed_over(settled)
    CHANGES[change](settled)
    assert not is_passed_over(settled)


def test_the_database_and_the_index_are_mended_though_nothing_is_new(settled):
    is_passed_over(settled)
    for name in ("sunledger.duckdb", "reports/index.html"):
        (settled.root / name).unlink()
    assert is_passed_over(settled)
    assert settled.value("select count(*) from plants") == 1 and (settled.root / "reports/index.html").exists()


def weeks(name):
    return {name(index, rows.index[0]): rows for index, (_, rows) in enumerate(FRAME.resample("10D"))}


LAYOUTS = {
    "in order of time": (weeks(lambda _, day: f"{day:%Y-%m-%d}.csv"), 4),
    "in no order": (weeks(lambda index, _: f"{index * 3 % 10}.csv"), None),
    "with a late correction": (weeks(lambda index, _: f"{index}.csv") | {"99.csv": FRAME[:48] / 2}, 5),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_months_built_early_give_the_same_tables(layout, tmp_path, monkeypatch):
    (files, builds), built, sites = LAYOUTS[layout], [], [Site(tmp_path / name) for name in ("late", "early")]
    for site in sites:
        site.describe(description())
        for name, rows in files.items():
            site.drop(name, rows.set_axis(rows.index.strftime("%d/%m/%Y %H:%M")))
    sites[0].run()
    monkeypatch.setattr(parse_order, "_FEWEST_BYTES", 0)
    monkeypatch.setattr(spill, "_KEPT_IN_MEMORY", 20_000)
    build_early, build = readings._build_early, readings._build_month
    monkeypatch.setattr(readings, "_build_early", lambda *given: built.append("early") or build_early(*given))
    monkeypatch.setattr(readings, "_build_month", lambda *given: built.append("month") or build(*given))
    sites[1].run()
    assert built.count("early") >= 2 and (builds is None or 4 <= built.count("month") <= builds)
    sites[1].assert_same_tables(sites[0])
    assert sites[1].value("select sum(generated_kwh) from plant_daily") == pytest.approx(kwh(FRAME["A P"]))
