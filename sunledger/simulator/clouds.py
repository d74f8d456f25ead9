"""Each day's kind of sky, and what its clouds do to the light from minute to minute."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from sunledger.arrays import Floats, Ints
from sunledger.simulator.dynamics import drift, wander
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline

SKIES = ("clear", "broken", "overcast")
# On a standard normal cloudiness, these give about 40 % clear, 40 % broken and 20 % overcast days.
_SKY_EDGES = (-0.25, 0.85)
_CUMULUS_LIFE_MINUTES = 10
"""Cumulus changes shape as it travels: this far from the mast, most of it is new."""


class Clouds(NamedTuple):
    transmitted: Floats
    """The share of the clear sky that gets through."""
    glow: Floats
    """The light from clouds, as a share of clear-sky GHI."""


def summer(scenario: Scenario, days: Floats) -> Floats:
    """1 at the height of the northern summer, around day 205, and −1 half a year on. `days` count from the start."""
    return np.cos(2 * np.pi * (scenario.start.timetuple().tm_yday + days - 205) / 365.25)


def daily_cloudiness(scenario: Scenario) -> Floats:
    """A normal figure of unit spread for each day; fair and foul days come in spells."""
    winter = -np.copysign(1, scenario.latitude) * summer(scenario, np.arange(scenario.days, dtype=np.float64))
    usual: Floats = scenario.climate.cloudiness + scenario.climate.winter_cloudiness * winter
    return usual + wander(scenario.random("cloudiness"), scenario.days, memory=1.0)


def daily_sky(scenario: Scenario) -> Ints:
    """Each day's position in `SKIES`."""
    return np.digitize(daily_cloudiness(scenario), _SKY_EDGES)


def daily_rain_mm(scenario: Scenario) -> Floats:
    """Returns each day's rain in mm. It rains on one overcast day in three."""
    wet = (daily_sky(scenario) == SKIES.index("overcast")) & (scenario.random("wet days").random(scenario.days) < 1 / 3)
    return np.where(wet, scenario.random("rain").exponential(8.0, scenario.days), 0.0)


def make_clouds(scenario: Scenario, timeline: Timeline, wanted: Ints) -> list[Clouds]:
    """Returns the clouds in the `wanted` intervals: over the mast and then, if delayed, over each inverter's array."""
    if scenario.realism.clouds == "fronts":
        return _fronts(scenario, timeline, wanted)
    return [Clouds(*(share[wanted] for share in _one_sky_a_day(scenario, timeline)))]


def _one_sky_a_day(scenario: Scenario, timeline: Timeline) -> Clouds:
    cloudiness = daily_cloudiness(scenario)[timeline.day]
    sky = daily_sky(scenario)[timeline.day]
    passing = drift(scenario, timeline, "passing clouds", minutes=25)
    thickness = drift(scenario, timeline, "cloud thickness", minutes=90)
    haze = 0.985 + 0.015 * np.tanh(drift(scenario, timeline, "haze", minutes=600))
    sunlit = expit(3 * (passing + 0.6 - cloudiness))
    transmitted = np.choose(sky, [haze, sunlit, 0.0])
    # Some glow remains while the sun is out, so that broken skies peak above clear ones, as real ones do.
    broken_glow = (0.08 + 0.3 * (1 - sunlit)) * np.exp(0.2 * thickness)
    overcast_glow = 0.5 * expit(0.7 * thickness + 0.2 * passing)
    return Clouds(transmitted, np.choose(sky, [0.0, broken_glow, overcast_glow]))


def _fronts(scenario: Scenario, timeline: Timeline, wanted: Ints) -> list[Clouds]:
    cover = daily_cloudiness(scenario)[timeline.day] + 0.5 * drift(scenario, timeline, "fronts", minutes=240)
    cumulus = drift(scenario, timeline, "passing clouds", minutes=12)
    thickness = drift(scenario, timeline, "cloud thickness", minutes=45)
    haze = 0.96 + 0.04 * np.tanh(drift(scenario, timeline, "haze", minutes=900)[wanted])

    def seen(at: Ints, passing: Floats) -> Clouds:
        covered = cover[at]
        sunlit = expit(4 * (passing + 1.0 - 2.2 * covered))
        # A closed cover darkens as it thickens, to a few per cent of a clear sky under a storm.
        shaded_glow = 0.6 * expit(1.3 - 1.1 * covered - 0.7 * thickness[at] + 0.3 * passing)
        # The sides of clouds add to the full sun between them.
        sunlit_glow = 0.2 * expit(4 * covered - passing)
        return Clouds(haze * sunlit, sunlit * sunlit_glow + (1 - sunlit) * shaded_glow)

    clouds = [seen(wanted, cumulus[wanted])]
    if scenario.realism.cloud_delay_minutes:
        heading = scenario.random("wind direction").uniform(0, 2 * np.pi, scenario.days)
        distances = scenario.realism.cloud_delay_minutes * scenario.for_each_inverter("distance", 0.4, 1.0)
        bearings = scenario.for_each_inverter("bearing", 0, 2 * np.pi)
        delays = np.rint(distances * np.cos(heading - bearings) / timeline.minutes).astype(np.int64)
        novelties = np.tanh(distances / _CUMULUS_LIFE_MINUTES)
        for device, delay, novelty in zip(scenario.inverter_ids, delays, novelties, strict=True):
            at = np.clip(wanted - delay[timeline.day[wanted]], 0, len(timeline) - 1)
            unshared = drift(scenario, timeline, f"clouds over {device}", minutes=6)[wanted]
            clouds.append(seen(at, np.sqrt(1 - novelty**2) * cumulus[at] + novelty * unshared))
    return clouds
