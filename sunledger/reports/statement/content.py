"""A statement's parts. They follow from its basis alone, so they hold no date of issue."""

import pandas as pd

from sunledger.plant.phrases import some
from sunledger.reports.parts import UNKNOWN
from sunledger.reports.statement import model
from sunledger.reports.statement.exceptions import exceptions, warnings_of
from sunledger.reports.statement.model import Basis, Cell, StatementError, StatementPart, figure
from sunledger.reports.statement.period import Metering
from sunledger.reports.tables import PlantTables

_ENERGIES = {
    "export_kwh": "Export kWh",
    "export_estimated_kwh": "Estimated export kWh",
    "import_kwh": "Import kWh",
    "import_estimated_kwh": "Estimated import kWh",
}


def statement_parts(basis: Basis, data: PlantTables, meters: pd.DataFrame) -> list[StatementPart]:
    """Returns the statement's parts in order. `meters` are the daily sums of the plant's meters."""
    if meters.empty or not meters["is_revenue"].any():
        raise StatementError(
            f"plants/{basis.plant} has no revenue meter with data, so there is nothing to state. {_remedy(data)}"
        )
    metering, audit = Metering(meters, basis.first_day, basis.last_day), data.rows("meter_audit").frame()
    audit = audit[audit["month"].between(metering.days[0].replace(day=1), metering.days[-1])]
    parts = [
        _front(basis, data, metering, audit),
        _meters(metering),
        _reconciliation(audit),
        exceptions(data, metering),
        *(_by(metering, unit) for unit in ("month", "day")),
        _files(basis, data),
    ]
    return [part for part in parts if part]


def _remedy(data: PlantTables) -> str:
    meters = data.rows("devices").frame().query("kind == 'meter'")
    if billing := meters.loc[meters["role"] == "revenue", "device"].tolist():
        return f"Map the export_energy of {some(billing)} in plant.toml, and check the id, from and until."
    if len(meters):
        return (
            f'None of its meters ({some(meters["device"].tolist())}) has role = "revenue". '
            "Give that role to each one that bills, under [[meters]] in plant.toml."
        )
    return "Map a meter's export_energy in plant.toml."


def _front(basis: Basis, data: PlantTables, metering: Metering, audit: pd.DataFrame) -> StatementPart:
    sums = metering.billed.sum(min_count=1, numeric_only=True)
    rows: list[tuple[Cell, ...]] = [
        (model.PLANT, basis.plant, data.plant["name"] if data.plant["name"] != basis.plant else ""),
        (model.FIRST_DAY, str(basis.first_day), f"from 00:00, {data.plant['timezone']}"),
        (model.LAST_DAY, str(basis.last_day), "to 24:00"),
    ]
    for direction, meaning in (("export", "to the grid"), ("import", "from the grid")):
        total, estimated = sums[f"{direction}_kwh"], sums[f"{direction}_estimated_kwh"]
        rows.append((direction.capitalize(), figure(total), f"kWh {meaning}, at the revenue meters"))
        if pd.notna(total):
            rows.append((f"Measured {direction}", figure(total - estimated), "kWh"))
            rows.append((f"Estimated {direction}", figure(estimated), "kWh"))
    exports = sum(file.kind == model.EXPORT for file in basis.files)
    currency = data.plant["currency"] or "in the tariff's currency"
    priced_kwh = metering.billed.loc[metering.billed["revenue"].notna(), "export_kwh"].sum()
    rows += [
        ("Net", figure(sums["export_kwh"] - sums["import_kwh"]), "kWh, export less import"),
        ("Value", figure(sums["revenue"]), f"{currency}, of the export" if priced_kwh else "needs export and a tariff"),
        *([("Mean price", figure(sums["revenue"] / priced_kwh, 5), f"{currency}, for a kWh")] if priced_kwh else []),
        ("Source files", figure(exports, 0), "exports, listed under Files with the description and each SHA-256"),
        (model.METHOD, basis.method, ""),
        (model.RELEASE, basis.release, "sunledger verify FILE recomputes this statement"),
    ]
    warnings = list(warnings_of(data, metering, audit))
    text = [] if warnings else ["The revenue meters cover the whole period, and nothing is estimated."]
    return StatementPart(model.FRONT, ("Item", "Figure", "Meaning"), rows, text, warnings)


def _energies(sums: pd.Series) -> list[Cell]:
    return [figure(sums[name], otherwise=UNKNOWN) for name in _ENERGIES]


def _measured_pct(sums: pd.Series) -> Cell:
    return figure(100 * sums["covered_h"] / sums["period_h"], 1)


def _meters(metering: Metering) -> StatementPart | None:
    sums = metering.rows.groupby(["is_revenue", "device"], as_index=False).sum(min_count=1, numeric_only=True)
    days = metering.rows.groupby(["is_revenue", "device"])["day"].count().to_numpy()
    # Days beyond the data have no rows, and were not measured either.
    sums = sums.assign(period_h=sums["period_h"] * (1 + len(metering.unmetered_days) / days.clip(1)))
    rows = [
        (row["device"], "yes" if row["is_revenue"] else "no", *_energies(row), _measured_pct(row))
        for _, row in sums.sort_values("is_revenue", ascending=False, kind="stable").iterrows()
    ]
    return (
        StatementPart("Meters", ("Meter", "Revenue meter", *_ENERGIES.values(), "Time measured %"), rows)
        if rows
        else None
    )


def _by(metering: Metering, unit: str) -> StatementPart | None:
    sums = metering.billed_by(unit)
    if unit == "day":
        sums = sums[sums[["export_kwh", "import_kwh"]].notna().any(axis=1).cummax()]
    labels = pd.DatetimeIndex(sums.index).strftime("%Y-%m-%d" if unit == "day" else "%Y-%m")
    rows = [
        (label, *_energies(row), _measured_pct(row), figure(row["revenue"], otherwise=UNKNOWN))
        for label, (_, row) in zip(labels, sums.iterrows(), strict=True)
    ]
    text = ["At the revenue meters, within the period. A share of a longer total counts as an estimate here."]
    header = (unit.capitalize(), *_ENERGIES.values(), "Time measured %", "Value")
    return StatementPart(f"{unit.capitalize()}s", header, rows, text) if len(rows) > 1 else None


def _reconciliation(audit: pd.DataFrame) -> StatementPart:
    columns = {
        "generated_kwh": "Inverters kWh",
        "check_kwh": "Check meter kWh",
        "delivered_kwh": "Revenue meter kWh",
        "loss_pct": "Loss %",
    }
    rows = [
        (
            f"{row['month']:%Y-%m}",
            *(figure(row[name], 2 if name == "loss_pct" else 0, UNKNOWN) for name in columns),
            row["verdict"],
            row["reason"],
        )
        for row in audit.to_dict("records")
    ]
    text = "Whole calendar months. The loss is taken over the time for which both sides are complete."
    header = ("Month", *columns.values(), "Verdict", "Reason")
    return StatementPart("Reconciliation", header, rows, [text if rows else "No month of the period has data."])


def _files(basis: Basis, data: PlantTables) -> StatementPart:
    files = data.rows("files").frame()
    status = dict(zip(zip(files["path"], files["sha256"], strict=True), files["status"], strict=True))
    rows = [
        (*file, status.get((file.path, file.sha256), "not read") if file.kind == model.EXPORT else "")
        for file in basis.files
    ]
    text = (
        "All of the plant's files in their order of arrival, since registers and the usual loss reach beyond the "
        "period. Each lies in store/raw under its SHA-256."
    )
    return StatementPart(model.FILES, ("Kind", "Path", "SHA-256", "Status"), rows, [text])
