"""Writes a plant's page when anything on it has changed."""

from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.reports.pages import page_path, write_page
from sunledger.store.parquet import table_path
from sunledger.store.records import fingerprint
from sunledger.store.tables.plants import FILES

STAGE = "report"


def write_report(run: Run, setup: Setup) -> dict[str, str]:
    files = table_path(run.workspace, FILES, setup.id)
    wanted = fingerprint(setup.freshness.besides(STAGE), files.read_bytes().hex() if files.exists() else "")
    if setup.freshness.claim_stale(STAGE, {"all": wanted}):
        setup.freshness.record(STAGE, "all", wanted, write_page(run.workspace, setup.id))
    return {"page": str(page_path(run.workspace, setup.id))}
