"""Unbalance over time and against load, the phase currents, voltage quality, harmonics and the DC side."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sunledger.analytics.phases.causes import FEWEST_DAYS
from sunledger.analytics.phases.history import spoken
from sunledger.reports import phase_charts
from sunledger.reports.data import PlantData
from sunledger.reports.parts import UNKNOWN, Chart, Listing, Section

_TOGETHER = "All inverters"
_CHARTED = 6
_LISTED = 12
_DEAD_PCT = -98
_QUANTITIES = {
    "voltage": "Voltage within {:g} % of the nominal",
    "unbalance": "Voltage unbalance up to {:g} %",
    "thd": "Voltage distortion (THD) up to {:g} %",
}


def section(data: PlantData) -> Section | None:
    days, profiles = (_named(data[name]) for name in ("phase_daily", "phase_profiles"))
    devices = _devices(days)
    text = [
        *_currents(data, devices, days),
        *_voltages(devices),
        *_weeks(data),
        *_waveform(data),
        *_direct_current(data),
    ]
    if not text:
        return None
    charted = list(devices.index[:_CHARTED])
    if len(devices) > _CHARTED:
        text.append(f"The charts show the {_CHARTED} least balanced of {len(devices)} devices; phase_daily has all.")
    charts: list[Chart | None] = [
        phase_charts.over_time(days, charted, "current_deviation_pct", "Current deviation, by day"),
        phase_charts.against_load(profiles, charted),
        phase_charts.phase_currents(profiles, charted),
        phase_charts.over_time(days, charted, "vuf_pct", "Voltage unbalance, by day"),
        phase_charts.spectrum(data),
    ]
    listings = [listing for listing in (_device_listing(devices), _week_listing(data)) if listing.rows]
    return Section("Balance and power quality", text, [chart for chart in charts if chart], listings)


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(device=rows["device"].fillna(_TOGETHER))


def _percent(value: float, digits: int = 1) -> str:
    return UNKNOWN if pd.isna(value) else f"{value:z.{digits}f} %"


def _devices(days: pd.DataFrame) -> pd.DataFrame:
    """Each device's means, the least balanced first."""
    sums = days.assign(weighted=days["current_deviation_pct"] * days["loaded_h"]).groupby("device")
    loaded = sums["loaded_h"].sum().where(lambda hours: hours > 0)
    devices = sums[["vuf_pct", "cuf_pct"]].mean()
    devices["deviation_pct"] = sums["weighted"].sum() / loaded
    devices["unbalanced_pct"] = 100 * sums["unbalanced_h"].sum() / loaded
    return devices.dropna(how="all").sort_values(["deviation_pct", "vuf_pct"], ascending=False, kind="stable")


def _at(devices: pd.Series, device: Any) -> str:
    if device == _TOGETHER:
        return "for all inverters together"
    return f"at {spoken(device)}" + ", the least balanced device" * bool(devices.count() > 1)


def _currents(data: PlantData, devices: pd.DataFrame, days: pd.DataFrame) -> Iterator[str]:
    if (deviation := devices["deviation_pct"]).isna().all():
        return
    text = f"Under load, the phase currents are {_percent(deviation.max())} out of balance on average "
    text += f"{_at(deviation, deviation.idxmax())}."
    if (data["events"]["kind"] == "unbalance").any():
        text += " Lasting unbalance is listed under Events, with its cause."
    elif days.loc[days["loaded_h"] >= 1, "day"].nunique() >= FEWEST_DAYS:
        text += " No lasting unbalance was found."
    yield text


def _voltages(devices: pd.DataFrame) -> Iterator[str]:
    if (unbalance := devices["vuf_pct"]).notna().any():
        yield (
            f"Voltage unbalance is {_percent(unbalance.max(), 2)} on average {_at(unbalance, unbalance.idxmax())}. "
            "A public grid should stay within 2 %."
        )


def _weeks(data: PlantData) -> Iterator[str]:
    weeks = data["voltage_quality_weekly"]
    if not weeks["intervals"].any():
        return
    failed = weeks.loc[weeks["verdict"] == "fail", "week"].nunique()
    if failed:
        yield f"The voltage was outside the weekly limits of EN 50160 in {failed} week{'s' * (failed > 1)}."
    elif (weeks["verdict"] == "pass").any():
        yield "No week that could be judged is outside the limits of EN 50160."
    else:
        yield "No week can be judged against EN 50160: that takes readings by day and night, from Monday to Sunday."


def _waveform(data: PlantData) -> Iterator[str]:
    if (records := data["waveforms"]).empty:
        return
    last = records.sort_values(["started_at", "device"]).iloc[-1]
    text = f"The latest waveform, from {spoken(last['device'])} on {data.local(last['started_at']):%Y-%m-%d at %H:%M}"
    text += f", shows {last['frequency_hz']:.2f} Hz"
    if pd.notna(last["power_factor"]):
        text += f" and {abs(last['active_power_kw']):,.1f} kW at a power factor of {abs(last['power_factor']):.2f}"
    yield f"{text}."


def _direct_current(data: PlantData) -> Iterator[str]:
    """By the median day, so that an outage does not make an inverter look weak."""
    if not (inverters := data["inverter_imbalance_daily"]).empty:
        usual = inverters.groupby("device")["deviation_pct"].median()
        yield f"On a typical day the weakest inverter, {usual.idxmin()}, makes {_gap(usual.min())} its peers per kWp."
    if not (strings := data["string_imbalance_daily"]).empty:
        names = "string " + strings["string"] + " of inverter " + strings["device"]
        usual = strings.groupby(names)["deviation_pct"].median()
        weakest = f"On a typical day the weakest string, {usual.idxmin()}, carries"
        if usual.min() < _DEAD_PCT:
            yield f"{weakest} nothing, though it once did. Unless it was moved, check its fuse and its connectors."
        else:
            yield f"{weakest} {_gap(usual.min())} the inverter's others. Strings that face different ways do differ."


def _gap(deviation_pct: float) -> str:
    return f"{_percent(-deviation_pct)} less than" if deviation_pct <= -0.05 else "as much as"


def _device_listing(devices: pd.DataFrame) -> Listing:
    columns = {
        "deviation_pct": ("Current deviation", 1),
        "unbalanced_pct": ("Time out of balance", 0),
        "cuf_pct": ("Current unbalance (CUF)", 1),
        "vuf_pct": ("Voltage unbalance (VUF)", 2),
    }
    shown = {name: terms for name, terms in columns.items() if devices[name].notna().any()}
    rows = [
        [str(device), *(_percent(row[name], digits) for name, (_, digits) in shown.items())]
        for device, row in devices.head(_LISTED).iterrows()
    ]
    return Listing(["Device", *(heading for heading, _ in shown.values())], rows, range(1, len(shown) + 1))


def _week_listing(data: PlantData) -> Listing:
    weeks = data["voltage_quality_weekly"]
    weeks = weeks[weeks.groupby(["device", "quantity"])["intervals"].transform("sum") > 0]
    rows = [
        [
            str(own["device"].iloc[0]),
            _QUANTITIES[own["quantity"].iloc[0]].format(own["limit_pct"].iloc[0]),
            _percent((own["within_pct"] * own["intervals"]).sum() / own["intervals"].sum()),
            *(str((own["verdict"] == verdict).sum()) for verdict in ("pass", "fail", "incomplete")),
        ]
        for _, own in weeks.groupby(["device", "quantity"])
    ]
    rows.sort(key=lambda row: -int(row[4]))
    header = ["Device", "Weekly limit", "Readings within it", "Weeks passed", "Weeks failed", "Weeks incomplete"]
    return Listing(header, rows[:_LISTED], range(2, len(header)))
