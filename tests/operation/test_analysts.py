"""Someone else has sunledger.duckdb open."""

import subprocess
import sys
from contextlib import contextmanager

import duckdb
import pytest

from sunledger.sql.database import refresh_database

_ANALYST = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
connection.close()
"""
_DAYS = "select count(*) from plant_daily where generated_kwh > 0"


@contextmanager
def analyst(site, read_only=False):
    refresh_database(site.workspace)
    words = [sys.executable, "-c", _ANALYST, site.workspace.database, str(read_only)]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(query):
            print(query, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        assert ask(_DAYS) == "[(50,)]"
        yield ask


def kept_notes(site):
    with duckdb.connect(str(site.root / "analyst-1.duckdb")) as connection:
        return connection.execute("select * from mine").fetchall()


def test_a_reader_is_left_alone(copy):
    with analyst(copy, read_only=True) as ask:
        assert refresh_database(copy.workspace, free_it=True) == []
        assert ask(_DAYS) == "[(50,)]" and copy.value(_DAYS) == 50


def test_a_run_frees_the_database_from_a_writer_whose_tables_are_kept(copy):
    with analyst(copy) as ask:
        ask("create table mine as select 42")
        assert any("It is kept as analyst-1.duckdb" in warning for warning in copy.run().warnings)
        assert copy.value(_DAYS) == 50
    assert kept_notes(copy) == [(42,)]


def test_what_a_writer_writes_only_after_the_run_is_kept_too(copy):
    with analyst(copy) as ask:
        assert "locked other readers out" in refresh_database(copy.workspace, free_it=True)[0]
        assert copy.value(_DAYS) == 50
        ask("create table mine as select 42")
    assert kept_notes(copy) == [(42,)]
    assert copy.value(_DAYS) == 50


@pytest.mark.parametrize("is_known", [True, False])
def test_tables_written_earlier_are_kept_even_if_the_store_has_forgotten_the_file(copy, is_known):
    with duckdb.connect(str(copy.workspace.database)) as connection:
        connection.execute("create table mine as select 42")
    if not is_known:
        (copy.workspace.store / "database.json").unlink()
    assert "Someone wrote to sunledger.duckdb" in refresh_database(copy.workspace)[0]
    assert kept_notes(copy) == [(42,)]
    assert refresh_database(copy.workspace) == []
