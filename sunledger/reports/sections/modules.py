"""The arrays' DC voltage against the modules' model."""

import numpy as np

from sunledger.analytics.numerics.unknowns import over
from sunledger.reports.parts import SERIES_COLOURS, Chart, Listing, Section, axis, by_day, day_axis, kwh, label
from sunledger.reports.tables import PlantTables, mean_by, total
from sunledger.store.reader import Rows

_TITLE = "Operating point"
_MEANINGS = {
    "window": "Held at an end of the voltage window",
    "tracking": "Off the maximum power point",
    "bypassed": "Bypassed groups: shade, shorted diodes or a shorter string",
    "layout": "The voltage does not suit module and modules_per_string",
}
_COLUMNS = ("device", "day", "finding", "dc_voltage_v", "expected_voltage_v", "bypassed_groups", "tracking_loss_kwh")


def section(tables: PlantTables) -> Section:
    """Returns the section on the days on which the DC voltage strays."""
    days = tables.rows("operating_point_daily", *_COLUMNS)
    if not len(days):
        needs = "dc_voltage, irradiance and a temperature, with module and modules_per_string in plant.toml"
        return Section(_TITLE, [f"Holding the DC voltage against the modules' model needs {needs}."])
    findings, finding = days.groups("finding")
    judged = days.take(np.array([name != "cannot_tell" for name in findings])[finding])
    found = days.take(np.array([name in _MEANINGS for name in findings])[finding])
    if not len(judged):
        return Section(_TITLE, ["No day has an hour of bright sun in which an inverter was free to track."])
    text = f"DC voltage strays from the modules' model on {len(found):,} of {len(judged):,} inverter-days."
    return Section(_TITLE, [text], [_chart(judged)], [_listing(found)] if len(found) else [])


def _chart(days: Rows) -> Chart:
    devices, device = days.groups("device")
    excess_pct, day = 100 * (over(days["dc_voltage_v"], days["expected_voltage_v"]) - 1), days["day"]
    furthest = np.sort(np.argsort(-mean_by(device, np.abs(excess_pct), len(devices)))[: len(SERIES_COLOURS)])
    traces = [
        {"type": "scatter", "mode": "markers", "name": label(devices[at]), "marker": {"color": colour, "size": 5}}
        | by_day(day[device == at], excess_pct[device == at], 1)
        for at, colour in zip(furthest, SERIES_COLOURS, strict=False)
    ]
    some = f": the {len(furthest)} inverters furthest off" * (len(furthest) < len(devices))
    layout = {"showlegend": True, "xaxis": day_axis(day), "yaxis": axis("%", rangemode="tozero")}
    return Chart(f"Measured voltage above the expected one{some}", traces, layout, 260)


def _listing(found: Rows) -> Listing:
    (devices, device), (findings, finding) = found.groups("device"), found.groups("finding")
    pairs, rows = device * len(findings) + finding, []
    day, groups, lost = found["day"], found["bypassed_groups"], found["tracking_loss_kwh"]
    for pair in np.unique(pairs):
        chosen, kind = pairs == pair, findings[pair % len(findings)]
        bypassed = groups[chosen & (groups > 0)]
        rows.append(
            [
                devices[pair // len(findings)],
                _MEANINGS[kind],
                f"{chosen.sum():,}",
                str(day[chosen].min()),
                str(day[chosen].max()),
                f"{np.median(bypassed):.0f}" if len(bypassed) else "",
                kwh(total(lost[chosen])) if kind in ("window", "tracking") else "",
            ]
        )
    return Listing(["Inverter", "Finding", "Days", "First", "Last", "Groups", "DC kWh lost"], rows, (2, 5, 6))
