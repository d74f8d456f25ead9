"""The verdict on the revenue meter by month, and what the energy is worth."""

from collections.abc import Iterator

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.parts import Listing, Section, kwh, percent

_MONTHS_LISTED = 12


def section(data: PlantData) -> Section | None:
    audit, money = data["meter_audit"], list(_money(data))
    if audit.empty:
        return Section("Money", money) if money else None
    counts = audit["verdict"].value_counts()
    verdicts = ", ".join(
        f"{counts[verdict]} {verdict}" for verdict in ("suspect", "incomplete", "ok") if verdict in counts
    )
    shown = audit[(audit["verdict"] == "suspect") | (audit.index >= len(audit) - _MONTHS_LISTED)]
    text = f"Months at the revenue meter: {verdicts}."
    text += " The suspect and the latest ones are listed; the view meter_audit has them all." * (
        len(shown) < len(audit)
    )
    rows = [
        [
            f"{row['month']:%B %Y}",
            *(kwh(row[name]) for name in ("generated_kwh", "check_kwh", "delivered_kwh")),
            percent(row["loss_pct"] / 100),
            row["verdict"].capitalize(),
            row["reason"],
        ]
        for row in shown.to_dict("records")
    ]
    header = ["Month", "Inverters kWh", "Check meter kWh", "Revenue meter kWh", "Loss", "Verdict", "Why"]
    return Section("Meters", [text, *money], listings=[Listing(header, rows, range(1, 5))])


def _money(data: PlantData) -> Iterator[str]:
    revenue, co2 = data["plant_monthly"][["revenue", "avoided_co2_kg"]].sum(min_count=1)
    totals = [f"earned {data.amount(revenue)}"] * pd.notna(revenue) + [f"avoided {kwh(co2)} kg of CO₂"] * pd.notna(co2)
    if totals:
        yield f"Over the time for which its delivery is known, the plant {' and '.join(totals)}."
    for row in data["plant_economics"].to_dict("records"):
        if pd.isna(row["yearly_kwh"]):
            yield "Cost per kWh and payback need each of the twelve calendar months complete once."
            return
        sentences = [f"A year gives {kwh(row['yearly_kwh'])} kWh."]
        if pd.notna(row["cost_per_kwh"]):
            price = f"{row['cost_per_kwh']:.3f} {data.plant['currency'] or ''}".strip()
            sentences.append(f"The life-cycle cost is {data.amount(row['life_cycle_cost'])}, or {price} a kWh.")
        if pd.notna(row["payback_years"]):
            sentences.append(f"The investment is paid back in {row['payback_years']:.1f} years.")
        yield " ".join(sentences)
