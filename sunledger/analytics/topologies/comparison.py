"""The answer for an owner: what each topology makes, what it gains and why, and whether that pays."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from sunledger.analytics.models.day_classes import SkyDays, corona_month
from sunledger.analytics.models.economics import net_present_value, payback_years, yearly_value
from sunledger.analytics.models.inverters.staging import Topology
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.gains import split_gain, sweep_units
from sunledger.arrays import Columns
from sunledger.plant.curves import MEASURED
from sunledger.plant.description import Plant

RESOLVED_PCT = 1.5  # Irradiance and power sensors are no better, so a smaller gain cannot be seen in the energy.
_LEAST_GAIN_PCT = 0.005  # Less would be shown as 0.00 %.
_MOST_OUTSIDE, _FULL_LOAD = 0.01, 0.9  # A fit that misses more of the energy, or ends below this load, gets a caveat.
_NEARLY_A_YEAR = 330  # Days: every season is in them.


@dataclass(frozen=True)
class Energies:
    """What a topology took in, delivered and clipped."""

    dc_kwh: float
    ac_kwh: float
    clipped_kwh: float


@dataclass(frozen=True)
class TopologyResult:
    """One topology's energy, its gain over the baseline, and what that is worth."""

    topology: str
    units_kw: tuple[float, ...]
    staging: str | None
    dc_kwh: float
    ac_kwh: float
    clipped_kwh: float
    efficiency: float
    gain_kwh: float
    gain_pct: float  # Over the baseline.
    hardware_pct: float | None = None
    staging_pct: float | None = None
    cost: float | None = None
    value_per_year: float | None = None
    payback_years: float | None = None
    net_present_value: float | None = None


@dataclass(frozen=True)
class CoronaDays:
    """A month as so many clear and cloudy days, by Corona's (2014) method."""

    month: str
    clear_days: float
    cloudy_days: float
    g_ratio: float


@dataclass(frozen=True)
class TopologyComparison:
    """The topologies side by side, with the conclusion and its caveats."""

    days: int
    baseline: str
    topologies: list[TopologyResult]
    gain_pct_by_units: dict[int, float]  # N equal units on the baseline's curve, over one.
    g_ratio: float | None
    months: list[CoronaDays]
    conclusion: str
    caveats: list[str]
    verdict: str | None = None
    evidence: str | None = None


def compare(
    plant: Plant,
    topologies: Sequence[Topology],
    energies: Mapping[str, Energies],
    loads: Columns,
    sky: Columns,
    *,
    rating_kw: float,
    own_curve: OwnCurve,
    days: int,
    tariff: float | None,
) -> TopologyComparison:
    """Each topology's gain and payback over the first single unit, from a load histogram and the classed days."""
    baseline = next((topology for topology in topologies if len(topology.units) == 1), topologies[0])
    base_kwh = energies[baseline.id].ac_kwh
    dc_kw, hours = rating_kw * loads["dc_kwh"] / loads["rated_kwh"], loads["rated_kwh"] / rating_kw

    def result(name: str, units_kw: tuple[float, ...] = (), staging: str | None = None) -> TopologyResult:
        dc_kwh, ac_kwh, clipped_kwh = astuple(energies[name])
        gain = ac_kwh - base_kwh, 100 * (ac_kwh - base_kwh) / base_kwh
        return TopologyResult(name, units_kw, staging, dc_kwh, ac_kwh, clipped_kwh, ac_kwh / dc_kwh, *gain)

    results = [result(MEASURED)] if MEASURED in energies else []
    for topology in topologies:
        units_kw = tuple(unit.ac_kw for unit in topology.units)
        row = result(topology.id, units_kw, topology.staging if len(units_kw) > 1 else None)
        staging_pct = split_gain(topology, baseline, dc_kw, hours).staging_pct
        row = replace(row, hardware_pct=row.gain_pct - staging_pct, staging_pct=staging_pct, cost=topology.cost)
        results.append(row if topology is baseline else _priced(plant, row, baseline, days, tariff))
    curve = max(baseline.units, key=lambda unit: unit.ac_kw).curve
    sweep = sweep_units(curve, baseline.ac_kw, dc_kw, hours)
    months = _corona(sky)
    g_ratio = float(np.median([month.g_ratio for month in months])) if months else None
    conclusion, caveats = _conclusion(results, baseline.id), _caveats(plant, own_curve, loads, days, tariff)
    return TopologyComparison(days, baseline.id, results, sweep, g_ratio, months, conclusion, caveats)


def _priced(plant: Plant, row: TopologyResult, baseline: Topology, days: int, tariff: float | None) -> TopologyResult:
    if tariff is None:
        return row
    row = replace(row, value_per_year=(value := yearly_value(row.gain_kwh, tariff, days)))
    if row.cost is None or baseline.cost is None:
        return row
    extra, rate, years = row.cost - baseline.cost, plant.discount_pct, plant.lifetime_years
    worth = None if rate is None or years is None else net_present_value(extra, value, rate, years)
    return replace(row, payback_years=payback_years(extra, value), net_present_value=worth)


def _corona(sky: Columns) -> list[CoronaDays]:
    clearness = np.where(np.isnan(sky["total"]), np.nan, sky["clearness"])
    days = SkyDays(sky["day"].astype(np.int64), clearness, sky["total"], sky["noon"])
    months = sky["day"].astype("datetime64[M]")
    found = {str(month): corona_month(days, months == month) for month in np.unique(months)}
    return [CoronaDays(month, mix.clear_days, mix.cloudy_days, mix.g_ratio) for month, mix in found.items() if mix]


def _conclusion(results: Sequence[TopologyResult], baseline: str) -> str:
    rivals = [row for row in results if row.topology not in (MEASURED, baseline)]
    if not rivals:
        return f'"{baseline}" is the only topology, so there is nothing to compare it with.'
    best = max(rivals, key=lambda row: row.gain_kwh)
    if best.gain_pct < _LEAST_GAIN_PCT:
        return f'No other topology would have made noticeably more than "{baseline}".'
    text = f'"{best.topology}" would have made {best.gain_pct:.2f} % more than "{baseline}" ({best.gain_kwh:,.0f} kWh)'
    if best.payback_years:
        text += f", repaying its extra cost in {best.payback_years:,.1f} years"
    if best.gain_pct < RESOLVED_PCT:
        return f"{text}: a modelled gain, smaller than measurements of energy can resolve."
    return f"{text}."


def _caveats(plant: Plant, own_curve: OwnCurve, loads: Columns, days: int, tariff: float | None) -> list[str]:
    caveats = []
    if not plant.topologies or any(unit.curve is None for spec in plant.topologies for unit in spec.units):
        if own_curve.source == "assumed":
            caveats.append("The efficiency curve is a typical one. Sound dc_power, or a curve, would replace it.")
        elif own_curve.loads:
            load = np.minimum(loads["dc_kwh"] / loads["rated_kwh"], 1)
            low, high = own_curve.loads
            outside = loads["dc_kwh"][(load < low) | (load > high)].sum() / loads["dc_kwh"].sum()
            if outside > _MOST_OUTSIDE or high < _FULL_LOAD:
                caveats.append(
                    f"The curve is fitted from {100 * low:.0f} to {100 * high:.0f} % load and "
                    f"extrapolated beyond, where {100 * outside:.0f} % of the energy lies."
                )
    if tariff is not None and days < _NEARLY_A_YEAR:
        span = "1 day" if days == 1 else f"{days} days"
        caveats.append(f"Yearly values are scaled up from {span}, and carry their season's bias.")
    if tariff is None:
        caveats.append("No value or payback: they need tariff.")
    elif sum(spec.cost is not None for spec in plant.topologies) < 2:
        caveats.append("No payback: it needs [[topologies]] that each have a cost.")
    elif plant.discount_pct is None or plant.lifetime_years is None:
        caveats.append("No net present value: it needs discount_pct and lifetime_years.")
    return caveats
