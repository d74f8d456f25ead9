"""The expected groups and severities are the rules' own: 14 days, a typical day, a tenth of it, a void week."""

import math
import random
from dataclasses import replace

import pandas as pd
import pytest

from sunledger.analytics.findings import Event, Finding, Reason
from sunledger.analytics.summaries.incident_rows import event_rows, incident_rows
from sunledger.analytics.summaries.incidents import group_events
from sunledger.analytics.summaries.typical_day import TypicalDay, typical_day

DAY, HOUR = 86400, 3600
START = 19800 * DAY
TYPICAL = TypicalDay(dict.fromkeys("ABCD", 100.0))  # And 12 hours of daylight.


def event(day, devices="A", kind="outage", *, hour=12, days=1 / 24, kwh=math.nan, is_open=False, why=None, **figures):
    start = START + round(day * DAY + hour * HOUR)
    daylight = figures.pop("daylight_h", min(24 * days, 12 * max(days, 1))) * len(devices)
    finding = Finding(devices[0], kind, start, start + round(days * DAY), why, figures, None, kwh, daylight)
    return Event(replace(finding, lost_value=kwh / 10), tuple(devices), is_open, "Its own sentence.")


def grouped(*events):
    return group_events(events, "roof", TYPICAL)


def rows(*events):
    return incident_rows(grouped(*events), dict.fromkeys("ABCD", "inverter"), "UTC", START + 30 * DAY)


@pytest.mark.parametrize(
    ("events", "counts"),
    [
        ([event(0), event(14), event(28)], [3]),
        ([event(0), event(14.1)], [1, 1]),
        ([event(0, days=40), event(50)], [2]),
        ([event(0), event(0, "B", hour=12.25), event(9, "B")], [3]),
        ([event(0), event(0, "B", hour=13)], [1, 1]),
        ([event(0), event(1, kind="no_data")], [1, 1]),
        ([event(0), event(1, why=Reason.LOGGER_STATUS, status="x"), event(2, why=Reason.METER_SAW_NOTHING)], [3]),
        ([event(0), event(1, why=Reason.LISTED_OUTAGE)], [1, 1]),
        ([event(0), event(1, "ABCD"), event(2, "B")], [1, 1, 1]),
        ([event(day, name, "underperformance", why=Reason.SNOW) for day, name in ((0, "A"), (700, "B"))], [2]),
    ],
)
def test_events_are_one_incident_if_their_cause_recurs_in_14_days_or_starts_together(events, counts):
    assert [len(incident.events) for incident in grouped(*events)] == counts


def gap(day, days, why=None):
    return event(day, kind="no_data", hour=6, days=days, why=why)


def shortfall(kwh, **more):
    return event(0, kind="underperformance", days=3, kwh=kwh, **{"why": Reason.BELOW_PEERS} | more)


@pytest.mark.parametrize(
    ("events", "severity"),
    [
        ([event(0, kwh=100)], "act"),
        ([event(0, kwh=99)], "watch"),
        ([event(0, kwh=9)], "info"),
        ([event(day, kwh=5) for day in range(21)], "act"),
        ([event(0, kwh=1, is_open=True)], "act"),
        ([event(0, kwh=1, is_open=True, why=Reason.LISTED_OUTAGE)], "info"),
        ([event(0, kwh=100, why=Reason.LISTED_OUTAGE)], "act"),
        ([event(0, daylight_h=12)], "act"),
        ([event(0, daylight_h=2)], "watch"),
        ([event(0, daylight_h=0.5)], "info"),
        ([shortfall(15)], "watch"),
        ([shortfall(15, is_open=True)], "act"),
        ([shortfall(9000, is_open=True, why=Reason.SHADING)], "info"),
        ([event(0, kind="curtailment", kwh=15, is_open=True)], "watch"),
        ([gap(0, 7)], "act"),
        ([gap(0, 4), gap(4.1, 4)], "act"),
        ([gap(0, 4), gap(8, 4)], "watch"),
        ([gap(day, 0.1) for day in range(300)], "info"),
        ([gap(0, 3, Reason.COUNTER_WENT_ON)], "info"),
        ([gap(0, 90, Reason.COUNTER_WENT_ON)], "watch"),
        ([event(0, kind="sensor_fault", days=7, signal="poa")], "act"),
        ([event(0, kind="sensor_fault", days=70, signal="temp_air")], "watch"),
        ([event(0, kind="clock_shift", days=200)], "watch"),
        ([event(0, kind="counter_reset")], "info"),
        ([event(0, kind="unbalance", is_open=True, why=Reason.UNBALANCE_SHADING)], "watch"),
        ([event(0, kind="unbalance", days=100, why=Reason.UNBALANCE_STRUCTURAL)], "info"),
    ],
)
def test_severity_is_weighed_against_a_typical_day_and_a_void_week(events, severity):
    assert [incident.severity for incident in grouped(*events)] == [severity]


def test_ids_stay_as_events_arrive_in_any_order_and_the_sums_are_the_events():
    draw = random.Random(1)
    kinds = ("outage", "derating")
    events = [
        event(day, draw.choice("ABCD"), draw.choice(kinds), kwh=day) for day in sorted(draw.sample(range(600), 90))
    ]
    whole = {(row["started_at"], row["incident"]) for row in event_rows(grouped(*draw.sample(events, 90)))}
    assert len(whole) == 90
    for count in range(1, 90, 7):
        assert {(row["started_at"], row["incident"]) for row in event_rows(grouped(*events[:count]))} <= whole
    sums = pd.DataFrame(event_rows(grouped(*events))).groupby("incident")["lost_kwh"].sum().to_dict()
    assert {row["incident"]: row["lost_kwh"] for row in rows(*events)} == sums
    assert not sums.keys() & {incident.id for incident in group_events(events, "barn", TYPICAL)}


def test_an_id_stays_when_more_days_date_a_shortfall_otherwise_and_show_a_lost_string():
    (early,) = grouped(event(0, kind="underperformance", days=3, why=Reason.BELOW_PEERS, is_open=True))
    (late,) = grouped(event(1, kind="underperformance", days=30, why=Reason.STEP_BELOW_PEERS))
    assert early.id == late.id


def test_two_causes_that_start_together_on_a_device_have_two_ids():
    assert len({incident.id for incident in grouped(event(0), event(0, why=Reason.LISTED_OUTAGE))}) == 2


def test_midday_stops_of_the_same_inverters_name_the_hour_the_sun_the_set_and_the_grid():
    (row,) = rows(*(event(day, name, kwh=50, load_pct=85, temp_c=36) for day in range(20, 25) for name in "ABC"))
    assert (row["devices"], row["event_count"], row["lost_kwh"], row["lost_value"]) == ("A, B, C", 15, 750, 75)
    assert row["is_recurring"] and row["detail"].startswith(
        "3 inverters stopped 15 times. Stops at high power point to grid"
    )
    for words in ("All 15 began between 12:00 and 13:00", "about 85 %", "36 °C", "same 3 of the 4", "7.5 typical days"):
        assert words in row["evidence"]


@pytest.mark.parametrize(
    ("common", "advice"),
    [
        ({"hour": 7}, "insulation resistance after dew"),
        ({"why": Reason.LOGGER_STATUS, "status": "AFCI check"}, "arc-fault"),
        ({"why": Reason.LOGGER_STATUS, "status": "Riso low {0}"}, "resistance to earth"),
        ({"hour": 17, "temp_c": 40}, "point to the cooling"),
        ({"hour": 17, "devices": "ABCD"}, "protection relay"),
    ],
)
def test_the_advice_follows_what_the_stops_have_in_common(common, advice):
    (row,) = rows(*(event(day, **common) for day in range(4)))
    assert advice in row["detail"] and common.get("status", "") in row["evidence"]


def test_scattered_stops_claim_no_pattern_and_an_unknown_loss_stays_unknown():
    (row,) = rows(*(event(day, hour=7 + 2 * day) for day in range(6)))
    assert "began between" not in row["evidence"] and "high power" not in row["detail"]
    assert math.isnan(row["lost_kwh"]) and "Nothing tells its energy" in row["evidence"]


def test_three_stops_within_four_hours_of_the_day_may_be_chance():
    (row,) = rows(*(event(day, hour=hour) for day, hour in enumerate((11, 13, 14))))
    assert "began between" not in row["evidence"]


def test_snow_that_no_melt_has_proved_stays_probable_among_older_snow():
    (row,) = rows(*(event(day, kind="underperformance", why=Reason.SNOW, melted=day < 9) for day in (0, 20)))
    assert row["detail"].startswith("Snow probably") and "breakers" in row["detail"]


def test_rank_is_by_severity_then_by_cost_known_or_not():
    found = rows(shortfall(9000, why=Reason.SNOW), event(0, "B", kwh=200), event(1, "C", daylight_h=60), gap(0, 9))
    assert [(row["rank"], row["title"]) for row in found] == list(
        enumerate(["outage of C", "outage of B", "no data from A", "snow at A"], 1)
    )


def test_a_typical_day_is_not_lowered_by_faults_or_part_days():
    days = pd.DataFrame({"device": "A", "day": pd.date_range("2024-01-01", periods=7), "daylight_h": 8.0})
    days = days.assign(generated_kwh=[0, 0, 1, 50, 5, 5, 5], expected_kwh=[40, 50, 60, 48, 5, 5, 5])
    typical = typical_day(days.assign(coverage=[1, 1, 1, 1, 0.1, 0.1, 0.1]))
    assert (typical.kwh(["A"]), typical.kwh(["dead"]), typical.monthly_daylight_h[0]) == (50, 50, 8)
