"""Joins the booked months into the plant's tables. It reads daily sums only, never readings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sunledger.analytics.audit.money import priced_findings, usual_price, with_loss_values
from sunledger.analytics.bridges import resets_between
from sunledger.analytics.findings import Finding
from sunledger.analytics.groups import sorted_by
from sunledger.analytics.health.causes import book_causes
from sunledger.analytics.history.budget import with_budget
from sunledger.analytics.history.events import join_findings
from sunledger.analytics.history.inventory import device_rows, found_signals
from sunledger.analytics.history.notes import MODEL_COLUMNS, notes_for, unknown_period_devices
from sunledger.analytics.history.rollups import (
    INVERTER_DAY_COLUMNS,
    LABELS,
    METER_DAY_COLUMNS,
    roll_up,
    with_inverter_sums,
)
from sunledger.analytics.history.sentences import describe
from sunledger.analytics.ledger.rows import stacked
from sunledger.analytics.roster import total
from sunledger.analytics.survey import Survey
from sunledger.analytics.year_totals import with_year_totals
from sunledger.arrays import Columns
from sunledger.assets.steps import calibration, ledger, readings
from sunledger.assets.steps.budget import load_budget
from sunledger.assets.steps.published import read_columns
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.plant.calendar import local_time
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.store.bundles import load_record, load_tables, save_bundle
from sunledger.store.parquet import write_table
from sunledger.store.records import fingerprint
from sunledger.store.tables import TABLES, health, yields
from sunledger.store.tables.ledger import EVENTS, INVERTER_MODELS
from sunledger.store.tables.plants import DEVICES, NOTES, PLANTS
from sunledger.store.workspace import DESCRIPTION_FILE, METHOD_VERSION

STAGE = "history"
_SUMS = ("inverters", "strings", "plant", "meters")


def publish_history(run: Run, setup: Setup) -> dict[str, int]:
    booked = setup.freshness.fingerprints(ledger.STAGE)
    wanted = fingerprint(setup.fingerprint, setup.files, booked, setup.freshness.fingerprints(calibration.STAGE))
    wanted = fingerprint(wanted, load_budget(run, setup))
    if stale := setup.freshness.claim_stale(STAGE, {"all": wanted}):
        setup.freshness.record(STAGE, "all", wanted, _publish(run, setup, list(booked)))
    return {"republished": len(stale)}


def _publish(run: Run, setup: Setup, months: Sequence[str]) -> list[Path]:
    surveys = readings.load_surveys(run, setup)
    booked = [load_record(ledger.ledger_path(run, setup, month), list[Finding]) for month in months]
    sums = [load_tables(ledger.ledger_path(run, setup, month), _SUMS) for month in months]
    spans = [survey.span for survey in surveys.values() if survey.span]
    span = (min(one[0] for one in spans), max(one[1] for one in spans)) if spans else None
    findings = [finding for survey in surveys.values() for finding in survey.findings]
    findings += [finding for month in booked for finding in month]
    findings += resets_between({month: survey.ends for month, survey in surveys.items()})

    tables: dict[str, Any] = {table.name: {} for table in (*yields.TABLES, *health.TABLES)}
    days: Columns = {}
    meters: Columns = {}
    if months:
        inverters = sorted_by(_joined(sums, "inverters", INVERTER_DAY_COLUMNS), "device", "month", "day")
        if len(inverters["day"]):
            causes = book_causes(setup.plant, inverters, _joined(sums, "strings"), findings)
            inverters, findings, tables = causes.days, causes.findings, tables | causes.tables
        findings = priced_findings(setup.plant, findings, inverters)
        days, meters = with_inverter_sums(inverters, _joined(sums, "plant")), _joined(sums, "meters", METER_DAY_COLUMNS)
        tables |= roll_up(with_loss_values(inverters), days, meters, setup.plant.co2_kg_per_kwh)
        tables |= with_budget(tables, load_budget(run, setup))
        totals = [total for survey in surveys.values() for total in survey.year_totals]
        tables["plant_yearly"] = with_year_totals(tables["plant_yearly"], tables["inverter_monthly"], totals)
    signals = found_signals(surveys.values())
    tables[DEVICES.name] = device_rows(setup.plant, signals)
    tables[EVENTS.name] = _event_rows(setup, findings, set(signals.get("inverter", {})), span) if span else []
    tables[PLANTS.name] = [_plant_row(setup, surveys, span) | {"tariff": usual_price(setup.plant, days)}]
    models = read_columns(run.workspace, INVERTER_MODELS, setup.id, *MODEL_COLUMNS)
    tables[NOTES.name] = notes_for(setup.plant, list(surveys.values()), models, tables["inverter_monthly"])
    strays = unknown_period_devices(setup.plant, setup.periods, signals)
    tables[NOTES.name] += strays
    run.warnings += [f"{setup.id}: {note['message']}" for note in strays]
    paths = [path for name, rows in tables.items() for path in write_table(run.workspace, TABLES[name], setup.id, rows)]
    save_bundle(run.workspace, _metering_path(run, setup), setup.id, str, {"days": days, "meters": meters})
    return [*paths, _metering_path(run, setup)]


def _metering_path(run: Run, setup: Setup) -> Path:
    return run.workspace.work(setup.id) / "metering.arrays"


def load_metering(run: Run, setup: Setup) -> tuple[Columns, Columns]:
    """The daily sums of the plant and of its meters, with all that the views leave out."""
    tables = load_tables(_metering_path(run, setup))
    return tables.get("days", {}), tables.get("meters", {})


def _joined(sums: Sequence[Mapping[str, Columns]], name: str, floats: Sequence[str] = ()) -> Columns:
    """Where no month has the table, one with these columns and no rows."""
    if (rows := stacked([month[name] for month in sums if name in month])) or not floats:
        return rows
    kinds = dict.fromkeys(["device", *LABELS], "str") | dict.fromkeys(["day", "month"], "datetime64[D]")
    return {column: np.zeros(0, kind) for column, kind in (kinds | dict.fromkeys(floats, "float")).items()}


def _event_rows(
    setup: Setup, findings: list[Finding], inverters: set[str], span: tuple[int, int]
) -> list[dict[str, Any]]:
    plant = setup.plant
    listed = {*plant.listed_inverters, *(meter.id for meter in plant.meters)}
    return [
        {
            "device": None if event.plant_wide else event.devices[0],
            "kind": event.finding.kind,
            "started_at": max(event.finding.started_at, span[0]),
            "ended_at": event.finding.ended_at,
            "is_open": event.is_open,
            "lost_kwh": event.finding.lost_kwh,
            "lost_value": event.finding.lost_value,
            "detail": describe(event, listed),
        }
        for event in join_findings(
            findings, {*inverters, *plant.listed_inverters}, span, plant.thresholds.no_data_minutes
        )
    ]


def _plant_row(setup: Setup, surveys: Mapping[str, Survey], span: tuple[int, int] | None) -> dict[str, Any]:
    plant = setup.plant
    devices = {*plant.listed_inverters, *(device for survey in surveys.values() for device in survey.first_seen)}
    specs = [plant.inverter_periods(device) for device in sorted(devices - {WHOLE_PLANT} or devices)]
    if span:
        last_day = local_time(span[1] - 1, plant.timezone).date()
        specs = [[spec for spec in periods if spec.since <= last_day <= spec.until] for periods in specs]
    serving = [periods[-1] for periods in specs if periods]
    return plant.model_dump(include={"timezone", "latitude", "longitude", "currency"}) | {
        "name": plant.name or setup.id,
        "dc_kwp": total([spec.dc_kwp for spec in serving]),
        "ac_kw": total([spec.ac_kw for spec in serving]),
        "started_at": span and span[0],
        "ended_at": span and span[1],
        "description_sha256": setup.files[DESCRIPTION_FILE],
        "method_version": METHOD_VERSION,
    }
