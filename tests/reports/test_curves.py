import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

from sunledger.reports.pages import page_path, write_page
from sunledger.reports.plant_page import curves
from sunledger.reports.plant_page.power import Intervals
from tests.days import description, plant_frame
from tests.reports.reading import curve_of
from tests.workspaces import Site


def values(line):
    return np.array(line["values"], float)


def test_an_outage_is_drawn_against_its_peer_and_the_light_as_they_were_exported(sites):
    curve, lines = curve_of(sites["rounded"], "Outage at B")
    rows = sites["rounded"].truth.loc["2024-05-29":"2024-05-31"]
    assert (curve["first"], curve["last"], curve["step"]) == ("2024-05-29", "2024-05-31", 900)
    for role, column, rounding in (("own", "B P", 0.0051), ("peers", "A P", 0.0051), ("light", "G", 0.51)):
        assert values(lines[role]) == pytest.approx(rows[column].to_numpy(), abs=rounding)


def test_a_missing_day_is_a_gap_in_the_plants_sum(sites):
    _, lines = curve_of(sites["rounded"], "No data")
    rows, days = sites["rounded"].truth.loc["2024-06-01"], values(lines["own"]).reshape(3, 96)
    assert days[0] == pytest.approx((rows["A P"] + rows["B P"]).to_numpy(), abs=0.0051)
    assert np.isnan(days[1]).all()


def test_the_clock_changes_within_a_curve_that_spans_two_months(sites):
    curve, lines = curve_of(sites["simulated"], "Outage at INV02")
    # In Rome, summer time began on 31 March 2024 at 01:00 UTC, so that day had 23 hours.
    assert curve["offsets"][1] == [datetime(2024, 3, 31, 1, tzinfo=UTC).timestamp(), 7200]
    assert np.isfinite(values(lines["own"])).sum() == (24 + 23 + 24) * 4


def test_a_dead_sensor_is_shown_as_it_read(sites):
    _, lines = curve_of(sites["simulated"], "Sensor fault at mast")
    noon_of_the_second_day = 96 + 48
    assert values(lines["sensor"])[noon_of_the_second_day] == 0 < values(lines["own"])[noon_of_the_second_day]


def test_uneven_readings_are_weighted_by_time_and_half_a_step_must_be_measured():
    readings = Intervals(np.array([0, 100, 600]), np.array([100, 450, 700]), np.array([9.0, 3.0, 5.0]))
    # (9 × 100 + 3 × 200) / 300; then 150 s of 300 at 3; then only 100 s.
    assert readings.on(np.array([0, 300, 600, 900])) == pytest.approx([5, 3, np.nan], nan_ok=True)


def test_energies_and_counters_give_power_and_a_peer_is_scaled_by_nameplate(site):
    frame = plant_frame(("A", "B"), days=6)
    frame.loc["2024-06-04", "A P"] = 0
    # B has twice the size, and a counter that stands at each row's start.
    rows = frame[["G"]].assign(**{"A E": frame["A P"] / 4, "B Total": (frame["B P"] / 2).cumsum().shift(fill_value=0)})
    site.describe(description(keys='dc_kwp = 100\n[[inverters]]\nid = "B"\ndc_kwp = 200')).drop("days.csv", rows).run()
    _, lines = curve_of(site, "Outage at A")
    for role, column in (("own", "A P"), ("peers", "B P")):
        assert values(lines[role]) == pytest.approx(frame.loc["2024-06-03":"2024-06-05", column].to_numpy(), abs=0.01)
    assert lines["peers"]["name"] == "Other inverter (B), scaled by nameplate"


def test_only_the_curves_of_a_changed_month_are_read_again_and_a_damaged_cache_is_harmless(
    sites, tmp_path, monkeypatch
):
    workspace = Site(shutil.copytree(sites["rounded"].root, tmp_path / "copy")).workspace
    before = page_path(workspace, "rounded").read_bytes()
    (workspace.work("rounded") / "curves.json").write_text("{")
    write_page(workspace, "rounded", silent_days=3)
    read, curve = [], curves._curve
    monkeypatch.setattr(
        curves, "_curve", lambda readings, subject: read.append(subject.months) or curve(readings, subject)
    )
    next(workspace.partition("inverter_readings", "rounded").glob("2024-07.*")).touch()
    write_page(workspace, "rounded", silent_days=3)
    assert read == [["2024-07"]]
    assert page_path(workspace, "rounded").read_bytes() == before
