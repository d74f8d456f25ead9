"""Imbalance on the DC side: each inverter against its peers, and each string against its inverter's others."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sunledger.analytics.array_health.wiring import moves
from sunledger.analytics.intervals.peers import Peers, plane_of
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.performance.result import IntervalResult, InverterResult
from sunledger.analytics.timeseries.time_index import NEARLY_WHOLE, TimeIndex
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.series import Series
from sunledger.plant.signals import WHOLE_PLANT

DEAD_STRING_PCT = -98  # A string that deviates by more carries nothing.
_SAMPLE_SECONDS = 600
_DIM = 0.05  # Of the month's peak. Below it, offsets and start-up thresholds outweigh the arrays.
_FEWEST_HOURS = 1.0
_CONNECTED, _SMALLEST_STRING_A = 0.05, 0.5  # Of the strongest string's peak, and in A. Less is a sensor's offset.
_DC_FIELDS = {"dc_power_kw", "dc_energy_kwh", "dc_energy_counter_kwh", "dc_current_a"}


def sampled_intervals(times: TimeIndex) -> Ints:
    """Returns one interval in ten minutes, which is enough for what changes slowly: shade, weather and strings."""
    return np.arange(0, len(times), max(1, _SAMPLE_SECONDS // times.step))


def _compare(times: TimeIndex, values: Floats, counts: Bools) -> Columns:
    """A row for each member and day, over the intervals in which it and another are known, and the others are lit."""
    intervals, members = sampled_intervals(times), np.where(counts[:, None], values, np.nan).astype(np.float32)
    peers = Peers(members)
    others = np.array([peers.without(member) for member in members])
    paired = ~np.isnan(values) & (others > _DIM * high(peers.median))
    firsts = np.searchsorted(intervals, times.day_intervals[:-1])
    its, theirs, samples = (
        np.add.reduceat(np.where(paired, side, 0), firsts, axis=1) for side in (values, others, np.float64(1))
    )
    hours = samples * times.step * max(1, _SAMPLE_SECONDS // times.step) / 3600
    member, day = np.nonzero(hours >= _FEWEST_HOURS)
    deviation = 100 * (ratio(its, theirs)[member, day] - 1)
    return {"member": member, "day": times.days[day], "deviation_pct": deviation, "compared_h": hours[member, day]}


def inverter_imbalance(plant_result: IntervalResult) -> Iterator[Columns]:
    """Yields each day's power per kWp against the median of the plane's other inverters: DC if all have it, else AC.

    Inverters with no nameplate are left out, and so are staged inverters on one DC bus, which differ by design.
    """
    month, times = plant_result.month, plant_result.month.times
    intervals = sampled_intervals(times)
    planes: dict[object, list[InverterResult]] = defaultdict(list)
    for result in plant_result.inverters:
        spec = result.inverter.spec
        if spec.dc_kwp and spec.dc_bus is None and spec.id != WHOLE_PLANT and result.inverter.series:
            planes[plane_of(spec)].append(result)
    for results in (results for results in planes.values() if len(results) > 1):
        devices = np.array([result.inverter.spec.id for result in results])
        side = "dc" if all(_has_dc(month.inverter_readings[device]) for device in devices) else "ac"
        per_kwp = np.full((len(results), len(intervals)), np.nan)
        for row, result in enumerate(results):
            flow, kwp = result.model.dc if side == "dc" else result.inverter.ac, result.inverter.spec.dc_kwp or np.nan
            sound = ~flow.estimated[intervals] & (flow.trace.share[intervals] >= NEARLY_WHOLE)
            per_kwp[row] = np.where(sound, np.maximum(flow.kw[intervals], 0) / kwp, np.nan)
        rows = _compare(times, per_kwp, np.ones(len(results), dtype=bool))
        member = rows.pop("member")
        yield {"device": devices[member], "side": np.full(len(member), side)} | rows


def _has_dc(series: Series) -> bool:
    found = series.values.keys() & _DC_FIELDS
    return bool(found - {"dc_current_a"}) or (bool(found) and "dc_voltage_v" in series.values)


def string_imbalance(times: TimeIndex, readings: Sequence[Series]) -> Iterator[Columns]:
    """Yields each day's current against the median of the inverter's other strings, whatever their lengths.

    Inputs that carry nothing all month are no one's peers, and are marked: most are simply not used.
    """
    intervals = sampled_intervals(times)
    devices: dict[str, list[Series]] = defaultdict(list)
    for series in readings:
        if series.family == "string" and "string_current_a" in series.values:
            devices[series.device].append(series)
    for device, strings in devices.items():
        currents = np.maximum([times.trace(series, "string_current_a").mean[intervals] for series in strings], 0)
        peaks = np.array([high(row, 90) for row in currents])
        connected = peaks > _CONNECTED * peaks.max()
        if len(strings) > 1 and peaks.max() >= _SMALLEST_STRING_A:
            rows = _compare(times, currents, connected)
            member = rows.pop("member")
            names = np.array([series.string for series in strings])[member]
            yield {"device": np.full(len(member), device), "string": names, "is_connected": connected[member]} | rows


def used_strings(strings: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of each input from its first month with current, so that a dead string stays in sight.

    Where a string was moved, each of its two inputs counts only for its own time.
    """
    used = strings[strings.groupby(["device", "string"])["is_connected"].cummax()]
    suspects = used[used["device"].isin(used.loc[used["deviation_pct"] < DEAD_STRING_PCT, "device"])]
    return used.drop([row for _, rows in suspects.groupby("device") for row in rows.index[_is_unwired(rows)]])


def _is_unwired(rows: pd.DataFrame) -> Bools:
    """Of one inverter's rows: those of an input after its string left it, or before it came."""
    (names, string), (days, day) = (np.unique(rows[name].to_numpy(), return_inverse=True) for name in ("string", "day"))
    carrying = np.zeros((len(names), len(days)), dtype=bool)
    carrying[string, day] = rows["deviation_pct"] >= DEAD_STRING_PCT
    unwired = np.zeros(len(rows), dtype=bool)
    for old, new in moves(carrying).items():
        unwired |= (string == old) & (day > np.flatnonzero(carrying[old])[-1])
        unwired |= (string == new) & (day < np.flatnonzero(carrying[new])[0])
    return unwired
