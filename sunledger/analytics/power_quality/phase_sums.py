"""A month's phase readings and single-phase inverters, reduced to small tables while they are in memory."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.performance.result import IntervalResult
from sunledger.analytics.power_quality import single_phase, trend
from sunledger.analytics.power_quality.magnitudes import deviation_pct
from sunledger.analytics.power_quality.unbalance_evidence import Loaded, day_evidence, profile
from sunledger.analytics.power_quality.voltage_quality import INTERVAL_SECONDS, daily_counts, is_flagged
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.series import Series

ASSIGNED = ""  # The device under which the single-phase inverters appear together; NULL in the views.

_MOST_ROWS = 4500  # A device's daily sums are taken on no more rows than a month has at ten minutes.
_SMALLEST_CURRENT_A, _SMALLEST_VOLTAGE_V = 0.5, 25.0  # Below them a reading is the noise of a dead line.
_SAME_LEVEL = 0.17  # Further from grid_voltage_v, a device is behind a transformer: 480 V is 20 % above 400 V.
_NIGHT_SECONDS = 3 * 3600  # After local midnight.
_DAILY_MEANS = ("vuf_pct", "lvur_pct", "pvur_pct", "current_deviation_pct", "cuf_pct")

Tables = dict[str, list[Columns]]


def device_sums(month: PlantMonth) -> dict[str, Columns]:
    """Returns the tables days, profiles and supply of the devices with phase readings, as far as they have rows."""
    tables: Tables = defaultdict(list)
    for series in (series for series in month.readings if series.family == "phase"):
        _add_device(tables, month, series)
    return {table: stacked(parts) for table, parts in tables.items()}


def assigned_sums(plant_result: IntervalResult) -> dict[str, Columns]:
    """Returns the tables days, profiles and powers of the single-phase inverters together, if there are any."""
    tables: Tables = defaultdict(list)
    if powers := single_phase.phase_powers(plant_result):
        _add_assigned(tables, plant_result.month, powers)
    return {table: stacked(parts) for table, parts in tables.items()}


def _add_device(tables: Tables, month: PlantMonth, series: Series) -> None:
    plant, times, device = month.plant, month.times, series.device
    circuit, present = plant.circuit(device), np.diff(np.searchsorted(series.started_at, times.day_edges)) > 0
    rows, stride = _thinned(series, times)
    usual_v = _usual_voltage(rows)
    is_inverter = device in month.inverter_readings and device not in month.meters
    rating_kw = max((spec.ac_kw or 0 for spec in month.specs if spec.id == device and not spec.phase), default=0)
    rated_a = circuit.rated_current_a or (rating_kw * 1000 / (np.sqrt(3) * usual_v) if usual_v else 0)
    currents = trend.three(rows.values, trend.CURRENT_FIELDS)
    currents = np.full((3, len(rows.started_at)), np.nan) if currents is None else np.abs(currents)
    peak = high(np.where(trend.all_live(currents, trend.LIVE_CURRENT_SHARE), currents.mean(axis=0), 0))
    least_a = plant.thresholds.min_load_pct / 100 * (circuit.rated_current_a or max(rated_a, peak))
    least_a = least_a if circuit.rated_current_a else max(least_a, _SMALLEST_CURRENT_A)
    least_v = max(trend.LIVE_VOLTAGE_SHARE * usual_v / np.sqrt(3), _SMALLEST_VOLTAGE_V)
    gates = trend.Gates(least_a, least_v, circuit.wires)
    figures = trend.voltage_indicators(rows.values, gates) | trend.current_indicators(rows.values, gates)
    days, loaded = _days(tables, month, rows, stride, currents, figures, peak)
    is_declared = circuit.site_load or any(meter.site_load for meter in plant.meter_periods(device))
    same_level = plant.grid_voltage_v and abs(usual_v / plant.grid_voltage_v - 1) <= _SAME_LEVEL
    nominal_v = circuit.voltage_v or (plant.grid_voltage_v if same_level else None)
    # A few seconds of waveform say nothing of a week.
    is_trend = rows.seconds.sum() * stride >= INTERVAL_SECONDS
    facts = {
        "has_site_load": is_declared or (not is_inverter and _is_loaded_at_night(times, rows, loaded)),
        "min_current_a": gates.min_current_a,
        "min_voltage_v": gates.min_voltage_v,
        "rated_current_a": rated_a or np.nan,
        "wires": circuit.wires or 0,
        "read_until": int(series.started_at[-1] + series.seconds[-1]),
        "lacks_nominal": bool(is_trend and usual_v) and not nominal_v,
    }
    tables["days"].append(_keyed(times, device, days, present, facts))
    for limit, counts in daily_counts(series, times.day_edges, gates, nominal_v, usual_v) if is_trend else ():
        terms = {"quantity": limit.quantity, "limit_pct": limit.limit_pct, "required_pct": limit.required_pct}
        tables["supply"].append(_keyed(times, device, counts, present, terms))


def _add_assigned(tables: Tables, month: PlantMonth, powers: single_phase.PhasePowers) -> None:
    plant, times, known = month.plant, month.times, ~np.isnan(powers.kw[0])
    kw = powers.kw[:, known]
    peak = high(kw.mean(axis=0))
    rating = sum({spec.id: spec.ac_kw or 0 for spec in month.specs}.values()) / 3
    loaded = kw.mean(axis=0) >= plant.thresholds.min_load_pct / 100 * max(peak, rating)
    figures = {
        "current_deviation_pct": np.where(loaded, deviation_pct(kw), np.nan),
        "cuf_pct": np.where(loaded, single_phase.unbalance_of_powers_pct(kw), np.nan),
    }
    rows = Series("phase", ASSIGNED, times.edges[:-1][known], times.seconds[known], {})
    tables["powers"].append(
        {"started_at": rows.started_at, "seconds": rows.seconds, "day": times.days[times.day[known]]}
        | {f"power_l{line}_kw": power for line, power in enumerate(kw, 1)}
        | figures
        | {"current_n_a": single_phase.neutral_current_a(kw, plant.grid_voltage_v or np.nan)}
    )
    running = {name: np.where(powers.all_running[known], values, np.nan) for name, values in figures.items()}
    days, _ = _days(tables, month, rows, 1, kw, running, peak)
    facts = {"has_site_load": False, "wires": 4, "read_until": 0, "lacks_nominal": False}
    unknown = dict.fromkeys(("min_current_a", "min_voltage_v", "rated_current_a"), np.nan)
    tables["days"].append(_keyed(times, ASSIGNED, days, times.any_per_day(known), facts | unknown))


def _thinned(series: Series, times: TimeIndex) -> tuple[Series, int]:
    """The month's own fine rows that no analyser flagged, and how many rows each stands for."""
    first = int(np.searchsorted(series.started_at, times.start))
    stride = 1 + (len(series.started_at) - first) // _MOST_ROWS
    rows = replace(series, files={}, flags={}).take(slice(first, None, stride))
    return rows.take((rows.seconds > 0) & (rows.seconds <= FINE_SECONDS) & ~is_flagged(rows)), stride


def _usual_voltage(rows: Series) -> float:
    """Line to line; 0 if the device shows no voltage."""
    for names, factor in ((trend.LINE_VOLTAGE_FIELDS, 1.0), (trend.PHASE_VOLTAGE_FIELDS, float(np.sqrt(3)))):
        if found := [rows.values[name] for name in names if name in rows.values]:
            voltages = np.concatenate(found)
            if usual := high(voltages[voltages > _SMALLEST_VOLTAGE_V], 75):
                return factor * usual
    return 0.0


def _day_and_clock(times: TimeIndex, rows: Series) -> tuple[Ints, Ints]:
    day = np.searchsorted(times.day_edges, rows.started_at, side="right") - 1
    return day, rows.started_at + rows.seconds // 2 - times.day_edges[day]


def _is_loaded_at_night(times: TimeIndex, rows: Series, loaded: Bools) -> bool:
    """A plant alone carries next to nothing after midnight, so a load then is the site's."""
    night = _day_and_clock(times, rows)[1] < _NIGHT_SECONDS
    return bool(night.any() and loaded[night].mean() >= 0.5)


def _days(
    tables: Tables, month: PlantMonth, rows: Series, stride: int, phases: Floats, figures: trend.Values, peak: float
) -> tuple[Columns, Bools]:
    """Adds the profile. Returns the daily means with the evidence, and which rows are under load."""
    times, unknown = month.times, np.full(len(rows.started_at), np.nan)
    day, clock = _day_and_clock(times, rows)
    hours, count = rows.seconds.astype(float) * stride / 3600, len(times.days)

    def daily_mean(values: Floats | None) -> Floats:
        if values is None:
            return np.full(count, np.nan)
        known = ~np.isnan(values)
        total, weight = (np.bincount(day[known], terms, count) for terms in ((hours * values)[known], hours[known]))
        return ratio(total.astype(float), weight.astype(float))

    deviation = figures.get("current_deviation_pct", unknown)
    at = ~np.isnan(deviation)
    # Unequal angles show only in CUF, and a current in the neutral only in the deviation.
    unbalance = np.fmax(deviation, figures.get("cuf_pct", unknown))
    # Indexing would lay the phases out by row, which makes every mean over them slow.
    phases = phases.compress(at, axis=1)
    loaded = Loaded(rows.started_at[at], rows.seconds[at], hours[at], day[at], clock[at], phases, unbalance[at])
    if at.any():
        hourly = profile(loaded, deviation[at], peak, are_currents=rows.device != ASSIGNED)
        keys = {"device": rows.device, "month": times.days[0]}
        tables["profiles"].append({name: np.full(len(hourly["hour"]), key) for name, key in keys.items()} | hourly)
    means: Columns = {name: daily_mean(figures.get(name)) for name in _DAILY_MEANS}
    return means | day_evidence(loaded, count, peak, month.plant.thresholds.unbalance_pct), at


def _keyed(times: TimeIndex, device: str, days: Columns, present: Bools, facts: Mapping[str, object]) -> Columns:
    count = np.count_nonzero(present)
    constants = {name: np.full(count, value) for name, value in {"device": device, **facts}.items()}
    calendar: Columns = {"day": times.days, "day_end": times.day_edges[1:]}
    return constants | {name: values[present] for name, values in (calendar | days).items()}
