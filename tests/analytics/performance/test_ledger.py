"""Losses and events on made-up plants whose answers can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from tests.days import description, kwh, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
THREE = ("A", "B", "C")
SOUND = plant_frame(THREE, start="2024-05-25", days=14)
FAULT = slice("2024-05-30 10:00", "2024-06-02 13:45")
LOST = kwh(SOUND.loc[FAULT, "A P"])
SPAN = pd.Timestamp("2024-05-30 10:00", tz="UTC"), pd.Timestamp("2024-06-02 14:00", tz="UTC")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("ledger"))


def faulty(columns=("A P",), value=0.0, rows=FAULT):
    frame = SOUND.copy()
    frame.loc[rows, list(columns)] = value
    return frame


def metered(frame):
    return frame.assign(Export=0.98 * frame.filter(like=" P").sum(axis=1))


def line(site, loss, view="losses_daily"):
    return site.value(f"select coalesce(sum(kwh), 0) from {view} where plant = $plant and loss = '{loss}'")


def events(site, columns="kind, device, started_at, ended_at"):
    return site.rows(f"select {columns} from events where plant = $plant order by started_at, device")


@PLANTS.add
def by_model(site):
    site.describe(description(THREE, top="tariff = 0.2")).drop("days.csv", faulty())


@PLANTS.add
def by_calibration(site):
    site.describe(description(())).drop("days.csv", faulty())


@PLANTS.add
def by_peers(site):
    """A is half the size of the others, which only its healthy days tell."""
    frame = faulty().drop(columns="G")
    site.describe(description(())).drop("days.csv", frame.assign(**{"B P": 2 * frame["B P"], "C P": 2 * frame["C P"]}))


@PLANTS.add
def silent_with_a_still_counter(site):
    frame = faulty()
    frame["A Total"] = 7000 + (frame["A P"] / 4).cumsum().shift(fill_value=0)
    frame.loc[FAULT, ["A P", "A Total"]] = np.nan
    site.describe(description(THREE)).drop("days.csv", frame)


@PLANTS.add
def silent_and_missing_at_the_meter(site):
    frame = metered(faulty())
    frame.loc[FAULT, "A P"] = np.nan
    site.describe(description(THREE)).drop("days.csv", frame)


@pytest.mark.parametrize(
    "plant",
    ["by_model", "by_calibration", "by_peers", "silent_with_a_still_counter", "silent_and_missing_at_the_meter"],
)
def test_an_outage_is_one_event_across_nights_and_the_months_end(sites, plant):
    assert events(sites[plant]) == [("outage", "A", *SPAN)]
    assert line(sites[plant], "downtime") == pytest.approx(LOST, rel=0.01)
    assert events(sites[plant], "lost_kwh") == [pytest.approx((line(sites[plant], "downtime"),))]


@pytest.mark.parametrize("route", ["model", "calibration", "peers"])
def test_the_route_to_expected_output_is_named(sites, route):
    assert sites[f"by_{route}"].rows("select distinct expected_route from inverter_daily where plant = $plant") == [
        (route,)
    ]


def test_losses_are_priced_and_a_proven_outage_counts_as_zero_in_pr(sites):
    site = sites["by_model"]
    value = site.value("select sum(value) from losses_monthly where plant = $plant and loss = 'downtime'")
    assert [value, *events(site, "lost_value")[0]] == pytest.approx([0.2 * LOST] * 2, rel=0.01)
    for plant in ("by_model", "silent_with_a_still_counter"):
        assert sites[plant].value(
            "select pr from plant_daily where plant = $plant and day = '2024-05-31'"
        ) == pytest.approx(0.8 * 2 / 3)


@PLANTS.add
def silent_but_producing(site):
    frame = metered(SOUND)
    frame.loc[FAULT, "A P"] = np.nan
    site.describe(description(THREE)).drop("days.csv", frame)


def test_lost_communication_is_no_outage_and_its_energy_is_unreported(sites):
    site = sites["silent_but_producing"]
    assert events(site) == [("no_data", "A", *SPAN)]
    assert line(site, "downtime") == 0
    assert site.value("select pr from plant_daily where plant = $plant and day = '2024-05-31'") == pytest.approx(0.8)
    # While A is silent the meter sees 98 % of three inverters, against two that report.
    assert line(site, "unreported") == pytest.approx((2 - 3 * 0.98) * LOST, rel=0.001)
    assert line(site, "ac_network") == pytest.approx(0.02 * 3 * (kwh(SOUND["A P"]) - LOST), rel=0.001)


@PLANTS.add
def site_load(site):
    frame = SOUND.assign(Export=(3 * SOUND["A P"] - 50).clip(lower=0))
    site.describe(description(THREE, top="tariff = 0.2") + '[[meters]]\nid = "grid"\nsite_load = true').drop(
        "days.csv", frame
    )
    return kwh(3 * SOUND["A P"] - frame["Export"])


def test_self_consumption_is_not_priced_as_a_loss(sites):
    found = sites["site_load"].rows(
        "select loss, sum(kwh), sum(value) from losses_daily where plant = $plant and device is null group by loss"
    )
    assert found == [("self_consumption", pytest.approx(sites["site_load"].truth), None)]


@PLANTS.add
def undeclared_load(site):
    """While A is silent the site happens to use just what A makes."""
    frame = SOUND.assign(Export=0.7 * 3 * SOUND["A P"])
    frame.loc[FAULT, "Export"] *= 2 / 3
    frame.loc[FAULT, "A P"] = np.nan
    site.describe(description(THREE)).drop("days.csv", frame)


def test_a_meter_with_a_load_behind_it_proves_no_outage(sites):
    assert events(sites["undeclared_load"], "kind, device") == [("no_data", "A")]


@PLANTS.add
def trip(site):
    site.describe(description(THREE)).drop("days.csv", faulty(("A P", "B P", "C P")))


def test_a_plant_wide_trip_is_one_event(sites):
    assert events(sites["trip"]) == [("outage", None, *SPAN)]
    assert events(sites["trip"], "lost_kwh") == [pytest.approx((3 * LOST,), rel=0.01)]


@PLANTS.add
def still_down(site):
    frame = faulty(rows=slice("2024-06-06 10:00", None))
    frame["A State"] = np.where(frame.index >= "2024-06-06 10:00", "Fault 207", "Running")
    site.describe(description(THREE)).drop("days.csv", frame)


def test_an_open_event_ends_with_the_data_and_quotes_the_logger(sites):
    ((is_open, end, detail),) = events(sites["still_down"], "is_open, ended_at, detail")
    assert (is_open, end) == (True, pd.Timestamp("2024-06-08", tz="UTC"))
    assert 'The logger says "Fault 207"' in detail


@PLANTS.add
def maintenance(site):
    site.describe(description(THREE)).drop("days.csv", faulty())
    site.write("periods.csv", "start,end,kind,device,note\n2024-05-30,2024-06-02,maintenance,A,new fans\n")


@PLANTS.add
def misspelt_period(site):
    site.describe(description(THREE)).drop("days.csv", SOUND)
    site.write("periods.csv", "start,end,kind,device\n2024-05-30,2024-06-02,maintenance,AA\n")


def test_a_period_for_an_unknown_device_is_mentioned(sites):
    assert any(
        '"AA", which has no effect. Did you mean "A"?' in one for one in sites["misspelt_period"].finished.warnings
    )


def test_listed_maintenance_counts_against_technical_availability_only(sites):
    site = sites["maintenance"]
    assert (line(site, "downtime"), line(site, "maintenance")) == pytest.approx((0, LOST), rel=0.01)
    columns = "availability_time, availability_energy, contractual_availability_time, contractual_availability_energy"
    day = site.rows(f"select {columns} from plant_daily where plant = $plant and day = '2024-05-31'")
    assert day == [pytest.approx((2 / 3, 2 / 3, 1, 1), abs=0.001)]
    assert "listed as maintenance: new fans" in events(site, "detail")[0][0]


@PLANTS.add
def curtailed(site):
    frame = SOUND.copy()
    frame.loc["2024-05-31":"2024-06-01", ["A P", "B P", "C P"]] = frame.filter(like=" P").clip(upper=40)
    site.describe(description(THREE)).drop("days.csv", frame)
    return 3 * kwh(SOUND["A P"] - frame["A P"])


def test_a_plateau_below_the_usual_limit_is_curtailment_and_not_stuck(sites):
    site = sites["curtailed"]
    assert events(site, "kind, device") == [("curtailment", None)]
    assert (line(site, "curtailment"), line(site, "clipping")) == pytest.approx((site.truth, 0), rel=0.02)
    assert site.value("select min(coverage) from plant_daily where plant = $plant") == 1


WEAK_DAYS = slice("2024-05-29", "2024-06-03")


@PLANTS.add
def weak(site):
    frame = SOUND.copy()
    frame.loc[WEAK_DAYS, "A P"] *= 0.85
    site.describe(description(THREE)).drop("days.csv", frame)
    return 0.15 * kwh(SOUND.loc[WEAK_DAYS, "A P"])


@PLANTS.add
def weak_all_along(site):
    site.describe(description(THREE)).drop("days.csv", SOUND.assign(**{"A P": 0.85 * SOUND["A P"]}))
    return 0.15 * kwh(SOUND["A P"])


@PLANTS.add
def soiled(site):
    frame = SOUND.copy()
    frame.loc[WEAK_DAYS, ["A P", "B P", "C P"]] *= 0.85
    site.describe(description(THREE)).drop("days.csv", frame)
    return 0.45 * kwh(SOUND.loc[WEAK_DAYS, "A P"])


@pytest.mark.parametrize(("plant", "device"), [("weak", "A"), ("weak_all_along", "A"), ("soiled", None)])
def test_a_lasting_shortfall_is_not_learnt_as_normal(sites, plant, device):
    assert events(sites[plant], "kind, device") == [("underperformance", device)]
    assert line(sites[plant], "string" if plant == "weak" else "underperformance") == pytest.approx(
        sites[plant].truth, rel=0.05
    )
    assert abs(line(sites[plant], "unexplained")) < 0.003 * 3 * kwh(SOUND["A P"])


@PLANTS.add
def daily_totals(site):
    totals = (faulty(rows=slice("2024-05-31", "2024-06-01")).filter(like=" P") / 4).resample("D").sum()
    site.describe(description(THREE)).drop("days.csv", totals.rename(columns=lambda name: name.replace("P", "E")))


def test_daily_totals_show_an_outage_of_whole_days_and_say_what_they_cannot(sites):
    site = sites["daily_totals"]
    assert events(site, "kind, device") == [("outage", "A")]
    assert line(site, "downtime") == pytest.approx(kwh(SOUND.loc["2024-05-31":"2024-06-01", "A P"]), rel=0.01)
    assert site.view("notes")["message"].str.contains("show neither clipping").any()


def _staged(site, failed):
    """Three units of 30 kW share an array of 100 kWp, and start one after the other."""
    total = SOUND["A P"]
    running = np.minimum(np.ceil(total / 29), np.where(failed(total.index), 2, 3)).clip(lower=1)
    powers = {
        f"{name} P": (total / running).clip(upper=30).where(running > index, 0) for index, name in enumerate(THREE)
    }
    site.describe(description(THREE, keys='dc_kwp = 33.333\nac_kw = 30\ndc_bus = "field"')).drop(
        "days.csv", SOUND.assign(**powers)
    )
    return kwh(total - sum(powers.values()))


@PLANTS.add
def staged(site):
    _staged(site, lambda stamps: np.zeros(len(stamps), dtype=bool))


@PLANTS.add
def staged_with_a_dead_slave(site):
    return _staged(site, lambda stamps: stamps.day == 2)


def test_an_idle_slave_is_down_only_while_the_others_cannot_carry_the_array(sites):
    assert events(sites["staged"]) == []
    assert sites["staged"].rows("select min(pr), max(pr) from inverter_daily where plant = $plant") == [
        pytest.approx((0.8, 0.8), abs=0.001)
    ]
    site = sites["staged_with_a_dead_slave"]
    assert events(site, "kind, device") == [("outage", "C")]
    assert line(site, "downtime") + line(site, "clipping") == pytest.approx(site.truth, rel=0.1)


PAIR = SOUND[["A P", "B P"]]


@PLANTS.add
def one_of_two_down(site):
    site.describe(description("AB")).drop("days.csv", faulty()[["A P", "B P"]])


@PLANTS.add
def one_of_two_held(site):
    frame = PAIR.assign(**{"A State": "running"})
    frame.loc[FAULT, "A P"] /= 2
    frame.loc[FAULT, "A State"] = "limited"
    site.describe(description("AB")).drop("days.csv", frame)


@pytest.mark.parametrize(("plant", "epi", "available"), [("one_of_two_down", 0.5, 0.5), ("one_of_two_held", 0.75, 1)])
def test_an_inverter_with_no_free_peer_still_counts_in_epi_and_availability(sites, plant, epi, available):
    """Of two equal inverters with no sensor, one makes nothing, or half, all through 31 May."""
    query = "select epi, availability_energy, expected_kwh from plant_daily where plant = $plant and day = '2024-05-31'"
    assert sites[plant].rows(query) == [pytest.approx((epi, available, 2 * kwh(PAIR.loc["2024-05-31", "B P"])), 0.01)]


@PLANTS.add
def counted_over_a_gap(site):
    frame = SOUND[["A P"]].assign(**{"A Total": 7000 + (SOUND["A P"] / 4).cumsum().shift(fill_value=0)})
    site.describe(description()).drop("days.csv", frame.drop(frame.loc[FAULT].index))


def test_a_day_that_only_a_counters_step_covers_has_no_availability(sites):
    query = "select generated_kwh > 0, availability_time, epi from plant_daily where plant = $plant and day = "
    rows = [sites["counted_over_a_gap"].rows(f"{query} '2024-05-{day}'") for day in (28, 31)]
    assert rows == [[(True, 1, None)], [(True, None, None)]]
