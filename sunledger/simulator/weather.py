"""Seeded weather: a clear sky from pvlib, dimmed by clouds, and the temperatures that go with it."""

import warnings
from dataclasses import dataclass

import numpy as np
import pvlib
from scipy.signal import lfilter
from scipy.special import expit

from sunledger.arrays import Floats, Ints
from sunledger.simulator.faults import Snow
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline, instant

SKIES = ("clear", "broken", "overcast")
# On a standard normal cloudiness, these give about 40 % clear, 40 % broken and 20 % overcast days.
_SKY_EDGES = (-0.25, 0.85)
_LINKE_TURBIDITY = 3.0
_DAY_SECONDS = 86_400
_FROST_C = -3.0


@dataclass(frozen=True)
class Weather:
    poa_w_m2: Floats
    temp_air_c: Floats
    temp_module_c: Floats
    beam_share: Floats
    """The part of `poa_w_m2` that comes straight from the sun."""
    sun_elevation: Floats
    sun_azimuth: Floats


def daily_cloudiness(scenario: Scenario) -> Floats:
    """A standard normal figure for each day; fair and foul days come in spells."""
    return _wander(scenario.random("cloudiness"), scenario.days, memory=1.0)


def daily_sky(scenario: Scenario) -> Ints:
    """Each day's position in `SKIES`."""
    return np.digitize(daily_cloudiness(scenario), _SKY_EDGES)


def daily_rain_mm(scenario: Scenario) -> Floats:
    """It rains on one overcast day in three."""
    wet = (daily_sky(scenario) == SKIES.index("overcast")) & (scenario.random("wet days").random(scenario.days) < 1 / 3)
    return np.where(wet, scenario.random("rain").exponential(8.0, scenario.days), 0.0)


def make_weather(scenario: Scenario, timeline: Timeline) -> Weather:
    """The weather at the middle of each interval."""
    poa, beam_share, elevation, azimuth = _irradiance(scenario, timeline)
    temp_air = _air_temperature(scenario, timeline)
    for span in (timeline.during(fault) for fault in scenario.faults if isinstance(fault, Snow)):
        temp_air[span] = np.minimum(temp_air[span], _FROST_C + 0.2 * temp_air[span])
    wind_m_s = 2.0 * np.exp(0.45 * _drift(scenario, timeline, "wind", minutes=240))
    # Modules take some minutes to follow a cloud.
    lag = np.exp(-timeline.minutes / 6)
    heating = np.asarray(lfilter([1 - lag], [1, -lag], poa), dtype=np.float64)
    temp_module = pvlib.temperature.faiman(heating, temp_air, wind_m_s, u0=25.0, u1=5.0)
    return Weather(poa, temp_air, temp_module, beam_share, elevation, azimuth)


def _irradiance(scenario: Scenario, timeline: Timeline) -> tuple[Floats, Floats, Floats, Floats]:
    """In the plane, with the beam's share of it and the sun's elevation and azimuth."""
    times = timeline.local(timeline.middles).tz_convert("UTC")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DatetimeIndex.dayofyear is deprecated")  # inside pvlib
        # Accurate enough, and several times faster than pvlib's default.
        sun = pvlib.solarposition.ephemeris(times, scenario.latitude, scenario.longitude)
    up = sun["apparent_zenith"].to_numpy() < 90
    zenith, azimuth = sun["apparent_zenith"].to_numpy()[up], sun["azimuth"].to_numpy()[up]
    extraterrestrial = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy()[up])
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    clear = pvlib.clearsky.ineichen(zenith, airmass, _LINKE_TURBIDITY, dni_extra=extraterrestrial)

    beam_share, cloud_glow = _clouds(scenario, timeline)
    dni = clear["dni"] * beam_share[up]
    dhi = clear["dhi"] * beam_share[up] + clear["ghi"] * cloud_glow[up]
    ghi = dni * np.cos(np.radians(zenith)) + dhi
    poa, direct = np.zeros((2, len(timeline)))
    plane = pvlib.irradiance.get_total_irradiance(
        scenario.tilt, scenario.azimuth, zenith, azimuth, dni, ghi, dhi, extraterrestrial, albedo=0.2, model="haydavies"
    )
    poa[up], direct[up] = plane["poa_global"], plane["poa_direct"]
    return poa, direct / np.maximum(poa, 1e-9), sun["apparent_elevation"].to_numpy(), sun["azimuth"].to_numpy()


def _clouds(scenario: Scenario, timeline: Timeline) -> tuple[Floats, Floats]:
    """The share of the clear sky that gets through, and the light from clouds as a share of clear-sky GHI."""
    cloudiness = daily_cloudiness(scenario)[timeline.day]
    sky = daily_sky(scenario)[timeline.day]
    passing = _drift(scenario, timeline, "passing clouds", minutes=25)
    thickness = _drift(scenario, timeline, "cloud thickness", minutes=90)
    haze = 0.985 + 0.015 * np.tanh(_drift(scenario, timeline, "haze", minutes=600))
    sunlit = expit(3 * (passing + 0.6 - cloudiness))
    beam_share = np.choose(sky, [haze, sunlit, 0.0])
    # Some glow remains while the sun is out, so that broken skies peak above clear ones, as real ones do.
    broken_glow = (0.08 + 0.3 * (1 - sunlit)) * np.exp(0.2 * thickness)
    overcast_glow = 0.5 * expit(0.7 * thickness + 0.2 * passing)
    return beam_share, np.choose(sky, [0.0, broken_glow, overcast_glow])


def _air_temperature(scenario: Scenario, timeline: Timeline) -> Floats:
    days = (timeline.middles - instant(scenario.start.isoformat(), scenario.timezone)) / _DAY_SECONDS
    noons = np.arange(scenario.days) + 0.5
    spell = np.interp(days, noons, 2.5 * _wander(scenario.random("warm spells"), scenario.days, memory=3.0))
    swing = np.interp(days, noons, np.array([6.0, 4.5, 2.0])[daily_sky(scenario)])
    # The north is warmest around day 205; the latitude's sign turns the seasons over in the south.
    season = np.cos(2 * np.pi * (scenario.start.timetuple().tm_yday + days - 205) / 365.25)
    solar_hour = timeline.middles % _DAY_SECONDS / 3600 + scenario.longitude / 15
    climate = 30 - 0.35 * abs(scenario.latitude) + 0.22 * scenario.latitude * season
    temperature: Floats = climate + spell + swing * np.cos(2 * np.pi * (solar_hour - 15) / 24)
    return temperature


def _drift(scenario: Scenario, timeline: Timeline, purpose: str, minutes: float) -> Floats:
    """Drawn by the minute whatever the step, so that a seed means the same weather at every step."""
    series = _wander(scenario.random(purpose, timeline.first_day), len(timeline) * timeline.minutes, minutes)
    return series[timeline.minutes // 2 :: timeline.minutes]


def _wander(random: np.random.Generator, count: int, memory: float) -> Floats:
    """A standard normal series whose autocorrelation falls to 1/e in `memory` steps."""
    kept = np.exp(-1 / memory)
    shocks = random.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1.0], [1.0, -kept], shocks), dtype=np.float64)
