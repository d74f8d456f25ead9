"""What the plant really does, from sunlight to the meter, free of measurement noise."""

import math
from dataclasses import dataclass, fields

import numpy as np

from sunledger.arrays import Bools, Floats
from sunledger.simulator.array import kept_by_cause, split_by_cause
from sunledger.simulator.faults import Curtailment, Outage, SilentOutage, Trip, devices_of
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline
from sunledger.simulator.weather import Weather, make_weather

_DERATE_SPREAD = 0.005
_LOW_LIGHT_SLOPE = 0.02
"""The array's efficiency falls by this much for each factor of e in irradiance."""
_NETWORK_FIXED, _NETWORK_AT_FULL_LOAD = 0.001, 0.011
_MPP_VOLTAGE_V = 720.0
_OPEN_CIRCUIT_RISE = 0.2


@dataclass(frozen=True)
class Operation:
    """Means over each interval. Powers are in kW. Arrays are (inverters, intervals), or (intervals,) for the site."""

    poa_w_m2: Floats
    temp_air_c: Floats
    temp_module_c: Floats

    nominal: Floats
    temperature: Floats
    array: Floats
    conversion: Floats
    clipping: Floats
    expected: Floats
    downtime: Floats
    curtailment: Floats
    underperformance: Floats
    generated: Floats

    string: Floats
    shading: Floats
    soiling: Floats
    snow: Floats
    degradation: Floats
    """These five add up to `underperformance`."""

    ac_network: Floats
    self_consumption: Floats
    delivered: Floats

    dc_kw: Floats
    dc_voltage_v: Floats
    down_share: Floats
    clipped_share: Floats
    curtailed_share: Floats
    signalled_limit: Floats
    """The limit that the logger is told of, as a share of the rating."""


@dataclass(frozen=True)
class _Conditions:
    """The faults that change production, interval by interval."""

    down: Bools
    limit: Floats
    signalled_limit: Floats


def operate(scenario: Scenario, timeline: Timeline) -> Operation:
    if not scenario.minute_physics:
        return _operate(scenario, timeline)
    by_minute = _operate(scenario, timeline.by_minute())
    return Operation(**{field.name: timeline.means(getattr(by_minute, field.name)) for field in fields(Operation)})


def _operate(scenario: Scenario, timeline: Timeline) -> Operation:
    weather = make_weather(scenario, timeline)
    conditions = _conditions(scenario, timeline)
    rating, hardware, down = scenario.ac_kw, scenario.hardware, conditions.down

    nominal = scenario.dc_kwp * weather.poa_w_m2 / 1000
    warm = nominal * (1 + scenario.gamma_pct / 100 * (weather.temp_module_c - 25))
    healthy_dc = warm * _array_efficiency(scenario, weather)
    healthy_ac = rating * hardware.output(healthy_dc / rating)
    expected = np.minimum(healthy_ac, rating)

    kept = kept_by_cause(scenario, timeline, weather)
    available_dc = healthy_dc * math.prod(kept.values())
    possible_ac = np.where(down, 0.0, rating * hardware.output(available_dc / rating))
    generated = np.minimum(possible_ac, rating * conditions.limit)
    held = possible_ac > generated
    curtailed = held & (conditions.limit < 1)
    dc_kw = np.where(generated > 0, available_dc, 0.0)
    backed_off = held & (generated > 0)
    dc_kw[backed_off] = rating * hardware.draw(generated[backed_off] / rating)

    shortfall = expected - generated
    underperformance = shortfall * ~(down | curtailed)
    ac_network, self_consumption, delivered = _to_the_meter(scenario, timeline, generated.sum(axis=0))
    return Operation(
        poa_w_m2=weather.poa_w_m2,
        temp_air_c=weather.temp_air_c,
        temp_module_c=weather.temp_module_c,
        nominal=np.broadcast_to(nominal, down.shape),
        temperature=np.broadcast_to(nominal - warm, down.shape),
        array=warm - healthy_dc,
        conversion=healthy_dc - healthy_ac,
        clipping=healthy_ac - expected,
        expected=expected,
        downtime=shortfall * down,
        # Where a limit binds, mending a string would have gained nothing: the whole shortfall is the limit's.
        curtailment=shortfall * curtailed,
        underperformance=underperformance,
        generated=generated,
        **split_by_cause(underperformance, kept),
        ac_network=ac_network,
        self_consumption=self_consumption,
        delivered=delivered,
        dc_kw=dc_kw,
        dc_voltage_v=_dc_voltage(weather, dc_kw, available_dc),
        down_share=down.astype(np.float64),
        clipped_share=(held & ~curtailed).astype(np.float64),
        curtailed_share=curtailed.astype(np.float64),
        signalled_limit=conditions.signalled_limit,
    )


def _conditions(scenario: Scenario, timeline: Timeline) -> _Conditions:
    down = np.zeros((scenario.inverters, len(timeline)), dtype=bool)
    limit, signalled_limit = np.ones(len(timeline)), np.ones(len(timeline))
    for fault in scenario.faults:
        struck = np.isin(scenario.inverter_ids, devices_of(fault))
        match fault:
            case Outage() | SilentOutage():
                down[struck, timeline.during(fault)] = True
            case Trip():
                down[:, timeline.during(fault)] = True
            case Curtailment():
                span = timeline.during(fault)
                limit[span] = np.minimum(limit[span], fault.share)
                if fault.signalled:
                    signalled_limit[span] = np.minimum(signalled_limit[span], fault.share)
    return _Conditions(down, limit, signalled_limit)


def _array_efficiency(scenario: Scenario, weather: Weather) -> Floats:
    spread = _DERATE_SPREAD * scenario.random("array derates").standard_normal((scenario.inverters, 1))
    efficiency: Floats = (1 - scenario.array_loss_pct / 100 + spread) * (1 + _LOW_LIGHT_SLOPE * _log_suns(weather))
    return efficiency


def _dc_voltage(weather: Weather, drawn_kw: Floats, available_kw: Floats) -> Floats:
    """An inverter sheds power by moving from the maximum power point towards open circuit."""
    at_mpp = _MPP_VOLTAGE_V * (1 - 0.0035 * (weather.temp_module_c - 25)) * (1 + 0.02 * _log_suns(weather))
    used = np.divide(drawn_kw, available_kw, out=np.ones_like(drawn_kw), where=available_kw > 0)
    # Power is flat at its maximum, so the first per cent shed costs the most voltage.
    voltage: Floats = at_mpp * (weather.poa_w_m2 > 1) * (1 + _OPEN_CIRCUIT_RISE * np.sqrt(np.maximum(1 - used, 0)))
    return voltage


def _log_suns(weather: Weather) -> Floats:
    return np.log(np.maximum(weather.poa_w_m2, 1.0) / 1000)


def _to_the_meter(scenario: Scenario, timeline: Timeline, generated_kw: Floats) -> tuple[Floats, Floats, Floats]:
    """Network loss, self-consumption and export. What the site draws from the grid is no part of the ledger."""
    rating = scenario.ac_kw * scenario.inverters
    loss = np.minimum(rating * _NETWORK_FIXED + _NETWORK_AT_FULL_LOAD * generated_kw**2 / rating, generated_kw)
    arriving = generated_kw - loss
    consumed = np.minimum(_site_load(scenario, timeline), arriving)
    return loss, consumed, arriving - consumed


def _site_load(scenario: Scenario, timeline: Timeline) -> Floats:
    """A base load, and a hump in the working hours of weekdays."""
    clock = timeline.local(timeline.middles).tz_localize(None)
    hour = clock.hour.to_numpy() + clock.minute.to_numpy() / 60
    working = np.exp(-(((hour - 13) / 4.5) ** 4)) * (clock.day_of_week.to_numpy() < 5)
    busy = scenario.random("site load").uniform(0.6, 1.0, scenario.days)[timeline.day]
    load: Floats = scenario.site_load_kw * (0.3 + 0.7 * working * busy)
    return load
