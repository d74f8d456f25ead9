"""What real plants do that looks like another fault, or like none. Each answer is the energy taken out of the days."""

import numpy as np
import pytest

from tests.days import description, kwh, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
TWO, THREE = ("A", "B"), ("A", "B", "C")
SOUND = plant_frame(THREE, start="2024-06-01", days=28)
HOUR = SOUND.index.hour + SOUND.index.minute / 60
STOP = slice("2024-06-10 10:00", "2024-06-12 13:45")
WEAK_DAYS = slice("2024-06-12", "2024-06-21")
DIP = slice("2024-06-15 10:00", "2024-06-15 13:45")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("diagnosis"))


def scaled(rows, factor, columns=("A P",), frame=SOUND):
    frame = frame.copy()
    frame.loc[rows, list(columns)] *= factor
    return frame


def lost(frame, column="A P"):
    return kwh(SOUND[column] - frame[column])


def lines(site):
    faults = "'downtime', 'curtailment', 'derating', 'string', 'underperformance'"
    query = f"select loss, sum(kwh) from losses_daily where plant = $plant and loss in ({faults}) group by loss"
    return {loss: energy for loss, energy in site.rows(query) if abs(energy) > 0.01}


def events(site):
    return site.rows("select kind, device from events where plant = $plant order by started_at, device")


ON_STANDBY = SOUND.copy()
ON_STANDBY.loc[STOP, "A P"] = 0.03

DIPPED = scaled(DIP, 0.4)

# The ceiling sinks as the inverter warms.
DERATED = SOUND.copy()
DERATED.loc[WEAK_DAYS, "A P"] = np.minimum(SOUND["A P"], 45 + 12 * np.exp((9 - HOUR) / 3))[WEAK_DAYS]

ONE_WEAK = scaled(WEAK_DAYS, 0.85)

FAULTS = {
    "on_standby": (THREE, ON_STANDBY, "outage", "downtime"),
    "dipped": (("A",), DIPPED, "outage", "downtime"),
    "derated": (THREE, DERATED, "derating", "derating"),
    "derated_alone": (("A",), DERATED, "derating", "derating"),
    "one_of_two_weak": (TWO, ONE_WEAK, "underperformance", "string"),
}


def describe(name, inverters, frame, keys="dc_kwp = 100\nac_kw = 100"):
    def plant(site):
        others = [f"{other} P" for other in THREE if other not in inverters]
        site.describe(description(inverters, keys=keys)).drop("days.csv", frame.drop(columns=others))

    plant.__name__ = name
    PLANTS.add(plant)


for name, (inverters, frame, *_) in FAULTS.items():
    describe(name, inverters, frame)


@pytest.mark.parametrize("plant", FAULTS)
def test_a_fault_is_one_event_of_its_inverter_and_is_booked_to_its_own_line(sites, plant):
    _, frame, kind, line = FAULTS[plant]
    site = sites[plant]
    assert [(found, device or "A") for found, device in events(site)] == [(kind, "A")]
    assert lines(site) == {line: pytest.approx(lost(frame), rel=0.05)}
    assert site.value("select lost_kwh from events where plant = $plant") == pytest.approx(lines(site)[line])


def test_a_few_watts_on_standby_are_not_availability(sites):
    query = "select availability_time from inverter_daily where plant = $plant and device = 'A' and day = '2024-06-11'"
    assert sites["on_standby"].value(query) == 0


describe("wakes_late", THREE, scaled(HOUR < 7, 0))
describe("shaded_at_dusk", THREE, scaled(HOUR >= 17.25, 0))
describe("small_cloud", THREE, scaled(slice("2024-06-15 12:00", "2024-06-15 12:15"), 0.4))

# The light falls to 15 W/m² for half an hour, and the inverter waits a quarter-hour before it starts again.
DARK_CLOUD = scaled(slice("2024-06-15 12:00", "2024-06-15 12:15"), 0.015, SOUND.columns)
describe("restarts", THREE, scaled(slice("2024-06-15 12:00", "2024-06-15 12:30"), 0, frame=DARK_CLOUD))

# Three days at a tenth of the light, in which the arrays are 12 % less efficient, as thin light makes them.
DULL = scaled(slice("2024-06-14", "2024-06-16"), 0.1, SOUND.columns)
describe("dull_days", THREE, scaled(slice("2024-06-14", "2024-06-16"), 0.88, SOUND.columns[1:], DULL))

FLICKERING = SOUND.assign(**{"A State": np.where((HOUR > 10) & (HOUR < 14) & (HOUR % 1 < 0.5), "limited", "running")})
describe("says_limited", THREE, scaled(FLICKERING["A State"] == "limited", 0.94, frame=FLICKERING))


@pytest.mark.parametrize(
    "plant", ["wakes_late", "shaded_at_dusk", "small_cloud", "restarts", "dull_days", "says_limited"]
)
def test_what_a_sound_plant_does_is_no_fault(sites, plant):
    assert events(sites[plant]) == []
    assert lines(sites[plant]) == {}


describe("weak_and_stopped", THREE, scaled(DIP, 0, frame=scaled(WEAK_DAYS, 0.85)))


def test_a_weak_inverter_loses_by_a_stop_only_what_it_would_have_made(sites):
    assert lines(sites["weak_and_stopped"])["downtime"] == pytest.approx(0.85 * kwh(SOUND.loc[DIP, "A P"]), rel=0.01)


@PLANTS.add
def total_of_three(site):
    total = scaled(WEAK_DAYS, 0).filter(like=" P").sum(axis=1)
    described = description(THREE) + 'Total = { device = "plant", signal = "ac_power", unit = "kW" }\n'
    site.describe(described).drop("days.csv", SOUND[["G"]].assign(Total=total))


def test_a_third_missing_from_the_total_of_three_inverters_is_one_of_them(sites):
    site = sites["total_of_three"]
    assert [kind for kind, _ in events(site)] == ["outage"]
    assert lines(site) == {"downtime": pytest.approx(kwh(SOUND.loc[WEAK_DAYS, "A P"]), rel=0.02)}
