"""Judges the revenue meter and works out the plant's economics, from the daily sums that the history leaves."""

from pathlib import Path

from sunledger.analytics.metering.audit import audit_months
from sunledger.analytics.metering.money import economics
from sunledger.stages import history
from sunledger.stages.published import read_columns
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.parquet import write_table
from sunledger.store.records import fingerprint
from sunledger.store.tables.audit import METER_AUDIT, PLANT_ECONOMICS

STAGE = "audit"
_MONTHS_NAMED = 3


def publish_audit(run: Run, setup: Setup) -> dict[str, int]:
    wanted = fingerprint(setup.freshness.fingerprints(history.STAGE))
    return {"republished": setup.freshness.refresh(STAGE, wanted, lambda: _publish(run, setup))}


def _publish(run: Run, setup: Setup) -> list[Path]:
    days, meters = history.load_metering(run, setup)
    return [
        *write_table(run.workspace, METER_AUDIT, setup.id, audit_months(setup.plant, days, meters)),
        *write_table(run.workspace, PLANT_ECONOMICS, setup.id, economics(setup.plant, days)),
    ]


def suspect_months(run: Run, setup: Setup) -> str | None:
    """A sentence if there are any."""
    audit = read_columns(run.workspace, METER_AUDIT, setup.id, "month", "verdict")
    if not (months := audit["month"][audit["verdict"] == "suspect"].tolist()):
        return None
    earlier = f" and {len(months) - _MONTHS_NAMED} earlier" if len(months) > _MONTHS_NAMED else ""
    named = ", ".join(f"{month:%B %Y}" for month in months[-_MONTHS_NAMED:])
    problem = f"the metering is suspect in {named}{earlier}. The view meter_audit says why."
    run.warnings.append(f"{setup.id}: {problem}")
    return problem
