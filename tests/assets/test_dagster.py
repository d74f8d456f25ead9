"""What Dagster shows of each plant, read back from a real instance."""

import dagster as dg
import numpy as np
import pytest

from sunledger.pipelines.definitions import defs
from sunledger.pipelines.execution import run_plants
from sunledger.store.tables import TABLES
from tests.days import description, plant_frame
from tests.workspaces import Site

# The names that release 0.1.0 published.
RELEASED_ASSETS = [
    *("raw_files", "readings", "inverter_models", "booked_months", "ledger", "topologies", "meter_audit"),
    *("phase_indicators", "views", "reports", "alerts"),
]
RELEASED_CHECKS = {
    "raw_files": ["servers_deliver"],
    "readings": ["files_are_read"],
    "ledger": [
        *("description_fits", "readings_are_sound", "coverage", "plausible_pr", "ledger_closes"),
        "little_is_unexplained",
    ],
    "meter_audit": ["no_suspect_months"],
}
CHECKS = [dg.AssetCheckKey(dg.AssetKey(asset), name) for asset, names in RELEASED_CHECKS.items() for name in names]
GRAPH = defs.resolve_asset_graph()


def new_instance():
    return dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}})


def checks_of(instance, plant):
    """Whether each check passed, for those whose last run evaluated the plant's last materialisation."""
    infos = instance.event_log_storage.get_asset_check_partition_info(CHECKS, partition_keys=[plant])
    statuses = {info.check_key.name: info.latest_execution_status.value for info in infos if info.is_current}
    return {name: status == "SUCCEEDED" for name, status in statuses.items() if status != "PLANNED"}


def materialised(instance, plant):
    return [name for name in RELEASED_ASSETS if plant in instance.get_materialized_partitions(dg.AssetKey(name))]


def parents(name):
    return {key.to_user_string() for key in GRAPH.get(dg.AssetKey(name)).parent_keys}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """One run of all plants. Then the description of `spoilt` breaks, and it runs with `roof` alone."""
    site, frame = Site(tmp_path_factory.mktemp("dagster")), plant_frame(days=10, minutes=60)
    poor = frame.assign(**{"A P": frame["A P"] * np.where(frame.index.day % 3, 0.3, 0.24)})
    site.other("poor").describe(description()).drop("days.csv", poor[~poor.index.day.isin([4, 5])])
    site.other("poor").drop("copy: empty.csv", "")
    site.other("bad").describe("timezone = 3")
    remote = description().replace("[sources.columns]", 'remote = "ftp://127.0.0.1:1/out"\n[sources.columns]')
    site.other("empty").describe(remote)
    for plant in ("roof", "spoilt"):
        site.other(plant).describe(description()).drop("days.csv", frame)
    with new_instance() as instance:
        run_plants(site.workspace, site.workspace.plants(), instance=instance)
        assert checks_of(instance, "spoilt")["ledger_closes"]
        site.other("spoilt").describe("timezone = 3")
        site.drop("more.csv", plant_frame(start="2024-06-11", days=1, minutes=60))
        run_plants(site.workspace, ["roof", "spoilt"], instance=instance)
        yield instance


def test_the_released_names_still_resolve():
    assert all(GRAPH.get(dg.AssetKey(name)).is_partitioned for name in RELEASED_ASSETS)
    assert GRAPH.asset_check_keys >= set(CHECKS)
    job = defs.resolve_job_def("run_plants")
    assert job.asset_layer.executable_asset_keys == GRAPH.get_all_asset_keys()
    assert defs.resolve_sensor_def("inbox").job_name == defs.resolve_schedule_def("daily").job_name == job.name


def test_each_view_is_an_asset_with_its_columns_and_lineage():
    for name, table in TABLES.items():
        schema = GRAPH.get(dg.AssetKey(name)).metadata["dagster/column_schema"]
        assert [column.name for column in schema.columns] == ["plant", *(column.name for column in table.columns)]
        assert parents(name), name
    assert parents("inverter_readings") == {"readings"}
    assert parents("events") == {"diagnosis"}
    assert parents("losses_daily") == {"inverter_daily", "plant_daily"}


def test_a_sound_plant_has_every_asset_and_passes_the_checks_that_apply_to_it(recorded):
    assert materialised(recorded, "roof") == RELEASED_ASSETS
    # It has no meter to judge.
    assert checks_of(recorded, "roof") == {key.name: True for key in CHECKS if key.name != "no_suspect_months"}
    (record,) = recorded.fetch_materializations(dg.AssetKey("readings"), limit=1).records
    assert (record.partition_key, record.asset_materialization.metadata["months_rebuilt"].value) == ("roof", 1)
    assert recorded.get_latest_materialization_event(dg.AssetKey("plant_daily"))


def test_a_stopped_plant_has_no_asset_and_no_check(recorded):
    assert (materialised(recorded, "bad"), checks_of(recorded, "bad")) == ([], {})
    assert checks_of(recorded, "spoilt") == {}
    assert [run.status for run in recorded.get_runs()] == [dg.DagsterRunStatus.FAILURE] * 2


def test_failed_checks_stay_failed_when_another_plant_runs(recorded):
    failed = {name for name, passed in checks_of(recorded, "poor").items() if not passed}
    assert failed >= {"files_are_read", "coverage", "plausible_pr", "little_is_unexplained"}
    assert "ledger_closes" not in failed


def test_what_was_not_checked_does_not_pass(recorded):
    """It has no readings, and its server was not asked."""
    assert checks_of(recorded, "empty").keys() <= {"files_are_read", "description_fits"}
    assert not checks_of(recorded, "empty").get("description_fits")


def test_a_run_whose_only_plant_is_stopped_materialises_nothing(site):
    with new_instance() as instance:
        run_plants(site.describe("timezone = 3").workspace, ["roof"], instance=instance)
        assert not instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)


def test_one_asset_chosen_in_the_ui_brings_along_what_it_rests_on(site, monkeypatch):
    site.describe(description())
    monkeypatch.setenv("SUNLEDGER_WORKSPACE", str(site.root))
    job = defs.resolve_implicit_global_asset_job_def()
    with new_instance() as instance:
        instance.add_dynamic_partitions("plants", ["roof"])
        job.execute_in_process(instance=instance, partition_key="roof", asset_selection=[dg.AssetKey("ledger")])
        assert materialised(instance, "roof") == RELEASED_ASSETS[:5]
        job.execute_in_process(instance=instance, asset_selection=[dg.AssetKey("plants")])
    assert site.value("select plant from plants") == "roof"
