"""An asset for each stage, with a partition for each plant; one for each view; and the stages' checks."""

import warnings

import dagster as dg

from sunledger.engine.stage import Stage
from sunledger.sql.catalog import stored_behind
from sunledger.stages.order import STAGES
from sunledger.stages.setup import Setup
from sunledger.store.schema import PLANT, SQL_TYPES
from sunledger.store.tables import TABLES

# What lets a run cover many plants is marked as beta, and a check for each as a preview. The tests hold both.
warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)
warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec", dg.PreviewWarning)

PLANTS = dg.DynamicPartitionsDefinition(name="plants")


def _writers(table: str) -> set[str]:
    return {stage.name for stage in STAGES if TABLES[table] in stage.tables}


def _schema(view: str) -> dict[str, dg.TableSchema]:
    columns = [
        dg.TableColumn(column.name, SQL_TYPES["text" if column.kind == "quality" else column.kind], column.comment)
        for column in (PLANT, *TABLES[view].columns)
    ]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def _stage_spec(stage: Stage[Setup]) -> dg.AssetSpec:
    """A stage that has the name of a view stands for that view too."""
    is_view = stage.name in TABLES
    writers = {name for table in stored_behind([stage.name] * is_view) for name in _writers(table)}
    return dg.AssetSpec(
        stage.name,
        deps=sorted({earlier.name for earlier in stage.inputs} | writers - {stage.name}),
        description=stage.description,
        metadata=_schema(stage.name) if is_view else None,
        group_name=stage.group,
        partitions_def=PLANTS,
        skippable=True,
    )


def _view_spec(view: str) -> dg.AssetSpec:
    """It rests on the stages that write its files, and on the other tables that its query reads."""
    return dg.AssetSpec(
        view,
        deps=sorted(_writers(view) | set(stored_behind([view])) - {view}),
        description=TABLES[view].comment,
        metadata=_schema(view),
        group_name="sql_views",
        kinds={"duckdb"},
        skippable=True,
    )


VIEWS = [name for name in TABLES if name not in {stage.name for stage in STAGES}]
ASSET_SPECS = [*map(_stage_spec, STAGES), *map(_view_spec, VIEWS)]
CHECK_SPECS = [
    dg.AssetCheckSpec(check.name, asset=stage.name, description=check.description, partitions_def=PLANTS)
    for stage in STAGES
    for check in stage.checks
]
