"""Snow against outages, on made-up winter days whose answers follow from how they are made."""

import numpy as np
import pytest

from sunledger.analytics.array_health.snow import PlantDays, snow_spells
from sunledger.analytics.array_health.winter import winter_of
from tests.days import description, kwh, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
VERMONT = "latitude = 44.5\nlongitude = 0"
JANUARY = np.datetime64("2024-01-10") + np.arange(6)
FRAME = plant_frame(start="2024-01-01", days=20, minutes=30).assign(T=-3)
POWER, STAMPS = FRAME["A P"], FRAME.index
BLIND = FRAME[["A P"]]


@pytest.mark.parametrize(
    ("shortfall", "temp_c", "spells"),
    [
        ([0, 1, 1, 0.7, 0.3, 0], -2, [(1, 5, True)]),
        ([0, 1, 1, 0.7, 0.3, 0], 12, []),
        ([0, 0, 0, 0, 0.99, 0.99], -2, [(4, 6, False)]),
        ([0, 0.5, 0.5, 0.5, 0.5, 0], -2, []),
        ([0, 0.7, 0.5, 0.2, 0, 0], -2, [(1, 4, True)]),
        ([0, 0.7, 0.5, 0.2, 0, 0], np.nan, []),
        ([0.15, 0.15, 0.15, 1, 0, 0], -2, [(3, 4, False)]),
        ([0.3, 0.35, 0.45, 0.3, 0.5, 0.3], -2, []),
    ],
    ids=[
        "melting",
        "warm",
        "no melt yet",
        "half off",
        "partial",
        "partial, no thermometer",
        "weak before",
        "row shade",
    ],
)
def test_snow_needs_cold_and_a_trickle_or_a_melt(shortfall, temp_c, spells):
    shortfall, never = np.array(shortfall, float), np.zeros(6, dtype=bool)
    shown = PlantDays(shortfall, np.where(shortfall < 1, shortfall, np.nan), ~never, never, never)
    assert list(snow_spells(shown, winter_of(JANUARY, np.full(6, float(temp_c)), 45))) == spells


@pytest.mark.parametrize(
    ("latitude", "other_winter_c", "months"),
    [
        (45, np.nan, {1, 2, 3, 4, 11, 12}),
        (-45, np.nan, {5, 6, 7, 8, 9, 10}),
        (30, np.nan, set()),
        (None, np.nan, set()),
        (30, -1, {1, 2, 3, 4, 11, 12}),
        (45, 9, set()),
    ],
)
def test_with_no_thermometer_winter_goes_by_other_years_or_by_latitude(latitude, other_winter_c, months):
    days = np.arange("2022-01-01", "2024-01-01", dtype="datetime64[D]")
    cold = winter_of(days, np.where(np.arange(730) < 365, other_winter_c, np.nan), latitude).cold
    assert {day.month for day in days[365:][cold[365:]].tolist()} == months


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("snow"))


def off(first, stop, share=0.0, power=POWER):
    return power.mask((power.index >= f"2024-{first}") & (power.index < f"2024-{stop}"), share * power)


def _add(name, frame, power, top="", **others):
    def build(site):
        inverters = ("A", "B") if "B P" in others else ("A",)
        site.describe(description(inverters, top)).drop("days.csv", frame.assign(**{"A P": power}, **others))

    build.__name__ = name
    PLANTS.add(build)


_LONG = plant_frame(start="2024-01-01", days=40, minutes=60)[["A P"]]
_SLIDING = off("01-10 09:00", "01-10 10:00", 0.2, off("01-10", "01-10 09:00"))
_add("no_sensor", BLIND, off("01-10", "01-12 10:30"), VERMONT)
_add("sensor_covered", FRAME.assign(G=off("01-10", "01-13", 0.01, FRAME["G"])), off("01-10", "01-13"), VERMONT)
_add("trickle", FRAME, off("01-20", "01-21", 0.005))
_add("slides_off", FRAME, _SLIDING)
_add("into_the_morning", FRAME, off("01-10", "01-12 07:30"))
_add("trips_at_noon", FRAME, off("01-10 12:00", "01-13"))
_add("trips_unseen", BLIND, off("01-10 12:00", "01-13"), VERMONT)
_add("one_of_two", FRAME, off("01-10", "01-13"), **{"B P": 0.99 * POWER})
_add("one_of_two_unseen", BLIND, off("01-10", "01-13"), VERMONT, **{"B P": 0.99 * POWER})
_add("warm", FRAME.assign(T=12), off("01-10", "01-13"))
_add("subtropical", BLIND, off("01-10", "01-13"), "latitude = 30\nlongitude = 0")
_add("too_long", _LONG, off("01-05", "02-07", power=_LONG["A P"]), VERMONT)
_add("faulted", FRAME, off("01-10", "01-13"), **{"A State": np.where(STAMPS.day.isin([10, 11, 12]), "Fault", "OK")})


def losses(site):
    query = "select kind, lost_kwh, detail from events where plant = $plant and kind in ('outage', 'underperformance')"
    return site.rows(query)


def booked_kwh(site):
    return site.value("select sum(kwh) from losses_daily where plant = $plant and loss = 'snow'") or None


@pytest.mark.parametrize(
    ("plant", "words", "lost_kwh"),
    [
        ("no_sensor", "Probably snow", None),
        ("trickle", "Probably snow", kwh(POWER - off("01-20", "01-21", 0.005))),
        ("slides_off", "Snow covered", kwh(POWER - _SLIDING)),
        ("into_the_morning", "Probably snow", kwh(POWER - off("01-10", "01-12 07:30"))),
    ],
)
def test_snow_is_one_event_with_the_ledgers_energy_and_no_downtime(sites, plant, words, lost_kwh):
    ((kind, found_kwh, detail),) = losses(sites[plant])
    assert (kind, detail[: len(words)]) == ("underperformance", words)
    assert found_kwh == (lost_kwh and pytest.approx(lost_kwh, rel=0.03))
    assert found_kwh == pytest.approx(booked_kwh(sites[plant]))
    assert sites[plant].value("select availability_time from plant_monthly where plant = $plant") == 1


def test_snow_on_the_sensor_too_is_no_outage(sites):
    assert "outage" not in [kind for kind, *_ in losses(sites["sensor_covered"])]


@pytest.mark.parametrize(
    "plant",
    ["trips_at_noon", "trips_unseen", "one_of_two", "one_of_two_unseen", "warm", "subtropical", "too_long", "faulted"],
)
def test_an_outage_with_evidence_against_snow_stays_one_whole(sites, plant):
    assert [kind for kind, *_ in losses(sites[plant])] == ["outage"]
    assert booked_kwh(sites[plant]) is None
    assert sites[plant].value("select max(availability_time) from plant_monthly where plant = $plant") < 0.96
