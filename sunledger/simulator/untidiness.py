"""Plants as untidy as real ones, in several climates."""

from dataclasses import replace
from typing import NamedTuple

from sunledger.simulator.inverter import SandiaCurve
from sunledger.simulator.realism import Climate, Realism
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.technologies import MONOCRYSTALLINE, POLYCRYSTALLINE, THIN_FILM


class Region(NamedTuple):
    timezone: str
    latitude: float
    longitude: float
    tilt: float
    ground_coverage: float
    climate: Climate


REGIONS = {
    "mediterranean": Region("Europe/Rome", 37.5, 14.0, 25, 0.5, Climate(cloudiness=-0.3, winter_cloudiness=0.5)),
    "maritime": Region(
        "Europe/Berlin", 53.6, 10.0, 30, 0.4, Climate(cloudiness=0.8, winter_cloudiness=0.4, warmth_k=-2)
    ),
    "desert": Region("America/Phoenix", 33.4, -112.0, 25, 0.5, Climate(cloudiness=-1.0, warmth_k=6)),
    "monsoon": Region(
        "Asia/Kolkata", 21.1, 79.1, 18, 0.6, Climate(winter_cloudiness=-0.9, warmth_k=4, linke_turbidity=4.5)
    ),
    "tropical": Region("America/Recife", -8.1, -35.0, 10, 0.75, Climate(cloudiness=0.3, linke_turbidity=4.0)),
    "southern": Region("Australia/Melbourne", -37.8, 145.0, 30, 0.45, Climate(cloudiness=0.3, winter_cloudiness=0.3)),
}


def untidy(scenario: Scenario, region: str = "mediterranean") -> Scenario:
    """The scenario moved to one of `REGIONS`, with every choice of `Realism` on and physics by the minute.

    The seed decides where the arrays face, how far apart they lie, which technology comes first, and how the
    meter is rounded.
    """
    if region not in REGIONS:
        raise ValueError(f'region is "{region}"; it must be one of: {", ".join(REGIONS)}.')
    place, random = REGIONS[region], scenario.random("untidiness")
    technologies = (MONOCRYSTALLINE, THIN_FILM, POLYCRYSTALLINE, MONOCRYSTALLINE)
    first = int(random.integers(len(technologies)))
    realism = Realism(
        clouds="fronts",
        cloud_delay_minutes=random.uniform(1.0, 3.0),
        transposition="perez",
        cell_temperature="sapm",
        reflection=True,
        technologies=technologies[first:] + technologies[:first],
        array_spread_pct=1.5,
        horizon_deg=14.0,
        ground_coverage=place.ground_coverage,
        wake_w_m2=30.0,
        restart_minutes=10,
        sensor_bias_pct=3.0,
        sensor_misalignment_deg=2.0,
        sensor_offset_w_m2=15.0,
        thermometer_bias_k=2.0,
        standby_w=12.0,
        decimals=(("ac_power", 3), ("dc_power", 1), ("poa", 0), ("export_energy", int(random.integers(2)))),
    )
    return replace(
        scenario,
        timezone=place.timezone,
        latitude=place.latitude,
        longitude=place.longitude,
        tilt=place.tilt,
        azimuth=float((180 * (place.latitude > 0) + random.integers(-20, 21)) % 360),
        climate=place.climate,
        realism=realism,
        hardware=SandiaCurve(),
        minute_physics=True,
        with_wind=True,
    )
