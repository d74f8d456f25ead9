"""Judges the revenue meter and works out the plant's economics, from the daily sums that the history leaves."""

from pathlib import Path

from sunledger.analytics.metering.audit import audit_months
from sunledger.analytics.metering.money import economics
from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.stages import history
from sunledger.stages.setup import Setup
from sunledger.store.parquet import write_table
from sunledger.store.tables.audit import METER_AUDIT, PLANT_ECONOMICS

WRITES = (METER_AUDIT, PLANT_ECONOMICS)


@when_stale
def publish_audit(context: StageContext, setup: Setup) -> list[Path]:
    """Writes each month's verdict on the meter, and the plant's life-cycle cost."""
    days, meters = history.load_metering(context.workspace, setup.id)
    return [
        *write_table(context.workspace, METER_AUDIT, setup.id, audit_months(setup.plant, days, meters)),
        *write_table(context.workspace, PLANT_ECONOMICS, setup.id, economics(setup.plant, days)),
    ]
