"""The events, ranked by what they cost."""

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.parts import Listing, Section, kwh

_LISTED = 12


def section(data: PlantData) -> Section:
    events = data["events"]
    if events.empty:
        return Section("Events", ["No fault was found."])
    ranked = events.sort_values(["lost_kwh", "is_open", "started_at"], ascending=False, ignore_index=True)
    shown = ranked[(ranked.index < _LISTED) | ranked["is_open"]]
    priced = data.plant["tariff"] is not None
    rows = [
        [
            row["kind"].replace("_", " ").capitalize(),
            f"{data.local(row['started_at']):%Y-%m-%d %H:%M}",
            "still open" if row["is_open"] else f"{data.local(row['ended_at']):%Y-%m-%d %H:%M}",
            kwh(row["lost_kwh"]),
            *[data.amount(row["lost_value"])] * priced,
            row["detail"],
        ]
        for row in shown.to_dict("records")
    ]
    header = ["Kind", "From", "To", "Lost kWh", *["Cost"] * priced, "What happened"]
    return Section(
        "Events", [_summary(data, events, len(shown))], listings=[Listing(header, rows, (3, 4) if priced else (3,))]
    )


def _summary(data: PlantData, events: pd.DataFrame, shown: int) -> str:
    lost, still_open = events["lost_kwh"].sum(), int(events["is_open"].sum())
    text = f"{len(events)} event{'s' * (len(events) > 1)}, {still_open or 'none'} still open."
    if lost > 0:
        value = data.amount(events["lost_value"].sum(min_count=1))
        text += f" Together they cost {kwh(lost)} kWh" + (f", worth {value}." if value else ".")
    return text + (
        " The costliest and the open ones are listed; the view events has them all." if shown < len(events) else ""
    )
