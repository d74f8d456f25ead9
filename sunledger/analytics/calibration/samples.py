"""The daylight samples from which an inverter is calibrated, so that no month's readings are needed again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.intervals.paired_irradiance import PairedIrradiance, paired_irradiances
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.setpoints import at_setpoint, in_periods
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import kept, ratio
from sunledger.analytics.timeseries.time_index import NEARLY_WHOLE
from sunledger.arrays import Columns, Floats
from sunledger.plant.description import Inverter
from sunledger.plant.periods import Period

_SAMPLES_A_MONTH = 30_000  # For all inverters together, within these bounds for each:
_FEWEST_EACH, _MOST_EACH = 1200, 5000
_SAMPLED = (
    "ac",
    "dc",
    "poa",
    "suns",
    "temp_correction",
    "peer",
    "swing",
    "clearness",
    "reflected",
    "per_tilt",
    "per_turn",
)


@dataclass(frozen=True)
class Sampled:
    """What a month's samples hold."""

    found: list[str]  # The inverters with readings.
    days: dict[str, tuple[int, int, int]]  # By service period, in row order: with AC; with AC and POA; with AC and DC.


def sample_month(month: PlantMonth, periods: Sequence[Period]) -> tuple[Sampled, Columns]:
    """Returns daylight samples, with a row for each inverter and NaN where it is known not to be healthy."""
    times, lit = month.times, np.flatnonzero(month.daylight)
    wanted = int(np.clip(_SAMPLES_A_MONTH // max(len(month.inverters), 1), _FEWEST_EACH, _MOST_EACH))
    chosen = lit[:: 1 + len(lit) // wanted]
    rows = {
        inverter.key: {name: values[chosen] for name, values in _sound(month, inverter, irradiance, periods).items()}
        for inverter, irradiance in zip(month.inverters, paired_irradiances(month), strict=True)
    }
    day = times.day[chosen]

    def days_with(row: dict[str, Floats], name: str) -> int:
        return int(np.count_nonzero(np.bincount(day[(row["ac"] > 0) & (row[name] > 0)])))

    days = {key: (days_with(row, "ac"), days_with(row, "suns"), days_with(row, "dc")) for key, row in rows.items()}
    shape = len(rows), len(chosen)
    samples: Columns = {name: np.array([row[name] for row in rows.values()], "f4").reshape(shape) for name in _SAMPLED}
    return Sampled(list(month.first_seen), days), samples | {"day": times.days[day]}


def _sound(
    month: PlantMonth, inverter: InverterMonth, irradiance: PairedIrradiance, periods: Sequence[Period]
) -> dict[str, Floats]:
    times, flow, spec, suns = month.times, inverter.ac, inverter.spec, irradiance.suns
    limited = at_setpoint(month, inverter, spec.ac_kw or high(flow.kw, 100))
    limited |= in_periods(times, periods, "curtailment", spec.id)
    ac = kept(flow.kw, ~(flow.estimated | (flow.trace.share < NEARLY_WHOLE) | limited), np.nan)
    peer = ac if spec.dc_bus is None else times.unknown.mean
    dc_flow = month.as_read(spec.id, "dc")
    dc = kept(dc_flow.kw, ~flow.shaped & (dc_flow.trace.share >= NEARLY_WHOLE), np.nan)
    if irradiance.by_day.any() or flow.shaped.any():
        # Where only the day's sums agree, the day's ratio is all that there is to learn.
        paired = ~np.isnan(ac + suns)
        made, offered = (times.per_day(np.where(paired, side * times.hours, 0)) for side in (ac, suns))
        ac = np.where(paired & (irradiance.by_day | flow.shaped), ratio(made, offered)[times.day] * suns, ac)
        dc = np.where(paired & irradiance.by_day, np.nan, dc)
    plane = inverter.plane
    swing = np.where(month.low_beam(plane), np.inf, plane.swing)
    signals = ac, dc, irradiance.poa, suns, irradiance.temp_correction, peer, swing, plane.clearness, *plane.optics[1:]
    return dict(zip(_SAMPLED, signals, strict=True))


class Samples:
    """The samples of some months, to be read by service period."""

    def __init__(self, sampled: Mapping[str, Sampled], samples: Mapping[str, Columns]) -> None:
        self._samples = samples
        self._rows = {month: {key: row for row, key in enumerate(sampled[month].days)} for month in samples}

    def of(self, key: str, spec: Inverter, months: Sequence[str]) -> Columns:
        """Returns one service period's samples of these months, NaN where it has none. `day` numbers their days."""
        days = np.concatenate([np.zeros(0, "datetime64[D]"), *(self._samples[month]["day"] for month in months)])
        columns: Columns = {
            name: np.concatenate([np.zeros(0), *(self._row(month, key, name) for month in months)]) for name in _SAMPLED
        }
        if spec.calibration:
            inside = (days >= np.datetime64(spec.calibration[0])) & (days <= np.datetime64(spec.calibration[1]))
            if (columns["ac"][inside] > 0).any():
                columns["ac"][~inside] = columns["peer"][~inside] = np.nan
        return columns | {"date": days, "day": np.cumsum(days != np.append(days[:1], days[:-1]))}

    def _row(self, month: str, key: str, name: str) -> NDArray[np.float32]:
        row, samples = self._rows[month].get(key), self._samples[month]
        return np.full(len(samples["day"]), np.nan, np.float32) if row is None else samples[name][row]
