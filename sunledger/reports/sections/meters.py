"""The verdict on the revenue meter by month, and what the energy is worth."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.reports.parts import Listing, Section, kwh, spelt
from sunledger.reports.tables import PlantTables, total

_MONTHS_LISTED = 12


def section(tables: PlantTables) -> Section:
    """Returns the section with the meter audit and each meter's totals."""
    audit, totals = tables.rows("meter_audit"), _totals(tables)
    if not len(audit):
        return Section("Meters", ["The audit needs a revenue meter's export_energy or export_power."], listings=totals)
    counts = Counter(audit["verdict"])
    verdicts = ", ".join(f"{counts[name]} {name}" for name in ("suspect", "incomplete", "ok") if name in counts)
    shown = audit.take((audit["verdict"] == "suspect") | (np.arange(len(audit)) >= len(audit) - _MONTHS_LISTED))
    text = f"Months at the revenue meter: {verdicts}."
    if len(shown) < len(audit):
        text += " The suspect and the latest ones are listed; the view meter_audit has them all."
    rows = [
        [
            f"{row['month']:%B %Y}",
            *(kwh(row[name]) for name in ("generated_kwh", "check_kwh", "delivered_kwh")),
            spelt(row["loss_pct"], "z.1f", "%"),
            row["verdict"].capitalize(),
            row["reason"],
        ]
        for row in shown.records()
    ]
    header = ["Month", "Inverters kWh", "Check meter kWh", "Revenue meter kWh", "Loss", "Verdict", "Why"]
    return Section("Meters", [text], listings=[Listing(header, rows, range(1, 5)), *totals])


def _totals(tables: PlantTables) -> list[Listing]:
    columns = {"export_kwh": "Export kWh", "import_kwh": "Import kWh", "estimated_kwh": "Of both, estimated kWh"}
    months = tables.rows("meter_monthly", "device", *columns)
    meters, meter = months.groups("device")
    sums = np.array([Groups(meter, len(meters)).sum(months[name]) for name in columns])
    rows = [[name, *map(kwh, totals)] for name, totals in zip(meters, sums.T, strict=True)]
    return [Listing(["Meter", *columns.values()], rows, (1, 2, 3), "Each meter, over all its data")] if rows else []


def money_section(tables: PlantTables) -> Section:
    """Returns the section on earnings, avoided CO₂ and payback."""
    lacking = "Earnings need tariff in plant.toml, and payback needs investment."
    if tables.plant["tariff"] is not None:
        lacking = "Earnings need energy from a time that a tariff covers."
    return Section("Money", list(_money(tables)) or [lacking])


def _money(tables: PlantTables) -> Iterator[str]:
    months = tables.rows("plant_monthly")
    if earned := tables.amount(total(months["revenue"])):
        yield (
            f"Where both energy and price are known, the plant earned {earned}. "
            "That counts what the revenue meter saw, or what was generated while none is in service."
        )
    if not np.isnan(co2 := total(months["avoided_co2_kg"])):
        yield f"Its known energy avoided {kwh(co2)} kg of CO₂."
    for row in tables.rows("plant_economics").records():
        if row["yearly_kwh"] is None:
            yield "Cost per kWh and payback need each of the twelve calendar months complete once."
            return
        sentences = [f"A year gives {kwh(row['yearly_kwh'])} kWh."]
        if row["cost_per_kwh"] is not None:
            price = spelt(row["cost_per_kwh"], ".3f", tables.plant["currency"] or "")
            sentences.append(f"The life-cycle cost is {tables.amount(row['life_cycle_cost'])}, or {price} a kWh.")
        if row["payback_years"] is not None:
            sentences.append(f"The investment is paid back in {row['payback_years']:.1f} years.")
        yield " ".join(sentences)
