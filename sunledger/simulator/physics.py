"""What the plant really does, from sunlight to the meter, free of measurement noise."""

import math
from dataclasses import dataclass, fields

import numpy as np

from sunledger.arrays import Bools, Floats
from sunledger.simulator.array import kept_by_cause, split_by_cause
from sunledger.simulator.cooling import Cooling
from sunledger.simulator.faults import Curtailment, Outage, SilentOutage, Trip, devices_of
from sunledger.simulator.healthy_array import MPP_VOLTAGE_V, dc_factors, mpp_voltage_v
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.standing_shade import unshaded_share
from sunledger.simulator.startup import awake, prolonged, restart_intervals
from sunledger.simulator.timeline import Timeline
from sunledger.simulator.weather import make_weather

_NETWORK_FIXED, _NETWORK_AT_FULL_LOAD = 0.001, 0.011
_OPEN_CIRCUIT_RISE = 0.2


@dataclass(frozen=True)
class Operation:
    """Means over each interval. Powers are in kW. Arrays are (inverters, intervals), or (intervals,) for the site."""

    poa_w_m2: Floats
    sensor_poa_w_m2: Floats
    """(sensors, intervals): in the plane in which each sensor really lies."""
    temp_air_c: Floats
    temp_module_c: Floats
    wind_speed_m_s: Floats

    nominal: Floats
    temperature: Floats
    array: Floats
    conversion: Floats
    clipping: Floats
    expected: Floats
    downtime: Floats
    curtailment: Floats
    derating: Floats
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
    temp_inverter_c: Floats
    idle_share: Floats
    down_share: Floats
    clipped_share: Floats
    curtailed_share: Floats
    derated_share: Floats
    signalled_limit: Floats
    """The limit that the logger is told of, as a share of the rating."""


@dataclass(frozen=True)
class _Conditions:
    """The faults that change production, interval by interval."""

    down: Bools
    limit: Floats
    signalled_limit: Floats


def operate(scenario: Scenario, timeline: Timeline) -> Operation:
    """Returns the plant's true power and losses in each interval, as means of minutes if the scenario asks."""
    if not scenario.minute_physics:
        return _operate(scenario, timeline)
    by_minute = _operate(scenario, timeline.by_minute())
    return Operation(**{field.name: timeline.means(getattr(by_minute, field.name)) for field in fields(Operation)})


def _operate(scenario: Scenario, timeline: Timeline) -> Operation:
    weather = make_weather(scenario, timeline)
    sunlight, realism = weather.sunlight, scenario.realism
    conditions, cooling = _conditions(scenario, timeline), Cooling(scenario, timeline, weather)
    rating, down = scenario.ac_kw, conditions.down
    at_mpp_v = mpp_voltage_v(weather)
    curve = scenario.hardware.at_voltage(at_mpp_v / MPP_VOLTAGE_V)

    def converted(dc_kw: Floats) -> Floats:
        ac_kw = rating * curve.output(dc_kw / rating)
        return ac_kw * awake(scenario, timeline, dc_kw) if realism.wake_w_m2 else ac_kw

    nominal = scenario.dc_kwp * sunlight.poa_w_m2 / 1000
    thermal_factor, array_factor = dc_factors(scenario, weather)
    warm = nominal * thermal_factor
    healthy_dc = warm * array_factor
    healthy_ac = converted(healthy_dc)
    expected = np.minimum(healthy_ac, rating)

    # What this site gives with no fault.
    sited_dc, sited_ac = healthy_dc, healthy_ac
    if realism.horizon_deg or realism.ground_coverage:
        sited_dc = healthy_dc * unshaded_share(scenario, sunlight)
        sited_ac = converted(sited_dc)
    faultless = np.minimum(sited_ac, rating)
    standing_shade = expected - faultless

    kept = kept_by_cause(scenario, timeline, sunlight)
    available_dc = sited_dc * math.prod(kept.values())
    possible_ac = np.where(down, 0.0, converted(available_dc) if kept else sited_ac)
    generated = np.minimum(possible_ac, rating * np.minimum(conditions.limit, cooling.ceiling))
    held = possible_ac > generated
    derated = held & (cooling.ceiling < conditions.limit)
    curtailed = held & ~derated & (conditions.limit < 1)
    dc_kw = np.where(held, rating * curve.draw(generated / rating), available_dc) * (generated > 0)

    shortfall = faultless - generated
    weakness = shortfall * ~(down | curtailed | derated)
    causes = split_by_cause(weakness, kept)
    causes["shading"] = causes["shading"] + standing_shade
    ac_network, self_consumption, delivered = _to_the_meter(scenario, timeline, generated.sum(axis=0))
    return Operation(
        poa_w_m2=sunlight.mast_poa_w_m2,
        sensor_poa_w_m2=sunlight.sensor_poa_w_m2,
        temp_air_c=weather.temp_air_c,
        temp_module_c=weather.temp_module_c,
        wind_speed_m_s=weather.wind_speed_m_s,
        nominal=np.broadcast_to(nominal, down.shape),
        temperature=np.broadcast_to(nominal - warm, down.shape),
        array=warm - healthy_dc,
        conversion=healthy_dc - healthy_ac,
        clipping=healthy_ac - expected,
        expected=expected,
        downtime=shortfall * down,
        # Where a limit binds, mending a string would have gained nothing: the whole shortfall is the limit's.
        curtailment=shortfall * curtailed,
        derating=shortfall * derated,
        underperformance=weakness + standing_shade,
        generated=generated,
        **causes,
        ac_network=ac_network,
        self_consumption=self_consumption,
        delivered=delivered,
        dc_kw=dc_kw,
        dc_voltage_v=_dc_voltage(at_mpp_v * (sunlight.poa_w_m2 > 1), dc_kw, available_dc),
        temp_inverter_c=cooling.temp_inverter_c(generated / rating),
        idle_share=(generated == 0).astype(np.float64),
        down_share=down.astype(np.float64),
        clipped_share=(held & ~curtailed & ~derated).astype(np.float64),
        curtailed_share=curtailed.astype(np.float64),
        derated_share=derated.astype(np.float64),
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
    return _Conditions(prolonged(down, restart_intervals(scenario, timeline)), limit, signalled_limit)


def _dc_voltage(at_mpp_v: Floats, drawn_kw: Floats, available_kw: Floats) -> Floats:
    """An inverter sheds power by moving from the maximum power point towards open circuit."""
    used = np.divide(drawn_kw, available_kw, out=np.ones_like(drawn_kw), where=available_kw > 0)
    # Power is flat at its maximum, so the first per cent shed costs the most voltage.
    voltage: Floats = at_mpp_v * (1 + _OPEN_CIRCUIT_RISE * np.sqrt(np.maximum(1 - used, 0)))
    return voltage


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
