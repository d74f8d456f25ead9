"""A plant's headline figures over all its data, for its page, the index and the terminal."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.parts import fraction, kwh, percent
from sunledger.store.records import load_or
from sunledger.store.workspace import Workspace

HEADINGS = ("Data", "Generated kWh", "Delivered kWh", "PR", "Coverage", "Events", "Open")


@dataclass(frozen=True)
class Overview:
    name: str
    period: str
    generated_kwh: float
    delivered_kwh: float
    pr: float
    coverage: float
    availability: float
    epi: float
    events: int
    open_events: int
    why_no_pr: str | None

    def cells(self) -> list[str]:
        energies = kwh(self.generated_kwh), kwh(self.delivered_kwh)
        return [
            self.period,
            *energies,
            fraction(self.pr),
            percent(self.coverage, 0),
            str(self.events),
            str(self.open_events),
        ]


def overview_path(workspace: Workspace, plant: str) -> Path:
    return workspace.work(plant) / "overview.json"


def load_overview(workspace: Workspace, plant: str) -> Overview | None:
    return load_or(overview_path(workspace, plant), Overview | None, None)  # type: ignore[arg-type]


def overview_of(data: PlantData) -> Overview:
    months, days, events, notes = (data[name] for name in ("plant_monthly", "plant_daily", "events", "notes"))
    sums = months.drop(columns="month").sum(min_count=1)
    # Days before the first reading and after the last are not missing.
    timed = pd.concat([days, months[~months["month"].isin(days["day"].to_numpy().astype("datetime64[M]"))]])
    reasons = notes.loc[notes["message"].str.match("No (PR|generated)"), "message"]
    pr = _over(sums["pr_energy_kwh"], sums["pr_nominal_kwh"])
    weighted = months[["availability_energy", "epi"]].mul(months["expected_kwh"], axis=0).sum(min_count=1)
    return Overview(
        name=data.plant["name"],
        period=_period(data),
        generated_kwh=sums["generated_kwh"],
        delivered_kwh=sums["delivered_kwh"],
        pr=pr,
        coverage=_over(timed["covered_h"].sum(), timed["daylight_h"].sum() * pd.notna(sums["generated_kwh"])),
        availability=_over(weighted["availability_energy"], sums["expected_kwh"]),
        epi=_over(weighted["epi"], sums["expected_kwh"]),
        events=len(events),
        open_events=int(events["is_open"].sum()),
        why_no_pr=reasons.iloc[0] if pd.isna(pr) and len(reasons) and pd.notna(sums["generated_kwh"]) else None,
    )


def _over(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else float("nan")


def _period(data: PlantData) -> str:
    first, last = data.plant["started_at"], data.plant["ended_at"]
    if first is None:
        return "none yet"
    return f"{data.local(first):%Y-%m-%d} to {data.local(max(last - pd.Timedelta(seconds=1), first)):%Y-%m-%d}"
