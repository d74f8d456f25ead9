"""What sound instruments read: the truth, with noise and bias."""

import numpy as np

from sunledger.arrays import Floats
from sunledger.simulator.array import string_health
from sunledger.simulator.clouds import daily_rain_mm
from sunledger.simulator.columns import STATUS_WORDS, ExportColumn
from sunledger.simulator.dynamics import drift
from sunledger.simulator.faults import CounterReset, DriftingSensor, SlowMeter, devices_of
from sunledger.simulator.physics import Operation
from sunledger.simulator.scenario import CHECK_METER, GRID_VOLTAGE_V, Scenario
from sunledger.simulator.timeline import Timeline, instant

Readings = dict[ExportColumn, Floats]

# Standard deviations, relative except for temperature.
_IRRADIANCE_NOISE = 0.01
_TEMPERATURE_NOISE_K = 0.5
_AC_NOISE, _DC_NOISE, _PLATEAU_NOISE = 0.004, 0.003, 0.0005
_VOLTAGE_NOISE, _CURRENT_NOISE, _METER_NOISE = 0.003, 0.004, 0.001
_STRING_SPREAD, _STRING_NOISE = 0.015, 0.01
_WIND_NOISE, _STANDBY_NOISE = 0.15, 0.05
_CHECK_METER_GAIN = 1.002


class Instruments:
    """`registers` holds where each counter stands, by device; reading moves it on to the timeline's end."""

    def __init__(self, scenario: Scenario, timeline: Timeline, registers: dict[str, float]) -> None:
        self._scenario = scenario
        self._timeline = timeline
        self._registers = registers

    def read(self, operation: Operation) -> Readings:
        readings = self._weather(operation)
        for row, device in enumerate(self._scenario.inverter_ids):
            signals = self._inverter(operation, row, device)
            readings |= {ExportColumn(device, signal): values for signal, values in signals.items()}
            if self._scenario.with_strings:
                readings |= self._strings(operation, row, device)
        for meter in self._scenario.meter_ids:
            readings[ExportColumn(meter, "export_energy")] = self._meter(meter, operation.delivered)
        return readings

    def _weather(self, operation: Operation) -> Readings:
        readings = {
            ExportColumn(sensor, "poa"): self._irradiance(sensor, true)
            for sensor, true in zip(self._scenario.sensor_ids, operation.sensor_poa_w_m2, strict=False)
        }
        temperatures = {"temp_air": operation.temp_air_c}
        if self._scenario.with_module_temp:
            temperatures["temp_module"] = operation.temp_module_c
        for signal, true in temperatures.items():
            bias = self._bias(signal, self._scenario.realism.thermometer_bias_k)
            readings[ExportColumn("mast", signal)] = true + bias + _TEMPERATURE_NOISE_K * self._noise(signal)
        if self._scenario.with_wind:
            readings[ExportColumn("mast", "wind_speed")] = self._noisy("wind", operation.wind_speed_m_s, _WIND_NOISE)
        timeline = self._timeline
        for fault in (fault for fault in self._scenario.faults if isinstance(fault, DriftingSensor)):
            gain = 1 + fault.pct_per_year / 100 * timeline.days_since(fault.start) / 365
            for sensor in devices_of(fault):
                readings[ExportColumn(sensor, "poa")][timeline.during(fault)] *= gain[timeline.during(fault)]
        if self._scenario.with_rain:
            readings[ExportColumn("mast", "rain")] = daily_rain_mm(self._scenario)[timeline.day] * timeline.hours / 24
        return readings

    def _irradiance(self, sensor: str, true: Floats) -> Floats:
        scenario, realism = self._scenario, self._scenario.realism
        gain = 1 + self._bias(f"{sensor} gain", realism.sensor_bias_pct / 100)
        reading = self._noisy(f"{sensor} poa", gain * true, _IRRADIANCE_NOISE)
        if realism.sensor_offset_w_m2:
            wandering = 0.75 + 0.25 * np.tanh(drift(scenario, self._timeline, f"{sensor} offset", minutes=300))
            reading += self._bias(f"{sensor} offset", realism.sensor_offset_w_m2) * wandering
        return reading

    def _strings(self, operation: Operation, row: int, device: str) -> Readings:
        """The inverter's DC current, shared among strings that differ a little."""
        scenario, voltage = self._scenario, operation.dc_voltage_v[row]
        mismatch = 1 + _STRING_SPREAD * scenario.random(f"{device} strings").standard_normal((scenario.strings, 1))
        shares = mismatch * string_health(scenario, self._timeline, device)
        current_a = 1000 * operation.dc_kw[row] / np.maximum(voltage, 1) * shares / np.maximum(shares.sum(axis=0), 1e-9)
        return {
            ExportColumn(device, "string_current", str(number)): self._noisy(f"{device} {number}", true, _STRING_NOISE)
            for number, true in enumerate(current_a, start=1)
        }

    def _inverter(self, operation: Operation, row: int, device: str) -> dict[str, Floats]:
        scenario, ac_kw = self._scenario, operation.generated[row]
        # An inverter regulates its limit on its own measurement, so a plateau reads much steadier.
        held = operation.clipped_share[row] + operation.curtailed_share[row] + operation.derated_share[row]
        signals = {"ac_power": self._noisy(f"{device} ac", ac_kw, _AC_NOISE + held * (_PLATEAU_NOISE - _AC_NOISE))}
        if scenario.realism.standby_w:
            standby_kw = self._bias(f"{device} standby", scenario.realism.standby_w / 1000) * operation.idle_share[row]
            signals["ac_power"] += self._noisy(f"{device} standby", standby_kw, _STANDBY_NOISE)
        if scenario.with_dc:
            gain = 1 + self._bias(f"{device} dc gain", scenario.realism.sensor_bias_pct / 200)
            spread = _DC_NOISE + held * (2 * _PLATEAU_NOISE - _DC_NOISE)
            signals["dc_power"] = self._noisy(f"{device} dc", gain * operation.dc_kw[row], spread)
            signals["dc_voltage"] = self._noisy(f"{device} voltage", operation.dc_voltage_v[row], _VOLTAGE_NOISE)
        current_a = ac_kw * 1000 / (np.sqrt(3) * GRID_VOLTAGE_V)
        for signal in ("current_l1", "current_l2", "current_l3"):
            signals[signal] = self._noisy(f"{device} {signal}", current_a, _CURRENT_NOISE)
        if scenario.with_inverter_temp:
            noise = _TEMPERATURE_NOISE_K * self._noise(f"{device} temperature")
            signals["temp_inverter"] = operation.temp_inverter_c[row] + noise
        if scenario.with_counters:
            signals["ac_energy"] = self._counter(device, ac_kw)
        if scenario.with_power_limit:
            signals["power_limit"] = 100 * operation.signalled_limit
        if scenario.with_status:
            signals["status"] = _status(operation, row)
        return signals

    def _meter(self, device: str, delivered_kw: Floats) -> Floats:
        gain = _CHECK_METER_GAIN if device == CHECK_METER else 1.0
        counted_kw = self._noisy(device, gain * delivered_kw, _METER_NOISE)
        for fault in self._scenario.faults:
            if isinstance(fault, SlowMeter) and device in devices_of(fault):
                counted_kw[self._timeline.during(fault)] *= 1 - fault.percent / 100
        return self._counter(device, counted_kw)

    def _counter(self, device: str, power_kw: Floats) -> Floats:
        """The register at each interval's start."""
        scenario, timeline = self._scenario, self._timeline
        opening = self._registers.get(device, scenario.random(f"{device} register").uniform(200, 900) * scenario.ac_kw)
        register: Floats = opening + np.concatenate([[0.0], np.cumsum(power_kw * timeline.hours)])
        resets = [fault for fault in scenario.faults if isinstance(fault, CounterReset) and device in devices_of(fault)]
        for reset_at in sorted(instant(reset.start, scenario.timezone) for reset in resets):
            # A reset beyond either end belongs to another month's timeline.
            if timeline.started_at[0] <= reset_at < timeline.started_at[-1] + timeline.minutes * 60:
                position = np.searchsorted(timeline.started_at, reset_at)
                register[position:] -= register[position]
        self._registers[device] = float(register[-1])
        return register[:-1]

    def _bias(self, purpose: str, largest: float) -> float:
        """A lasting error of either sign, from a quarter of `largest` to all of it."""
        random = self._scenario.random(f"bias of {purpose}")
        return largest * random.uniform(0.25, 1.0) * float(random.choice([-1, 1]))

    def _noisy(self, purpose: str, true: Floats, spread: float | Floats) -> Floats:
        return true * (1 + spread * self._noise(purpose))

    def _noise(self, purpose: str) -> Floats:
        random = self._scenario.random(f"noise of {purpose}", self._timeline.first_day)
        return self._scenario.noise * random.standard_normal(len(self._timeline))


def _status(operation: Operation, row: int) -> Floats:
    position = {meaning: float(index) for index, meaning in enumerate(STATUS_WORDS.values())}
    limited = (operation.curtailed_share[row] > 0.5) & (operation.signalled_limit < 1)
    return np.select(
        [operation.down_share[row] > 0.5, limited, operation.generated[row] > 0],
        [position["fault"], position["limited"], position["running"]],
        position["standby"],
    )
