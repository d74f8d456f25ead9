"""The stored comparison of a plant's topologies, and its table for the terminal and the page."""

from pathlib import Path

from sunledger.analytics.topologies.comparison import TopologyComparison, TopologyResult
from sunledger.reports.parts import UNKNOWN, Listing, kwh, percent
from sunledger.store.bundles import load_record
from sunledger.store.workspace import Workspace


def comparison_path(workspace: Workspace, plant: str) -> Path:
    return workspace.work(plant) / "comparison.arrays"


def load_comparison(workspace: Workspace, plant: str) -> TopologyComparison | None:
    return load_record(comparison_path(workspace, plant), TopologyComparison | None)  # type: ignore[arg-type]


def _points(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:+z.2f} %"


def _units(row: TopologyResult) -> str:
    sizes = [f"{kw:,.4g}" if kw < 1000 else f"{kw:,.0f}" for kw in row.units_kw]
    listed = f"{len(sizes)} × {sizes[0]}" if len(sizes) > 1 and len(set(sizes)) == 1 else " + ".join(sizes)
    return f"{listed} kW" + (f", {row.staging}" if row.staging else "") if sizes else ""


def results_listing(comparison: TopologyComparison) -> Listing:
    header = ["Topology", "Units", "AC kWh", "Clipped kWh", "Efficiency", "Gain", "Hardware", "Staging"]
    rows = [
        [
            row.topology,
            _units(row),
            kwh(row.ac_kwh),
            kwh(row.clipped_kwh),
            percent(row.efficiency, 2),
            *(
                ["baseline", "", ""]
                if row.topology == comparison.baseline
                else map(_points, (row.gain_pct, row.hardware_pct, row.staging_pct))
            ),
        ]
        for row in comparison.topologies
    ]
    return Listing(header, rows, range(2, len(header)))


def money_listing(comparison: TopologyComparison, currency: str | None) -> Listing | None:
    def amount(value: float | None) -> str:
        return UNKNOWN if value is None else f"{value:z,.0f} {currency or ''}".strip()

    def payback(row: TopologyResult) -> str:
        costed = row.cost is not None and any(
            one.cost is not None for one in comparison.topologies if one.topology == comparison.baseline
        )
        return f"{row.payback_years:,.1f} years" if row.payback_years is not None else "never" if costed else UNKNOWN

    rows = [
        [row.topology, amount(row.cost), amount(row.value_per_year), payback(row), amount(row.net_present_value)]
        for row in comparison.topologies
        if row.value_per_year is not None
    ]
    return (
        Listing(["Topology", "Cost", "Gain a year", "Payback", "Net present value"], rows, range(1, 5))
        if rows
        else None
    )


def sweep_sentence(comparison: TopologyComparison) -> str:
    gains = ", ".join(f"{count} units {gain:+z.2f} %" for count, gain in comparison.gain_pct_by_units.items())
    return f'Equal units on the curve of "{comparison.baseline}", best staging: {gains}.'
