"""The stored comparison of a plant's topologies, and its table for the terminal and the page."""

from pathlib import Path

from sunledger.analytics.topologies.comparison import TopologyComparison, TopologyResult
from sunledger.reports.parts import UNKNOWN, Listing, kwh, percent
from sunledger.store.bundles import load_record
from sunledger.store.workspace import Workspace


def comparison_path(workspace: Workspace, plant: str) -> Path:
    """Returns the file that holds a plant's comparison and its charts' points."""
    return workspace.work(plant) / "comparison.arrays"


def load_comparison(workspace: Workspace, plant: str) -> TopologyComparison | None:
    """Returns the stored comparison, or None if there was nothing to compare."""
    return load_record(comparison_path(workspace, plant), TopologyComparison | None)  # type: ignore[arg-type]


def _points(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:+z.2f} %"


def _units(row: TopologyResult) -> str:
    sizes = [f"{kw:,.4g}" if kw < 1000 else f"{kw:,.0f}" for kw in row.units_kw]
    listed = f"{len(sizes)} × {sizes[0]}" if len(sizes) > 1 and len(set(sizes)) == 1 else " + ".join(sizes)
    return f"{listed} kW" + (f", {row.staging}" if row.staging else "") if sizes else ""


def results_listing(comparison: TopologyComparison) -> Listing:
    """Returns each topology's energy and its gain over the baseline."""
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
    """Returns each topology's cost and payback, or None without a tariff."""

    def amount(value: float | None) -> str:
        return UNKNOWN if value is None else f"{value:z,.0f} {currency or ''}".strip()

    baseline_costed = any(row.cost is not None for row in comparison.topologies if row.topology == comparison.baseline)

    def payback(row: TopologyResult) -> str:
        costed = baseline_costed and row.cost is not None
        return f"{row.payback_years:,.1f} years" if row.payback_years is not None else "never" if costed else UNKNOWN

    rows = [
        [row.topology, amount(row.cost), amount(row.value_per_year), payback(row), amount(row.net_present_value)]
        for row in comparison.topologies
        if row.value_per_year is not None
    ]
    header = ["Topology", "Cost", "Gain a year", "Payback", "Net present value"]
    return Listing(header, rows, range(1, len(header))) if rows else None


def sweep_sentence(comparison: TopologyComparison) -> str:
    """Returns the gain for each number of equal units, as a sentence."""
    gains = ", ".join(f"{count} units {gain:+z.2f} %" for count, gain in comparison.gain_pct_by_units.items())
    return f'Equal units on the curve of "{comparison.baseline}", best staging: {gains}.'
