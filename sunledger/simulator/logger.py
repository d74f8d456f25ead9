"""From readings to the rows that a logger writes, with the faults that spoil the record and not the plant."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Bools, Floats
from sunledger.simulator import faults
from sunledger.simulator.columns import FORMATS, STATUS_WORDS, TIME_HEADER, ExportColumn, header
from sunledger.simulator.instruments import Readings
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline

_SENSOR_FAULTS = (faults.DeadSensor, faults.LowSensor, faults.StuckSensor)
_LINK_FAULTS = (faults.SilentInverter, faults.SilentOutage, faults.StuckLogger, faults.InterpolatedGap)


def make_log(scenario: Scenario, timeline: Timeline, readings: Readings) -> pd.DataFrame:
    """The export's rows under its headers, indexed by the true start of each interval."""
    decimals = {signal: form.decimals for signal, form in FORMATS.items()} | dict(scenario.realism.decimals)
    rounded = {channel: values.round(decimals[channel.signal]) for channel, values in readings.items()}
    for fault in scenario.faults:
        if isinstance(fault, faults.DeviceSpan):
            for channel in _channels_struck(fault, rounded):
                values, places = rounded[channel], decimals[channel.signal]
                if isinstance(fault, faults.Outliers):
                    jumps = np.nanmax(values) * _spikes(scenario, timeline, fault, channel.device)
                    values[:] = (values + jumps).round(places)
                elif isinstance(fault, faults.InterpolatedGap):
                    _draw_line(values, timeline.during(fault), places)
                else:
                    _spoil(fault, values[timeline.during(fault)], places)
    cells = {header(channel): _cells(channel, values) for channel, values in rounded.items()}
    log = pd.DataFrame({TIME_HEADER: _stamps(scenario, timeline), **cells}, copy=False)
    log.index = timeline.local(timeline.started_at).rename("started_at")
    written = _written(scenario, timeline)
    return log if written.all() else log[written]


def visible_intervals(scenario: Scenario, timeline: Timeline) -> Bools:
    """(inverters, intervals): the inverter's row is there and live, and so is a sound irradiance reading.

    A scenario that logs no irradiance at all is judged by the inverters' rows alone.
    """
    visible = _written(scenario, timeline) & _spared(scenario, timeline, scenario.inverter_ids, _LINK_FAULTS)
    if scenario.sensor_ids:
        visible &= _spared(scenario, timeline, scenario.sensor_ids, _SENSOR_FAULTS).any(axis=0)
    return visible


def _spared(
    scenario: Scenario, timeline: Timeline, devices: tuple[str, ...], kinds: tuple[type[faults.DeviceSpan], ...]
) -> Bools:
    spared = np.ones((len(devices), len(timeline)), dtype=bool)
    for fault in scenario.faults:
        if isinstance(fault, kinds):
            spared[np.isin(devices, faults.devices_of(fault)), timeline.during(fault)] = False
        elif isinstance(fault, faults.Outliers) and fault.signal in ("ac_power", "poa"):
            for device in set(devices) & set(faults.devices_of(fault)):
                spared[devices.index(device)] &= _spikes(scenario, timeline, fault, device) == 0
    return spared


def _spikes(scenario: Scenario, timeline: Timeline, fault: faults.Outliers, device: str) -> Floats:
    """What is added to each reading, as a share of the highest."""
    random = scenario.random(f"outliers of {device} {fault.signal}", timeline.first_day)
    drawn = random.uniform(0.3, 1.0, len(timeline)) * (random.random(len(timeline)) < fault.share)
    spikes = np.zeros(len(timeline))
    spikes[timeline.during(fault)] = drawn[timeline.during(fault)]
    return spikes


def _draw_line(values: Floats, gap: slice, decimals: int) -> None:
    """At an end of the data, the line runs to the gap's own first or last reading."""
    first, last = max(gap.start - 1, 0), min(gap.stop, len(values) - 1)
    values[first : last + 1] = np.linspace(values[first], values[last], last + 1 - first).round(decimals)


def _written(scenario: Scenario, timeline: Timeline) -> Bools:
    written = scenario.random("missing rows", timeline.first_day).random(len(timeline)) >= scenario.missing_share
    for fault in scenario.faults:
        if isinstance(fault, faults.LoggerGap):
            written[timeline.during(fault)] = False
    return written


def _channels_struck(fault: faults.DeviceSpan, readings: Readings) -> list[ExportColumn]:
    devices = faults.devices_of(fault)
    if isinstance(fault, _LINK_FAULTS):
        return [channel for channel in readings if channel.device in devices]
    if isinstance(fault, _SENSOR_FAULTS):
        return [ExportColumn(device, "poa") for device in devices]
    if isinstance(fault, faults.WrongUnit | faults.Outliers):
        channels = [ExportColumn(device, fault.signal) for device in devices]
        if fault.signal == "status" or not set(channels) <= set(readings):
            raise ValueError(f"{fault} must name a numeric signal that these devices log.")
        return channels
    return []


def _spoil(fault: faults.DeviceSpan, values: Floats, decimals: int) -> None:
    match fault:
        case faults.SilentInverter() | faults.SilentOutage():
            values[:] = np.nan
        case faults.StuckSensor() | faults.StuckLogger():
            values[:] = values[:1]
        case faults.DeadSensor():
            values[:] = 0
        case faults.LowSensor():
            values[:] = (values * fault.factor).round(decimals)
        case faults.WrongUnit():
            # Keep every digit of the reading, and none of the product's binary dust.
            values[:] = (values * fault.factor).round(6)


def _cells(channel: ExportColumn, values: Floats) -> "Floats | pd.Categorical[str]":
    if channel.signal == "status":
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(np.int8), pd.Index(STATUS_WORDS))
    # Adding zero turns the −0.0 that rounding leaves into 0.
    return values + 0.0


def _stamps(scenario: Scenario, timeline: Timeline) -> "pd.Series[str]":
    stamped_at = timeline.started_at.copy()
    for fault in scenario.faults:
        if isinstance(fault, faults.ClockShift):
            stamped_at[timeline.during(fault)] += fault.minutes * 60
    wall_clock = pa.array(timeline.local(stamped_at).tz_localize(None))
    stamps: pd.Series[str] = pc.strftime(wall_clock, "%d/%m/%Y %H:%M").to_pandas()
    return stamps
