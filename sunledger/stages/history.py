"""Joins the booked months into the plant's tables. It reads daily sums only, never readings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sunledger.analytics.array_health.causes import find_causes
from sunledger.analytics.contracts.budget import with_budget
from sunledger.analytics.findings import Event, Finding
from sunledger.analytics.metering.money import priced_findings, usual_price, with_loss_values
from sunledger.analytics.numerics.groups import sorted_by, stacked
from sunledger.analytics.performance.losses import book_causes
from sunledger.analytics.quality.clock import join_shifts
from sunledger.analytics.summaries.configuration_warnings import configuration_warnings, undeclared_load
from sunledger.analytics.summaries.events import join_findings
from sunledger.analytics.summaries.inventory import Found, device_rows, found_signals, plant_size
from sunledger.analytics.summaries.month_summary import MonthSummary
from sunledger.analytics.summaries.notes import MODEL_COLUMNS, Note, notes_for
from sunledger.analytics.summaries.plausibility import CURVE_COLUMNS, implausible_models
from sunledger.analytics.summaries.rollups import (
    INVERTER_DAY_COLUMNS,
    LABELS,
    METER_DAY_COLUMNS,
    roll_up,
    with_inverter_sums,
)
from sunledger.analytics.summaries.sentences import described
from sunledger.analytics.summaries.year_totals import span_of_years, with_year_totals
from sunledger.analytics.timeseries.proration import resets_between
from sunledger.arrays import Columns
from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.stages import booked_months
from sunledger.stages.found_events import save_events
from sunledger.stages.readings import months as readings
from sunledger.stages.readings.budget import load_budget
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_record, load_tables, save_bundle
from sunledger.store.parquet import write_table
from sunledger.store.tables import TABLES, health, yields
from sunledger.store.tables.ledger import INVERTER_MODELS
from sunledger.store.tables.plants import DEVICES, NOTES, PLANTS
from sunledger.store.tables.topologies import INVERTER_CURVES
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace

METHOD_VERSION = 6
"""The label of the methods, in `plants` and on statements. It triggers nothing; a test says when to raise it."""
WRITES = (*yields.TABLES, *health.TABLES, DEVICES, PLANTS, NOTES)
_SUMS = ("inverters", "strings", "plant", "meters")


@when_stale
def publish_history(context: StageContext, setup: Setup) -> list[Path]:
    """Writes the tables by day, month and year, the events, the notes, and the rows of the plant and its devices."""
    months = context.freshness.months(booked_months.STAGE)
    plant, by_month = setup.plant, readings.load_summaries(context)
    summaries, ledgers = list(by_month.values()), [booked_months.ledger_path(context, month) for month in months]
    findings = [finding for summary in summaries for finding in summary.findings]
    findings += [finding for path in ledgers for finding in load_record(path, list[Finding])]
    findings += resets_between({month: summary.ends for month, summary in by_month.items()})

    tables: dict[str, Any] = {table.name: {} for table in (*yields.TABLES, *health.TABLES)}
    days: Columns = {}
    meters: Columns = {}
    totals, assumed = [total for summary in summaries for total in summary.year_totals], list[str]()
    if months:
        inverters, strings, days, meters = _daily_sums(ledgers)
        if len(inverters["day"]):
            found_health = find_causes(plant, inverters, strings, findings)
            inverters, findings = book_causes(inverters, found_health.causes), found_health.findings
            tables, assumed = tables | found_health.tables, found_health.assumptions
        findings, days = priced_findings(plant, findings, inverters), with_inverter_sums(inverters, days)
        tables |= roll_up(with_loss_values(inverters), days, meters, plant.co2_kg_per_kwh)
        tables |= with_budget(tables, load_budget(context))
        tables["plant_yearly"] = with_year_totals(tables["plant_yearly"], tables["inverter_monthly"], totals)

    found, span = found_signals(summaries), _span(summaries)
    tables[DEVICES.name] = device_rows(plant, found)
    events = _events(setup, findings, found, tables[DEVICES.name], span) if span else []
    tables[PLANTS.name] = [
        _plant_row(setup, summaries, span or span_of_years(totals, plant.timezone))
        | {"tariff": usual_price(plant, days)}
    ]
    models = context.read(INVERTER_MODELS, *MODEL_COLUMNS).columns()
    notes = notes_for(plant, summaries, found, models, tables["inverter_monthly"])
    notes += implausible_models(found, models, context.read(INVERTER_CURVES, *CURVE_COLUMNS).columns())
    notes += configuration_warnings(
        plant, setup.periods, found, models, tables["inverter_daily"], tables["inverter_monthly"]
    )
    notes += [*undeclared_load(plant, found, days), *(Note("assumed", "string_wiring", message) for message in assumed)]
    tables[NOTES.name] = [note._asdict() for note in notes]

    paths = [
        path for name, rows in tables.items() for path in write_table(context.workspace, TABLES[name], setup.id, rows)
    ]
    metering = _metering_path(context.workspace, setup.id)
    save_bundle(context.workspace, metering, setup.id, str, {"days": days, "meters": meters})
    return [*paths, metering, save_events(context, events)]


def _metering_path(workspace: Workspace, plant: str) -> Path:
    return workspace.work(plant) / "metering.arrays"


def load_metering(workspace: Workspace, plant: str) -> tuple[Columns, Columns]:
    """Returns the daily sums of the plant and of its meters, with all that the views leave out."""
    tables = load_tables(_metering_path(workspace, plant))
    return tables.get("days", {}), tables.get("meters", {})


def _daily_sums(ledgers: Sequence[Path]) -> tuple[Columns, Columns, Columns, Columns]:
    """Of the inverters, their strings, the plant and its meters, over all months."""
    months = [load_tables(path, _SUMS) for path in ledgers]
    inverters, strings, plant, meters = (stacked([month[name] for month in months if name in month]) for name in _SUMS)
    inverters = sorted_by(inverters or _no_rows(INVERTER_DAY_COLUMNS), "device", "month", "day")
    return inverters, strings, plant, meters or _no_rows(METER_DAY_COLUMNS)


def _no_rows(floats: Sequence[str]) -> Columns:
    kinds = dict.fromkeys(["device", *LABELS], "str") | dict.fromkeys(["day", "month"], "datetime64[D]")
    return {column: np.zeros(0, kind) for column, kind in (kinds | dict.fromkeys(floats, "float")).items()}


def _span(summaries: Sequence[MonthSummary]) -> tuple[int, int] | None:
    spans = [summary.span for summary in summaries if summary.span]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def _events(
    setup: Setup, findings: list[Finding], found: Found, devices: list[dict[str, Any]], span: tuple[int, int]
) -> list[Event]:
    plant = setup.plant
    inverters = {*found.get("inverter", {}), *plant.listed_inverters}
    events = join_findings(join_shifts(findings, span), inverters, span, plant.thresholds.no_data_minutes)
    return described(events, plant, setup.periods, {row["device"]: row["kind"] for row in devices}, span[0])


def _plant_row(setup: Setup, summaries: Sequence[MonthSummary], span: tuple[int, int] | None) -> dict[str, Any]:
    started_at, ended_at = span or (None, None)
    return setup.plant.model_dump(include={"timezone", "latitude", "longitude", "currency"}) | {
        "name": setup.plant.name or setup.id,
        **plant_size(setup.plant, summaries, ended_at),
        "started_at": started_at,
        "ended_at": ended_at,
        "description_sha256": setup.files[DESCRIPTION_FILE],
        "method_version": METHOD_VERSION,
    }
