"""An inverter's signals compared with each other: DC with AC, the counter with the power."""

import math

import numpy as np

from sunledger.analytics.findings import Finding, Reason
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import Runs
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.quality.values import wrong_unit
from sunledger.analytics.timeseries.flows import COUNTER_TOLERANCE, Flow
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex, as_rate
from sunledger.arrays import Floats
from sunledger.plant.series import Flag, Series
from sunledger.plant.signals import FLOWS

_DC_OVER_AC = (0.85, 1.6)
"""No inverter converts outside this range for a whole day; the lower end allows for its sensors' error."""
_TRICKLE = 0.0015  # Of the nameplate. A month that peaks lower may be in MW, read as kW.
_LEAST_LOAD, _FEWEST_DAYS = 0.1, 3  # The ratio is taken above this share of the peak, and must be wrong for so long.
_FAR_OFF, _PLAUSIBLE_DC = 5, (0.1, 1.5)  # AC is to blame beyond this ratio, if DC's peak over the nameplate is sound.
_NEAR_A_DECADE = 0.05  # In log₁₀.


def flag_dc_against_ac(times: TimeIndex, series: Series, nameplate_kw: float | None) -> list[Finding]:
    """Flags a lasting, impossible DC / AC ratio: on AC if that alone is far below the nameplate, else on DC."""
    ac_names, dc_names = ([name for name in FLOWS[flow].rates if name in series.values] for flow in ("ac", "dc"))
    if not ac_names:
        return []
    ac = as_rate(series, ac_names[0])
    peak = high(ac)
    if nameplate_kw and peak < _TRICKLE * nameplate_kw and _a_thousandth(ac, series, nameplate_kw):
        always = np.ones(len(times.days), dtype=bool)
        return wrong_unit(times, series, ac_names, always, Reason.POWER_A_THOUSANDTH, peak=peak, rating_kw=nameplate_kw)
    if not dc_names:
        return []
    dc = as_rate(series, dc_names[0])
    both = (ac > _LEAST_LOAD * peak) & (dc >= 0)
    firsts = np.searchsorted(series.started_at[both], times.day_edges[1:-1])
    days = Runs(np.append(0, firsts), np.append(firsts, np.count_nonzero(both)))
    daily = np.where(days.stops > days.starts, ratio(days.sums(dc[both]), days.sums(ac[both])), np.nan)
    wrong = (daily < _DC_OVER_AC[0]) | (daily > _DC_OVER_AC[1])
    findings = []
    if wrong.any() and wrong.sum() >= min(_FEWEST_DAYS, np.count_nonzero(~np.isnan(daily))):
        factor = float(np.median(daily[wrong]))
        # Days too dull to judge go with the rest, so that one wrong unit is one event.
        wrong |= np.isnan(daily) & (wrong.sum() > 0.5 * np.count_nonzero(~np.isnan(daily)))
        if nameplate_kw and factor > _FAR_OFF and _PLAUSIBLE_DC[0] < high(dc) / nameplate_kw < _PLAUSIBLE_DC[1]:
            return wrong_unit(times, series, ac_names, wrong, Reason.RATIO_TO_DC, factor=1 / factor)
        findings = wrong_unit(times, series, dc_names, wrong, Reason.RATIO_TO_AC, factor=factor)
        dc = as_rate(series, dc_names[0])
    series.flag(ac_names[0], (ac > dc) & (ac > 0), Flag.ABOVE_DC)
    return findings


def _a_thousandth(ac: Floats, series: Series, nameplate_kw: float) -> bool:
    """Snow leaves a trickle too, but not one that rises and falls through a hundred values."""
    return 0 < high(ac, 100) < _TRICKLE * nameplate_kw and len(np.unique(ac[series.seconds <= FINE_SECONDS])) > 100


def counter_findings(device: str, name: str, flow: Flow) -> list[Finding]:
    """Returns the resets of the flow's counter, and a lasting disagreement between it and the power."""
    if flow.counter is None:
        return []
    findings = [Finding(device, "counter_reset", start, end, subject=name) for start, end in flow.counter.resets]
    factor = flow.counter_ratio
    if abs(factor - 1) > COUNTER_TOLERANCE:
        reason = Reason.COUNTER_AGAINST_POWER if math.isfinite(factor) else Reason.COUNTER_WITHOUT_POWER
        start, end = int(flow.counter.starts[0]), int(flow.counter.ends[-1])
        kind = "unit_mismatch" if 0 < factor < math.inf and _a_power_of_ten(factor) else "counter_mismatch"
        reach, subject = (flow.times.start, flow.times.end), f"{name}_energy counter"
        findings.append(Finding(device, kind, start, end, reason, {"factor": factor}, reach, subject=subject))
    return findings


def _a_power_of_ten(factor: float) -> bool:
    exponent = math.log10(factor)
    return round(exponent) != 0 and abs(exponent - round(exponent)) < _NEAR_A_DECADE
