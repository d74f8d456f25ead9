"""Dagster's history in a real PostgreSQL server, set up as the docs say."""

import re
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psycopg2
import pytest

from sunledger.pipelines.home import dagster_home, settings_path
from tests.operation.daemons import postgres
from tests.operation.servers import HOST, PASSWORD
from tests.operation.support import days_ago, described, export, free_port, holding, wait_for

SUNLEDGER = Path(sys.executable).with_name("sunledger")
DOCS = (Path(__file__).parents[2] / "docs/guide/fleets.md").read_text(encoding="utf-8")
SETTINGS = re.search(r"```yaml\n(.*?)```", DOCS, re.DOTALL)[1]


def set_up(site, port, monkeypatch):
    monkeypatch.setenv("SUNLEDGER_PG_PASSWORD", PASSWORD)
    settings = SETTINGS.replace("db.example.org", HOST).replace("5432", str(port))
    settings = settings.replace("db_name: sunledger", "db_name: postgres").replace(
        "username: sunledger", "username: sun"
    )
    site.workspace.write(settings_path(site.workspace), settings.encode())
    return site.describe(described()).drop("a.csv", export(days_ago(2)))


def ask(port, query):
    login = {"host": HOST, "port": port, "user": "sun", "password": PASSWORD, "dbname": "postgres"}
    with closing(psycopg2.connect(**login)) as connection, connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchall()


@pytest.mark.slow
def test_run_and_serve_keep_one_history_in_postgresql(site, command, tmp_path, monkeypatch):
    ledgers = (
        "select partition from event_logs "
        "where asset_key = '[\"ledger\"]' and dagster_event_type = 'ASSET_MATERIALIZATION'"
    )
    with postgres() as port:
        set_up(site, port, monkeypatch)
        assert command(site, "run").status == 0
        assert ask(port, "select status from runs") == [("SUCCESS",)] and ask(port, ledgers) == [("roof",)]
        passed = ask(port, "select check_name from asset_check_executions where execution_status = 'SUCCEEDED'")
        assert ("ledger_closes",) in passed

        site.other("barn").describe(described()).drop("a.csv", export(days_ago(1)))
        log = tmp_path / "serve.log"
        with log.open("w") as output:
            words = [SUNLEDGER, "serve", "--port", str(free_port()), "--workspace", site.root]
            process = subprocess.Popen(words, stdout=output, stderr=output)
        try:
            unfinished = "select run_id from runs where status <> 'SUCCESS'"
            wait_for(lambda: (("barn",) in ask(port, ledgers) and not ask(port, unfinished)) or process.poll(), 240)
        finally:
            process.send_signal(signal.SIGTERM)
            status = process.wait(120)
        assert status == 0 and "Traceback" not in log.read_text(), log.read_text()
        assert ask(port, "select count(*) > 0 from job_ticks") == [(True,)]
    assert site.rows("select plant, sum(generated_kwh) from plant_daily group by 1 order by 1") == [
        ("barn", 40),
        ("roof", 40),
    ]
    assert not list(dagster_home(site.workspace).rglob("*.db"))
    assert holding(tmp_path, PASSWORD) == []


@pytest.mark.slow
def test_a_server_that_is_down_is_said_so(site, command, monkeypatch):
    result = command(set_up(site, free_port(), monkeypatch), "run")
    assert result.status == 2 and "dagster.yaml describes" in result.err and "refused" in result.err
    assert PASSWORD not in result.err


def test_broken_settings_are_named(site, command):
    site.describe(described()).workspace.write(settings_path(site.workspace), b"storge: {}\n")
    result = command(site, "run")
    assert result.status == 2 and "dagster.yaml describes" in result.err and "storge" in result.err


def test_a_run_of_some_plants_records_no_other(site, command):
    import dagster as dg

    site.workspace.write(settings_path(site.workspace), b"telemetry: {enabled: false}\n")
    for plant in "abc":
        site.other(plant).describe(described()).drop("a.csv", export(days_ago(2)))
    with dg.DagsterInstance.from_config(str(dagster_home(site.workspace))) as instance:
        instance.add_dynamic_partitions("plants", ["a", "b", "c"])
        assert command(site, "run", "a", "c").status == 0
        assert instance.get_materialized_partitions(dg.AssetKey("ledger")) == {"a", "c"}
    assert site.rows("select plant from plants order by 1") == [("a",), ("c",)]
