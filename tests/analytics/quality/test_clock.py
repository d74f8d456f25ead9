"""One shift of a clock is one event, and offsets, shade and standby readings are none."""

import numpy as np
import pandas as pd
import pytest

from tests.days import description, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
SHIFTS = "select started_at, ended_at, is_open from events where plant = $plant and kind = 'clock_shift' order by all"
SOUND = plant_frame(start="2024-03-20", days=20)
HOUR = SOUND.index.hour


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("clock"))


def drop(site, frame):
    site.describe(description(top="latitude = 0\nlongitude = 0")).drop("days.csv", frame)


def ahead(frame, *spans):
    shifted = frame.copy()
    for first, last in spans:
        shifted.loc[first:last] = frame.shift(4, fill_value=0).loc[first:last]
    return shifted


def closed(first, stop):
    return pd.Timestamp(first, tz="UTC"), pd.Timestamp(stop, tz="UTC"), False


@PLANTS.add
def across_a_dead_month(site):
    """It begins on the last day of March, and the sensor's first days of it are missing."""
    frame = ahead(plant_frame(start="2024-03-25", days=50), ("2024-03-31", "2024-05-08"))
    frame.loc["2024-04-01":"2024-05-03", "A P"] = 0.004
    frame.loc["2024-03-30":"2024-04-02", "G"] = np.nan
    drop(site, frame)


def test_a_shift_is_one_event_across_a_month_without_output(sites):
    assert sites["across_a_dead_month"].rows(SHIFTS) == [closed("2024-03-31", "2024-05-09")]


@PLANTS.add
def twice(site):
    drop(site, ahead(SOUND, ("2024-03-23", "2024-03-27"), ("2024-04-03", "2024-04-05")))


def test_days_with_a_right_clock_part_two_shifts(sites):
    assert sites["twice"].rows(SHIFTS) == [closed("2024-03-23", "2024-03-28"), closed("2024-04-03", "2024-04-06")]


@PLANTS.add
def night_offset(site):
    """The sensor reads 15 W/m² in the evening's dark, and less as it cools."""
    drop(site, SOUND.assign(G=SOUND["G"] + np.where((HOUR >= 18) & (HOUR < 20), 15, 8)))


@PLANTS.add
def standby(site):
    drop(site, SOUND.assign(**{"A P": np.random.default_rng(1).uniform(0, 0.008, len(SOUND)).round(3)}))


@PLANTS.add
def hill_in_the_east(site):
    drop(site, SOUND.mul(HOUR >= 8, axis=0))


@pytest.mark.parametrize("plant", ["night_offset", "standby", "hill_in_the_east"])
def test_a_right_clock_is_no_shift(sites, plant):
    assert sites[plant].rows(SHIFTS) == []
