"""Joins the months of operating points."""

from pathlib import Path

from sunledger.analytics.array_health.operating_points import TABLE
from sunledger.analytics.numerics.groups import stacked
from sunledger.stages import booked_months as ledger
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.bundles import load_tables
from sunledger.store.parquet import table_path, write_table
from sunledger.store.records import fingerprint
from sunledger.store.tables.modules import OPERATING_POINT_DAILY

STAGE = "operating_points"


def publish_operating_points(run: Run, setup: Setup) -> dict[str, int]:
    if not setup.plant.modules and not table_path(run.workspace, OPERATING_POINT_DAILY, setup.id).exists():
        return {}
    booked = setup.freshness.fingerprints(ledger.STAGE)

    def publish() -> list[Path]:
        months = [load_tables(ledger.ledger_path(run, setup, month), TABLE) for month in sorted(booked)]
        rows = stacked([tables[TABLE] for tables in months if tables])
        return write_table(run.workspace, OPERATING_POINT_DAILY, setup.id, rows)

    wanted = fingerprint(setup.fingerprint, booked)
    return {"operating_points_republished": setup.freshness.refresh(STAGE, wanted, publish)}
