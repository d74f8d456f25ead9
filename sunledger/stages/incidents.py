"""Gathers the events of all earlier stages into incidents, and publishes both."""

from pathlib import Path

from sunledger.analytics.summaries.incident_rows import event_rows, incident_rows
from sunledger.analytics.summaries.incidents import group_events
from sunledger.analytics.summaries.typical_day import COLUMNS, TypicalDay, typical_day
from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.stages.found_events import load_events
from sunledger.stages.setup import Setup
from sunledger.store.parquet import write_table
from sunledger.store.parts import WHOLE_HISTORY, end_part, stored_parts
from sunledger.store.tables.ledger import EVENTS, INCIDENTS
from sunledger.store.tables.plants import DEVICES, PLANTS
from sunledger.store.tables.yields import INVERTER_DAILY

WRITES = (EVENTS, INCIDENTS)


@when_stale
def publish_incidents(context: StageContext, setup: Setup) -> list[Path]:
    """Writes the incidents, and the events with the id of theirs."""
    workspace, events = context.workspace, load_events(context, *(stage.name for stage in context.stage.inputs))
    typical = typical_day(context.read(INVERTER_DAILY, *COLUMNS).frame()) if events else TypicalDay()
    incidents = group_events(events, setup.id, typical)
    kinds = {row["device"]: row["kind"] for row in context.read(DEVICES, "device", "kind").records()}
    data_end = context.read(PLANTS, "ended_at")["ended_at"].astype("datetime64[s]").astype(int).item()
    # In the first release each stage wrote its own part.
    for part in set(stored_parts(workspace, EVENTS, setup.id)) - {WHOLE_HISTORY}:
        end_part(workspace, EVENTS, setup.id, part)
    return [
        *write_table(workspace, EVENTS, setup.id, event_rows(incidents)),
        *write_table(workspace, INCIDENTS, setup.id, incident_rows(incidents, kinds, setup.plant.timezone, data_end)),
    ]
