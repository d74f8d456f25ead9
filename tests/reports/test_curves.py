import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

from sunledger.reports.pages import page_path, write_page
from sunledger.reports.plant_page import power_curves
from tests.days import description, plant_frame
from tests.reports.reading import curve_of
from tests.workspaces import Plants, Site

PLANTS = Plants()


def with_outage(inverters=("A", "B")):
    """A is off on 4 June, the fourth of six days."""
    frame = plant_frame(inverters, days=6)
    frame.loc["2024-06-04", "A P"] = 0
    return frame


@PLANTS.add
def counted(site):
    """B has twice the size, and a counter that stands at each row's start."""
    frame = with_outage()
    rows = frame[["G"]].assign(**{"A E": frame["A P"] / 4, "B Total": (frame["B P"] / 2).cumsum().shift(fill_value=0)})
    site.describe(description(keys='dc_kwp = 100\n[[inverters]]\nid = "B"\ndc_kwp = 200')).drop("days.csv", rows)
    return frame


@PLANTS.add
def waking(site):
    """A lifetime counter of half a gigawatt-hour reads 0 at six each morning."""
    frame = with_outage(("A",))
    total = 500_000 + (frame["A P"] / 4).cumsum().shift(fill_value=0)
    total.loc[total.at_time("06:00").index] = 0
    site.describe(description()).drop("days.csv", frame[["G"]].assign(**{"A Total": total}))
    return frame


@PLANTS.add
def unused_sensor(site):
    """A lies between two sensors. A third, in the shade, serves no inverter."""
    frame = with_outage(("A",))
    frame = frame.assign(West=0.92 * frame["G"], Shade=0.2 * frame["G"])
    sensors = (f'{name} = {{ device = "{name}", signal = "poa", unit = "W/m2" }}\n' for name in ("West", "Shade"))
    site.describe(description(keys='dc_kwp = 100\nweather = ["mast", "West"]') + "".join(sensors))
    site.drop("days.csv", frame)
    return frame


@PLANTS.add
def silent_meter(site):
    frame = plant_frame(days=6)
    frame["Export"] = (0.99 * frame["A P"]).where(frame.index.day != 4)
    site.describe(description()).drop("days.csv", frame)
    return frame


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("curves"))


def values(line):
    return np.array(line["values"], float)


def test_an_outage_is_drawn_against_its_peer_and_the_light_as_they_were_exported(sites):
    curve, lines = curve_of(sites["rounded"], "Outage at B")
    rows = sites["rounded"].truth.loc["2024-05-29":"2024-05-31"]
    assert (curve["first"], curve["last"], curve["step"]) == ("2024-05-29", "2024-05-31", 900)
    for role, column, rounding in (("measured", "B P", 0.0051), ("peers", "A P", 0.0051), ("irradiance", "G", 0.51)):
        assert values(lines[role]) == pytest.approx(rows[column].to_numpy(), abs=rounding)


def test_a_missing_day_is_a_gap_in_the_plants_sum(sites):
    _, lines = curve_of(sites["rounded"], "No data")
    rows, days = sites["rounded"].truth.loc["2024-06-01"], values(lines["measured"]).reshape(3, 96)
    assert days[0] == pytest.approx((rows["A P"] + rows["B P"]).to_numpy(), abs=0.0051)
    assert np.isnan(days[1]).all()


def test_the_clock_changes_within_a_curve_that_spans_two_months(sites):
    curve, lines = curve_of(sites["simulated"], "Outage at INV02")
    # In Rome, summer time began on 31 March 2024 at 01:00 UTC, so that day had 23 hours.
    assert curve["offsets"][1] == [datetime(2024, 3, 31, 1, tzinfo=UTC).timestamp(), 7200]
    assert np.isfinite(values(lines["measured"])).sum() == (24 + 23 + 24) * 4


def test_a_dead_sensor_is_shown_as_it_read(sites):
    _, lines = curve_of(sites["simulated"], "Sensor fault at mast")
    noon_of_the_second_day = 96 + 48
    assert values(lines["sensor"])[noon_of_the_second_day] == 0 < values(lines["measured"])[noon_of_the_second_day]


def test_the_curve_is_the_view_that_an_analyst_reads(sites):
    _, lines = curve_of(sites["simulated"], "Outage at INV02")
    rows = sites["simulated"].rows(
        "select 4 * generated_kwh, 4 * expected_kwh, poa_w_m2 from inverter_intervals where plant = $plant "
        "and device = 'INV02' and day between '2024-03-30' and '2024-04-01' order by started_at"
    )
    for role, column in zip(("measured", "expected", "irradiance"), np.array(rows, float).T, strict=True):
        assert values(lines[role]) == pytest.approx(column, abs=0.51 if role == "irradiance" else 0.0051, nan_ok=True)
    assert np.nansum(values(lines["expected"])) > 1.1 * np.nansum(values(lines["measured"]))


def test_energies_and_counters_give_power_and_a_peer_is_scaled_by_nameplate(cases):
    _, lines = curve_of(cases["counted"], "Outage at A")
    days = cases["counted"].truth.loc["2024-06-03":"2024-06-05"]
    for role, column in (("measured", "A P"), ("peers", "B P")):
        assert values(lines[role]) == pytest.approx(days[column].to_numpy(), abs=0.01)
    assert lines["peers"]["name"] == "Other inverter (B), scaled by nameplate"


def test_a_counter_that_reads_0_on_waking_draws_no_spike(cases):
    _, lines = curve_of(cases["waking"], "Outage at A")
    kw, true_kw = values(lines["measured"]), cases["waking"].truth.loc["2024-06-03":"2024-06-05", "A P"].to_numpy()
    drawn = ~np.isnan(kw)
    assert kw[drawn] == pytest.approx(true_kw[drawn], abs=0.01)
    assert drawn[true_kw > 10].all()


def test_the_irradiance_is_that_of_the_inverters_sensors_and_of_no_other(cases):
    _, lines = curve_of(cases["unused_sensor"], "Outage at A")
    days = cases["unused_sensor"].truth.loc["2024-06-03":"2024-06-05"]
    assert values(lines["irradiance"]) == pytest.approx((days["G"] + days["West"]).to_numpy() / 2, abs=0.51)


def test_a_meters_silence_is_a_gap_beside_the_inverters_output(cases):
    _, lines = curve_of(cases["silent_meter"], "No data from grid")
    days = cases["silent_meter"].truth.loc["2024-06-03":"2024-06-05"]
    for role, column in (("measured", "A P"), ("meter", "Export")):
        assert values(lines[role]) == pytest.approx(days[column].to_numpy(), abs=0.0051, nan_ok=True)


def test_a_page_reads_no_other_plant_and_no_other_month(sites, tmp_path):
    workspace = Site(shutil.copytree(sites["simulated"].root, tmp_path / "copy [1]'s")).workspace
    before = page_path(workspace, "simulated").read_bytes()
    others = [path for path in workspace.store.glob("*/*/*.parquet") if path.parent.name != "plant=simulated"]
    for path in (*others, *workspace.partition("inverter_intervals", "simulated").glob("2023-12.*")):
        path.write_text("half written")
    write_page(workspace, "simulated", silent_days=3)
    assert page_path(workspace, "simulated").read_bytes() == before


def test_only_the_curves_of_a_changed_month_are_read_again_and_a_damaged_cache_is_harmless(
    sites, tmp_path, monkeypatch
):
    workspace = Site(shutil.copytree(sites["rounded"].root, tmp_path / "copy")).workspace
    before = page_path(workspace, "rounded").read_bytes()
    (workspace.work("rounded") / "curves.json").write_text("{")
    write_page(workspace, "rounded", silent_days=3)
    read, curve = [], power_curves._curve
    monkeypatch.setattr(
        power_curves, "_curve", lambda subject, views: read.append(str(subject.days[0])) or curve(subject, views)
    )
    next(workspace.partition("inverter_intervals", "rounded").glob("2024-07.*")).touch()
    write_page(workspace, "rounded", silent_days=3)
    assert read == ["2024-07-05"]
    assert page_path(workspace, "rounded").read_bytes() == before
