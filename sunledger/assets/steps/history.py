"""Joins the booked months into the plant's tables. It reads daily sums only, never readings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sunledger.analytics.bridges import build_bridges
from sunledger.analytics.findings import Finding
from sunledger.analytics.history.events import join_findings
from sunledger.analytics.history.inventory import device_rows, found_signals
from sunledger.analytics.history.notes import notes_for
from sunledger.analytics.history.rollups import INVERTER_DAY_COLUMNS, METER_DAY_COLUMNS, roll_up
from sunledger.analytics.history.sentences import describe
from sunledger.analytics.history.underperformance import book_underperformance
from sunledger.analytics.ledger.month import MonthNotes
from sunledger.analytics.ledger.rows import stacked
from sunledger.analytics.roster import total
from sunledger.analytics.survey import Survey
from sunledger.arrays import Columns
from sunledger.assets.steps import calibration, ledger, readings
from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.plant.calendar import local_time
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.store.parquet import read_table, write_table
from sunledger.store.records import fingerprint, load_record, load_tables
from sunledger.store.tables import TABLES, yields
from sunledger.store.tables.ledger import EVENTS, INVERTER_MODELS
from sunledger.store.tables.plants import DEVICES, NOTES, PLANTS
from sunledger.store.workspace import DESCRIPTION_FILE, METHOD_VERSION

STAGE = "history"


def publish_history(run: Run, setup: Setup) -> dict[str, int]:
    booked = setup.freshness.fingerprints(ledger.STAGE)
    wanted = fingerprint(setup.fingerprint, setup.files, booked, setup.freshness.fingerprints(calibration.STAGE))
    if stale := setup.freshness.claim_stale(STAGE, {"all": wanted}):
        setup.freshness.record(STAGE, "all", wanted, _publish(run, setup, list(booked)))
    return {"republished": len(stale)}


def _publish(run: Run, setup: Setup, months: Sequence[str]) -> list[Path]:
    surveys = readings.load_surveys(run, setup)
    notes = [load_record(ledger.ledger_path(run, setup, month), MonthNotes) for month in months]
    sums = [load_tables(ledger.ledger_path(run, setup, month)) for month in months]
    spans = [one.data_span for one in notes if one.data_span]
    span = (min(one[0] for one in spans), max(one[1] for one in spans)) if spans else None
    findings = [finding for survey in surveys.values() for finding in survey.findings]
    findings += [finding for month in notes for finding in month.findings]
    findings += build_bridges({month: survey.ends for month, survey in surveys.items()})[1]

    tables: dict[str, Any] = {table.name: {} for table in yields.TABLES}
    if months:
        inverters = _frame(sums, "inverters", INVERTER_DAY_COLUMNS).sort_values(
            ["device", "month", "day"], ignore_index=True
        )
        if len(inverters):
            labels = {
                name: inverters[name].where(inverters[name] != "") for name in ("irradiance_source", "expected_route")
            }
            inverters, weak = book_underperformance(setup.plant, inverters.assign(**labels))
            findings += weak
        tables |= roll_up(inverters, _frame(sums, "plant", []), _frame(sums, "meters", METER_DAY_COLUMNS))
    signals = found_signals(surveys.values())
    tables[DEVICES.name] = device_rows(setup.plant, signals)
    tables[EVENTS.name] = _event_rows(setup, findings, set(signals.get("inverter", {})), span) if span else []
    tables[PLANTS.name] = [_plant_row(setup, surveys, span)]
    models = read_table(run.workspace, INVERTER_MODELS, setup.id)
    tables[NOTES.name] = notes_for(
        setup.plant, list(surveys.values()), models, pd.DataFrame(tables["inverter_monthly"])
    )
    return [path for name, rows in tables.items() for path in write_table(run.workspace, TABLES[name], setup.id, rows)]


def _frame(sums: Sequence[Mapping[str, Columns]], name: str, columns: Sequence[str]) -> pd.DataFrame:
    if rows := stacked([month[name] for month in sums if name in month]):
        return pd.DataFrame(rows)
    kinds = {"device": "str", "day": "datetime64[s]", "month": "datetime64[s]"} | dict.fromkeys(columns, "float")
    return pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in kinds.items()})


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
            "lost_value": None if plant.tariff is None else event.finding.lost_kwh * plant.tariff,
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
    return plant.model_dump(include={"timezone", "latitude", "longitude", "tariff", "currency"}) | {
        "name": plant.name or setup.id,
        "dc_kwp": total([spec.dc_kwp for spec in serving]),
        "ac_kw": total([spec.ac_kw for spec in serving]),
        "started_at": span and span[0],
        "ended_at": span and span[1],
        "description_sha256": setup.files[DESCRIPTION_FILE],
        "method_version": METHOD_VERSION,
    }
