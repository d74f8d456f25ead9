"""Unbalance over time and against load, the phase currents, voltage quality and harmonics."""

from collections.abc import Iterator

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over
from sunledger.analytics.power_quality.unbalance_events import FEWEST_DAYS
from sunledger.arrays import Columns
from sunledger.plant.phrases import counted, named
from sunledger.reports.parts import Listing, Section, spelt
from sunledger.reports.sections import phase_charts
from sunledger.reports.sections.phase_charts import PROFILE_COLUMNS, TOGETHER
from sunledger.reports.tables import PlantTables, mean_by
from sunledger.store.reader import Rows

_TITLE = "Balance and power quality"
_DAY_COLUMNS = ("device", "day", "loaded_h", "unbalanced_h", "current_deviation_pct", "cuf_pct", "vuf_pct")
_CHARTED = 6
_PROFILED_MONTHS = 3
_LISTED = 12
_VERDICTS = ("pass", "fail", "incomplete")
_QUANTITIES = {
    "voltage": "Voltage within {:g} % of the nominal",
    "unbalance": "Voltage unbalance up to {:g} %",
    "thd": "Voltage distortion (THD) up to {:g} %",
}


def section(tables: PlantTables) -> Section:
    """Returns the section on balance and power quality."""
    days, weeks = tables.rows("phase_daily", *_DAY_COLUMNS), tables.rows("voltage_quality_weekly")
    devices = _devices(days)
    text = [
        *_currents(tables, devices, days),
        *_voltages(devices),
        *_weeks(weeks),
        *_waveform(tables),
    ]
    charted = list(devices["name"][:_CHARTED])
    profiles, has_earlier = tables.last_months("phase_profiles", _PROFILED_MONTHS, *PROFILE_COLUMNS)
    when = f", in the last {_PROFILED_MONTHS} months of data" * has_earlier
    if (count := len(devices["name"])) > _CHARTED:
        text.append(f"The charts show the {_CHARTED} least balanced of {count} devices; phase_daily has all.")
    charts = [
        phase_charts.over_time(days, charted, "current_deviation_pct", "Current deviation, by day"),
        phase_charts.against_load(profiles, charted, when),
        phase_charts.phase_currents(profiles, charted, when),
        phase_charts.over_time(days, charted, "vuf_pct", "Voltage unbalance, by day"),
        phase_charts.spectrum(tables),
    ]
    listings = [listing for listing in (_device_listing(devices), _week_listing(weeks)) if listing.rows]
    text = text or ["This needs the three phases' voltages, their currents under load, or a waveform record."]
    return Section(_TITLE, text, [chart for chart in charts if chart], listings)


def _percent(value: float, digits: int = 1) -> str:
    return spelt(value, f"z.{digits}f", "%")


def _devices(days: Rows) -> Columns:
    """Each device's means, the least balanced first."""
    names, device = days.groups("device", TOGETHER)
    count, loaded_h = len(names), days["loaded_h"]
    means = {name: mean_by(device, days[name], count) for name in ("vuf_pct", "cuf_pct")}
    means["deviation_pct"] = mean_by(device, days["current_deviation_pct"], count, loaded_h)
    by_device = Groups(device, count)
    means["unbalanced_pct"] = 100 * over(by_device.sum(days["unbalanced_h"]), by_device.sum(loaded_h))
    order = np.lexsort((-means["vuf_pct"], -means["deviation_pct"]))
    order = order[~np.isnan([values[order] for values in means.values()]).all(axis=0)]
    return {name: values[order] for name, values in (means | {"name": np.array(names, object)}).items()}


def _worst(devices: Columns, column: str) -> tuple[float, str]:
    """The largest value, and where it is."""
    values = devices[column]
    device = devices["name"][np.nanargmax(values)]
    among = ", the least balanced device" * bool((~np.isnan(values)).sum() > 1)
    return np.nanmax(values), "for all inverters together" if device == TOGETHER else f"at {named(device)}{among}"


def _currents(tables: PlantTables, devices: Columns, days: Rows) -> Iterator[str]:
    if np.isnan(devices["deviation_pct"]).all():
        return
    deviation, where = _worst(devices, "deviation_pct")
    text = f"Under load, the phase currents are {_percent(deviation)} out of balance on average {where}."
    if "unbalance" in tables.rows("events").groups("kind")[0]:
        text += " Lasting unbalance is listed under Incidents, with its cause."
    elif len(np.unique(days["day"][days["loaded_h"] >= 1].astype(int))) >= FEWEST_DAYS:
        text += " No lasting unbalance was found."
    yield text


def _voltages(devices: Columns) -> Iterator[str]:
    if not np.isnan(devices["vuf_pct"]).all():
        unbalance, where = _worst(devices, "vuf_pct")
        yield f"Voltage unbalance is {_percent(unbalance, 2)} on average {where}. A public grid should stay within 2 %."


def _weeks(weeks: Rows) -> Iterator[str]:
    if not (weeks["intervals"] > 0).any():
        return
    verdicts = weeks["verdict"]
    if failed := len(np.unique(weeks["week"][verdicts == "fail"])):
        yield f"The voltage was outside the weekly limits of EN 50160 in {counted(failed, 'week')}."
    elif (verdicts == "pass").any():
        yield "No week that could be judged is outside the limits of EN 50160."
    else:
        yield "No week can be judged against EN 50160: that takes readings by day and night, from Monday to Sunday."


def _waveform(tables: PlantTables) -> Iterator[str]:
    for last in phase_charts.latest_record(tables).records():
        text = f"The latest waveform, from {named(last['device'])} on "
        text += (
            f"{tables.local(last['started_at']):%Y-%m-%d at %H:%M}, shows {spelt(last['frequency_hz'], '.2f', 'Hz')}"
        )
        if last["power_factor"] is not None:
            text += f" and {abs(last['active_power_kw']):,.1f} kW at a power factor of {abs(last['power_factor']):.2f}"
        yield f"{text}."


def _device_listing(devices: Columns) -> Listing:
    columns = {
        "deviation_pct": ("Current deviation", 1),
        "unbalanced_pct": ("Time out of balance", 0),
        "cuf_pct": ("Current unbalance (CUF)", 1),
        "vuf_pct": ("Voltage unbalance (VUF)", 2),
    }
    shown = {name: terms for name, terms in columns.items() if not np.isnan(devices[name]).all()}
    rows = [
        [device, *(_percent(devices[name][row], digits) for name, (_, digits) in shown.items())]
        for row, device in enumerate(devices["name"][:_LISTED])
    ]
    return Listing(["Device", *(heading for heading, _ in shown.values())], rows, range(1, len(shown) + 1))


def _week_listing(weeks: Rows) -> Listing:
    (devices, device), (quantities, quantity) = weeks.groups("device"), weeks.groups("quantity")
    pair, count = device * len(quantities) + quantity, len(devices) * len(quantities)
    within_pct = mean_by(pair, weeks["within_pct"], count, weeks["intervals"].astype(float))
    limit_pct, verdicts = np.zeros(count), weeks["verdict"]
    limit_pct[pair] = weeks["limit_pct"]
    counts = {verdict: np.bincount(pair[verdicts == verdict], minlength=count) for verdict in _VERDICTS}
    order = np.argsort(-counts["fail"], kind="stable")
    rows = [
        [
            devices[at // len(quantities)],
            _QUANTITIES[quantities[at % len(quantities)]].format(limit_pct[at]),
            _percent(within_pct[at]),
            *(str(counts[verdict][at]) for verdict in _VERDICTS),
        ]
        for at in order[~np.isnan(within_pct[order])][:_LISTED]
    ]
    header = ["Device", "Weekly limit", "Readings within it", "Weeks passed", "Weeks failed", "Weeks incomplete"]
    return Listing(header, rows, range(2, len(header)))
