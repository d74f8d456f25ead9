"""A clear sky from pvlib, dimmed by clouds, on the planes of the arrays and the sensors."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pvlib

from sunledger.arrays import Floats
from sunledger.simulator.clouds import Clouds, make_clouds
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline

_ALBEDO = 0.2


@dataclass(frozen=True)
class Sunlight:
    """What concerns the arrays has a row for each inverter, or one row where all see the same sky."""

    poa_w_m2: Floats
    absorbed_w_m2: Floats
    """What the glass lets through to the cells."""
    beam_share: Floats
    """The part of `absorbed_w_m2` that comes straight from the sun."""
    mast_poa_w_m2: Floats
    """(intervals,): in the arrays' plane, at the mast."""
    sensor_poa_w_m2: Floats
    """(sensors, intervals): in the plane in which each sensor really lies."""
    sun_elevation: Floats
    sun_azimuth: Floats


def make_sunlight(scenario: Scenario, timeline: Timeline) -> Sunlight:
    """The light at the middle of each interval."""
    realism, tilt, azimuth = scenario.realism, scenario.tilt, scenario.azimuth
    times = timeline.local(timeline.middles).tz_convert("UTC")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DatetimeIndex.dayofyear is deprecated")  # inside pvlib
        # Accurate enough, and several times faster than pvlib's default.
        sun = pvlib.solarposition.ephemeris(times, scenario.latitude, scenario.longitude)
    up = np.flatnonzero(sun["apparent_zenith"].to_numpy() < 90)
    zenith, sun_azimuth = sun["apparent_zenith"].to_numpy()[up], sun["azimuth"].to_numpy()[up]
    extraterrestrial = pvlib.irradiance.get_extra_radiation(times[up].day_of_year.to_numpy())
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    clear = pvlib.clearsky.ineichen(zenith, airmass, scenario.climate.linke_turbidity, dni_extra=extraterrestrial)
    cos_zenith = np.cos(np.radians(zenith))

    def transposed(clouds: Clouds, tilt: float, azimuth: float) -> dict[str, Any]:
        dni = clear["dni"] * clouds.transmitted
        dhi = clear["dhi"] * clouds.transmitted + clear["ghi"] * clouds.glow
        sky = (zenith, sun_azimuth, dni, dni * cos_zenith + dhi, dhi, extraterrestrial, airmass)
        return dict(
            pvlib.irradiance.get_total_irradiance(tilt, azimuth, *sky, albedo=_ALBEDO, model=realism.transposition)
        )

    def with_nights(rows: list[Floats]) -> Floats:
        filled = np.zeros((len(rows), len(timeline)))
        # Perez's model has no value for a sky that gives no light.
        filled[:, up] = np.nan_to_num(rows)
        return filled

    over_mast, *over_arrays = make_clouds(scenario, timeline, up)
    mast = transposed(over_mast, tilt, azimuth)
    arrays = [transposed(clouds, tilt, azimuth) for clouds in over_arrays] or [mast]
    sensors = [
        transposed(over_mast, tilt + tilted, azimuth + turned) if tilted or turned else mast
        for tilted, turned in _misalignments(scenario)
    ]
    absorbed = poa = with_nights([plane["poa_global"] for plane in arrays])
    beam = [plane["poa_direct"] for plane in arrays]
    if realism.reflection:
        passed = pvlib.iam.physical(pvlib.irradiance.aoi(tilt, azimuth, zenith, sun_azimuth))
        diffuse = pvlib.iam.marion_diffuse("physical", tilt)
        beam = [passed * direct for direct in beam]
        absorbed = with_nights(
            [
                direct + diffuse["sky"] * plane["poa_sky_diffuse"] + diffuse["ground"] * plane["poa_ground_diffuse"]
                for direct, plane in zip(beam, arrays, strict=True)
            ]
        )
    return Sunlight(
        poa_w_m2=poa,
        absorbed_w_m2=absorbed,
        beam_share=with_nights(beam) / np.maximum(absorbed, 1e-9),
        mast_poa_w_m2=with_nights([mast["poa_global"]])[0],
        sensor_poa_w_m2=with_nights([plane["poa_global"] for plane in sensors]),
        sun_elevation=sun["apparent_elevation"].to_numpy(),
        sun_azimuth=sun["azimuth"].to_numpy(),
    )


def _misalignments(scenario: Scenario) -> Floats:
    """(sensors, 2): the errors of tilt and azimuth, in degrees."""
    errors: Floats = scenario.random("misalignment").uniform(-1, 1, (scenario.poa_sensors, 2))
    largest: Floats = scenario.realism.sensor_misalignment_deg * np.array([1.0, 2.0])
    return errors * largest
