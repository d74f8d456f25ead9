"""Imbalance on the DC side: each inverter against its peers, and each string against its inverter's others."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sunledger.analytics.intervals.peers import Peers, plane_of
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.timeseries.time_index import NEARLY_WHOLE, TimeIndex
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.description import Inverter
from sunledger.plant.series import Series
from sunledger.plant.signals import WHOLE_PLANT

_SAMPLE_SECONDS = 600
_DIM = 0.05
"""Of the month's peak. Below it, offsets and start-up thresholds outweigh the arrays."""
_FEWEST_HOURS = 1.0
_CONNECTED = 0.05
_SMALLEST_STRING_A = 0.5
_DC_FIELDS = {"dc_power_kw", "dc_energy_kwh", "dc_energy_counter_kwh", "dc_current_a"}


def _intervals(times: TimeIndex) -> Ints:
    """Both sides of a ratio see the same intervals, so one every ten minutes is enough."""
    return np.arange(0, len(times), max(1, _SAMPLE_SECONDS // times.step))


def _compare(times: TimeIndex, values: Floats, counts: Bools) -> Columns:
    """A row for each member and day, over the intervals in which it and another are known, and the others are lit."""
    intervals, members = _intervals(times), np.where(counts[:, None], values, np.nan).astype(np.float32)
    peers = Peers(members)
    others = np.array([peers.without(own) for own in members])
    paired = ~np.isnan(values) & (others > _DIM * high(peers.median))
    firsts = np.searchsorted(intervals, times.day_intervals[:-1])
    own, theirs, samples = (
        np.add.reduceat(np.where(paired, side, 0), firsts, axis=1) for side in (values, others, np.float64(1))
    )
    hours = samples * times.step * max(1, _SAMPLE_SECONDS // times.step) / 3600
    member, day = np.nonzero(hours >= _FEWEST_HOURS)
    deviation = 100 * (ratio(own, theirs) - 1)
    return {
        "member": member,
        "day": times.days[day],
        "deviation_pct": deviation[member, day],
        "compared_h": hours[member, day],
    }


def inverter_imbalance(month: PlantMonth) -> Iterator[Columns]:
    """Power per kWp against the median of the other inverters in the same plane: DC if all have it, else AC.

    Inverters with no nameplate are left out, and so are staged units on one DC bus, which differ by design.
    """
    planes: dict[tuple[object, ...], list[Inverter]] = defaultdict(list)
    for spec in month.specs:
        if spec.dc_kwp and spec.dc_bus is None and spec.id != WHOLE_PLANT and spec.id in month.inverter_readings:
            planes[plane_of(spec)].append(spec)
    times, intervals = month.times, _intervals(month.times)
    for specs in (specs for specs in planes.values() if len(specs) > 1):
        side = "dc" if all(_has_dc(month.inverter_readings[spec.id]) for spec in specs) else "ac"
        per_kwp = np.full((len(specs), len(intervals)), np.nan)
        for row, spec in enumerate(specs):
            flow = month.complete(spec.id, side)
            sound = times.days_within(spec.since, spec.until)[times.day[intervals]] & ~flow.estimated[intervals]
            sound &= flow.trace.share[intervals] >= NEARLY_WHOLE
            per_kwp[row] = np.where(sound, np.maximum(flow.kw[intervals], 0) / (spec.dc_kwp or np.nan), np.nan)
        rows = _compare(times, per_kwp, np.ones(len(specs), dtype=bool))
        member = rows.pop("member")
        yield {"device": np.array([spec.id for spec in specs])[member], "side": np.full(len(member), side)} | rows


def _has_dc(series: Series) -> bool:
    found = series.values.keys() & _DC_FIELDS
    return bool(found - {"dc_current_a"}) or (bool(found) and "dc_voltage_v" in series.values)


def string_imbalance(times: TimeIndex, readings: Sequence[Series]) -> Iterator[Columns]:
    """Current against the median of the inverter's other strings. Unlike power, it is the same for any length.

    Inputs that carry nothing all month are no one's peers, and are marked: most are simply not used.
    """
    devices: dict[str, list[Series]] = defaultdict(list)
    for series in readings:
        if series.family == "string" and "string_current_a" in series.values:
            devices[series.device].append(series)
    for device, strings in devices.items():
        currents = np.array(
            [np.maximum(times.trace(one, "string_current_a").mean[_intervals(times)], 0) for one in strings]
        )
        peaks = np.array([high(row, 90) for row in currents])
        connected = peaks > _CONNECTED * peaks.max()
        if len(strings) > 1 and peaks.max() >= _SMALLEST_STRING_A:
            rows = _compare(times, currents, connected)
            member = rows.pop("member")
            names = np.array([one.string for one in strings])[member]
            yield {"device": np.full(len(member), device), "string": names, "is_connected": connected[member]} | rows
