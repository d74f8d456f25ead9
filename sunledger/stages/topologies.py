"""Joins the months of the topology comparison."""

from pathlib import Path

import pandas as pd

from sunledger.analytics.topologies.comparison import TopologyComparison
from sunledger.analytics.topologies.history_comparison import study
from sunledger.reports.comparison import comparison_path
from sunledger.stages import booked_months as ledger
from sunledger.stages.calibration import load_calibration
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables, save_bundle
from sunledger.store.parquet import read_table, write_table
from sunledger.store.records import fingerprint
from sunledger.store.tables.ledger import EVENTS
from sunledger.store.tables.plants import PLANTS
from sunledger.store.tables.topologies import TOPOLOGY_DAILY, TOPOLOGY_FIT, TOPOLOGY_MONTHLY, TOPOLOGY_UNITS

STAGE = "topologies"


def publish_topologies(run: Run, setup: Setup) -> dict[str, int]:
    booked = setup.freshness.fingerprints(ledger.STAGE)
    wanted = fingerprint(setup.fingerprint, booked)
    return {"republished": setup.freshness.refresh(STAGE, wanted, lambda: _publish(run, setup, list(booked)))}


def _publish(run: Run, setup: Setup, booked: list[str]) -> list[Path]:
    workspace = run.workspace
    months = {
        month: tables for month in booked if (tables := load_tables(ledger.ledger_path(run, setup, month), "topology_"))
    }
    plant = read_table(workspace, PLANTS, setup.id).iloc[0]
    tariff = None if pd.isna(plant["tariff"]) else float(plant["tariff"])
    found = study(setup.plant, months, load_calibration(run, setup).own_curve, setup.curves, tariff)
    path = comparison_path(workspace, setup.id)
    save_bundle(workspace, path, found.comparison, TopologyComparison | None, found.charts or {})  # type: ignore[arg-type]
    outputs = [path]
    for table in (TOPOLOGY_DAILY, TOPOLOGY_MONTHLY, TOPOLOGY_UNITS, TOPOLOGY_FIT):
        outputs += write_table(workspace, table, setup.id, found.tables.get(table.name, {}))
    for event in (event for event in found.events if event["is_open"]):
        event["ended_at"] = int(plant["ended_at"].timestamp())
    return outputs + write_table(workspace, EVENTS, setup.id, found.events, part=STAGE)
