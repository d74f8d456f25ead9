"""`sunledger serve`, as a real process."""

import json
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.request import Request, urlopen

import duckdb
import psutil
import pytest

from sunledger.operation.last_run import load_last_run
from tests.operation.daemons import running
from tests.operation.servers import HOST, PASSWORD, webhook
from tests.operation.support import days_ago, described, export, free_port, holding, wait_for

SUNLEDGER = Path(sys.executable).with_name("sunledger")
AUTOMATION = """{ repositoriesOrError { ... on RepositoryConnection { nodes {
    sensors { name sensorState { status } } schedules { name scheduleState { status } } } } } }"""


def energy(site):
    try:
        return dict(site.rows("select plant, sum(generated_kwh) from plant_daily group by plant"))
    except duckdb.IOException:
        return {}


def ask(port, query):
    body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    with urlopen(Request(f"http://{HOST}:{port}/graphql", body, headers), timeout=120) as answer:
        return json.load(answer)["data"]


def test_a_port_that_is_taken_is_said_so(site, command):
    with socket.create_server((HOST, 0)) as taken:
        result = command(site.describe(described()), "serve", "--port", str(taken.getsockname()[1]))
    assert result.status == 2 and "Choose another with --port" in result.err


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_killed_service_leaves_no_process_and_starts_again(site, tmp_path):
    port = free_port()
    site.describe(described())
    for attempt in range(2):
        log = tmp_path / f"serve-{attempt}.log"
        with running([SUNLEDGER, "serve", "--port", port, "--workspace", site.root], log) as process:
            wait_for(lambda log=log: f"http://{HOST}:{port}" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) > 2
        wait_for(lambda children=children: not any(map(is_alive, children)), 20)


@pytest.mark.slow
def test_serve_picks_up_files_plants_and_edits_alerts_and_stops_cleanly(site, command, tmp_path, monkeypatch):
    port, log = free_port(), tmp_path / "serve.log"
    site.describe(described()).drop("a.csv", export(days_ago(2)))
    with webhook() as hook, log.open("w") as output:
        monkeypatch.setenv("SUNLEDGER_ALERTS", hook.url)
        words = [SUNLEDGER, "serve", "--port", str(port), "--workspace", site.root]
        process = subprocess.Popen(words, stdout=output, stderr=output)
        try:
            wait_for(lambda: f"http://{HOST}:{port}" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            wait_for(lambda: load_last_run(site.workspace, "roof").finished_at)
            assert energy(site) == {"roof": 40}
            assert ask(port, AUTOMATION)["repositoriesOrError"]["nodes"] == [
                {
                    "sensors": [{"name": "inbox", "sensorState": {"status": "RUNNING"}}],
                    "schedules": [{"name": "daily", "scheduleState": {"status": "RUNNING"}}],
                }
            ]
            assert "being served already" in command(site, "serve", "--port", str(free_port())).err

            site.drop("b.csv", export(days_ago(1))).describe(described().replace('"kW"', '"kW", scale = 2'))
            site.other("barn").describe(described()).drop("a.csv", export(days_ago(1))).drop("empty.csv", "")
            wait_for(lambda: energy(site) == {"roof": 160, "barn": 40} and hook.messages)
            assert hook.titles() == ["barn: rejected plants/barn/inbox/empty.csv"]
        finally:
            process.send_signal(signal.SIGTERM)
            status = process.wait(120)
    assert status == 0 and "Traceback" not in log.read_text(), log.read_text()
    with socket.socket() as probe:
        assert probe.connect_ex((HOST, port)) != 0
    assert not site.workspace.has_writer()
    assert (site.root / "state/dagster/history").is_dir()
    assert holding(tmp_path, PASSWORD) == []
