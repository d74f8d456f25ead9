"""The months of the comparison, joined."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunledger.analytics.findings import Event, Finding
from sunledger.analytics.models.day_classes import SkyDays
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import Topology, dispatch
from sunledger.analytics.numerics.groups import Groups, stacked
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.topologies.candidates import UNSTAGED, OwnCurve, judge, topologies_of
from sunledger.analytics.topologies.comparison import Energies, TopologyComparison, compare
from sunledger.analytics.topologies.identification import TopologyFit
from sunledger.analytics.topologies.month_comparison import LOAD_BINS, pairs_in_kw
from sunledger.arrays import Columns
from sunledger.plant.calendar import midnight
from sunledger.plant.curves import CANNOT_TELL, MEASURED
from sunledger.plant.description import Plant
from sunledger.plant.signals import WHOLE_PLANT

Months = Mapping[str, Mapping[str, Columns]]

NO_DC = "There is nothing to compare: that needs dc_power, or irradiance with dc_kwp, in rows of an hour or less."
_NO_PAIRS = "No interval has both DC and AC measured: telling topologies apart needs dc_power."
_WRONG_UNIT = "The DC readings are left out, as their unit seems wrong. Correct it to tell topologies apart."
_JUDGED_MONTHS = 12  # The latest: a year holds every load, and older months may be of other hardware.
_SHOWN_BINS = 20  # Of load, in the chart of where the energy lies.
_MOST_POINTS = 1500  # Measured pairs in a chart; more only swell the page.
_SUMS = ["dc_kwh", "measured_dc_kwh", "ac_kwh", "clipped_kwh"]


@dataclass(frozen=True)
class Study:
    """The comparison over a plant's history: its tables, events and charts."""

    tables: dict[str, Any]
    events: list[Event]
    """An open one ends with its last day, which the caller moves to the end of the data."""
    comparison: TopologyComparison | None = None
    charts: dict[str, Columns] | None = None


def study(
    plant: Plant, months: Months, own_curve: OwnCurve, curves: Mapping[str, Curve], tariff: float | None
) -> Study:
    """Returns the topology comparison over the months that `compare_month` had something for, given oldest first."""
    if not months:
        return Study({"topology_fit": [{"verdict": CANNOT_TELL, "evidence": NO_DC, "built_as": plant.built_as}]}, [])

    def joined(name: str, last: int = 0) -> Columns:
        return stacked([tables[name] for tables in list(months.values())[-last:] if name in tables])

    newest = list(months.values())[-1]
    rating_kw, bus = float(newest["topology_plant"]["rating_kw"][0]), newest["topology_bus"]["ac_kw"].tolist()
    sky, pairs = joined("topology_sky"), joined("topology_pairs", _JUDGED_MONTHS)
    classes = SkyDays(sky["day"].astype(np.int64), sky["clearness"], sky["total"], sky["noon"]).sky
    days = joined("topology_days")
    days |= {
        "sky": classes[np.searchsorted(sky["day"], days["day"])],
        "month": days["day"].astype("datetime64[M]").astype("datetime64[D]"),
    }
    by_month = Groups.by(days, "topology", "month").sums(days, _SUMS)

    has_wrong_unit = any(tables["topology_plant"]["has_wrong_dc_unit"][0] for tables in months.values())
    verdict = TopologyFit(CANNOT_TELL, _WRONG_UNIT if has_wrong_unit else _NO_PAIRS)
    if len(pairs["dc"]):
        verdict = judge(plant, curves, own_curve, pairs_in_kw(pairs, rating_kw), rating_kw, bus)
    topologies = topologies_of(plant, curves, own_curve, rating_kw, bus)
    loads = joined("topology_loads")
    histogram = Groups.by(loads, "bin").sums(loads, ["rated_kwh", "dc_kwh"])
    totals = Groups.by(by_month, "topology").sums(by_month, _SUMS)
    energies = {
        name: Energies(*(float(totals[column][row]) for column in ("dc_kwh", "ac_kwh", "clipped_kwh")))
        for row, name in enumerate(totals["topology"].tolist())
    }
    tables = {
        "topology_daily": _with_ratios(days),
        "topology_monthly": _with_ratios(by_month),
        "topology_units": joined("topology_units"),
        "topology_fit": [_fit_row(plant, verdict)],
    }
    events = _mismatches(plant, months, verdict, pairs)
    if min(total.ac_kwh for total in energies.values()) <= 0:
        return Study(tables, events)
    count = len(np.unique(days["day"]))
    comparison = compare(
        plant, topologies, energies, histogram, sky, rating_kw=rating_kw, own_curve=own_curve, days=count, tariff=tariff
    )
    if MEASURED in energies and days["measured_dc_kwh"].sum() < days["dc_kwh"].sum() / 2:
        comparison.caveats.append("Most DC is modelled, so the efficiency of `measured` holds the model's error too.")
    charts = _charts(topologies, histogram, pairs, rating_kw)
    return Study(tables, events, replace(comparison, verdict=verdict.verdict, evidence=verdict.evidence), charts)


def _with_ratios(rows: Columns) -> Columns:
    efficiency, share = ratio(rows["ac_kwh"], rows["dc_kwh"]), ratio(rows["measured_dc_kwh"], rows["dc_kwh"])
    return rows | {"efficiency": efficiency, "measured_dc_share": share}


def _fit_row(plant: Plant, verdict: TopologyFit) -> dict[str, Any]:
    low, high = verdict.low_load_interval or (None, None)
    return {
        "verdict": verdict.verdict,
        "evidence": verdict.evidence,
        "built_as": plant.built_as,
        "day_count": verdict.days,
        "low_load_efficiency": verdict.low_load_efficiency,
        "low_load_efficiency_low": low,
        "low_load_efficiency_high": high,
    }


def _mismatches(plant: Plant, months: Months, overall: TopologyFit, pairs: Columns) -> list[Event]:
    """Stretches of months that behave otherwise than declared; if no month can tell, the last year as a whole."""
    if plant.built_as is None:
        return []
    verdicts, evidence = np.concatenate([tables["topology_plant"]["strays"] for tables in months.values()]).T
    days = [tables["topology_days"]["day"] for tables in months.values()]
    strays = ~np.isin(verdicts, ["", CANNOT_TELL, plant.built_as])
    reaches = runs_of(verdicts != plant.built_as)
    reaches = reaches.where(reaches.sums(strays) > 0)
    stretches = [
        (days[first].min(), days[-1 if latest == len(days) else stop - 1].max(), verdicts[stop - 1], evidence[stop - 1])
        for (first, stop), latest in zip(reaches.trimmed_to(strays).pairs(), reaches.stops, strict=True)
    ]
    if not stretches and overall.verdict not in (CANNOT_TELL, plant.built_as):
        stretches = [(pairs["day"].min(), days[-1].max(), overall.verdict, overall.evidence)]
    events = []
    for first, last, verdict, reason in stretches:
        how = "its units seem to run all at once" if verdict == UNSTAGED else f'it behaves as "{verdict}"'
        detail = f'The plant is built as "{plant.built_as}", but {how}. {reason} Check the staging controller.'
        start, end = (midnight(day.item(), plant.timezone) for day in (first, last + 1))
        finding = Finding(WHOLE_PLANT, "topology_mismatch", start, end)
        events.append(Event(finding, (WHOLE_PLANT,), bool(last == days[-1].max()), detail))
    return events


def _charts(topologies: list[Topology], loads: Columns, pairs: Columns, rating_kw: float) -> dict[str, Columns]:
    """What the report draws, small enough to put into a page."""
    load = np.concatenate([np.arange(0.005, 0.2, 0.005), np.arange(0.2, 1.03, 0.01)])
    dc_kw = load * rating_kw
    efficiencies = {topology.id: dispatch(topology, dc_kw).ac_kw / dc_kw for topology in topologies}
    curves = [{"topology": np.full(len(load), key), "load": load, "efficiency": y} for key, y in efficiencies.items()]
    shares = np.bincount(loads["bin"] * _SHOWN_BINS // LOAD_BINS, loads["dc_kwh"]) / loads["dc_kwh"].sum()
    thinned = slice(None, None, 1 + len(pairs["dc"]) // _MOST_POINTS)
    return {
        "curves": stacked(curves),
        "shares": {"load": (np.arange(len(shares)) + 0.5) / _SHOWN_BINS, "share": shares},
        "points": {"load": pairs["dc"][thinned], "efficiency": ratio(pairs["ac"], pairs["dc"])[thinned]},
    }
