"""Small workspaces, run for real."""

import re
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd

from sunledger.pipelines.execution import run_plants
from sunledger.simulator import simulate, write_plant
from sunledger.sql.scans import scans_in_memory
from sunledger.store.parts import stored_parts
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace


@dataclass
class Site:
    """A workspace with one plant at hand; `other` gives a second one in the same workspace."""

    root: Path
    plant: str = "roof"

    @property
    def workspace(self):
        return Workspace.at(self.root)

    @property
    def folder(self):
        return self.root / "plants" / self.plant

    def other(self, plant):
        return Site(self.root, plant)

    def table_file(self, table, part="all"):
        return stored_parts(self.workspace, TABLES[table], self.plant)[part]

    def write(self, path, content):
        target = self.folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def describe(self, text):
        return self.write("plant.toml", text)

    def drop(self, name, content):
        """`content` is text, bytes, or a frame whose index holds the stamps."""
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index_label="Time")
        return self.write(f"inbox/{name}", content)

    def simulate(self, scenario, files="monthly"):
        simulation = simulate(scenario)
        write_plant(simulation, self.folder, files=files)
        return simulation

    def run(self, may_fail=False):
        """Runs the Dagster job on all plants of the workspace."""
        run = run_plants(self.workspace, self.workspace.plants())
        defects = self.workspace.store / "defects.log"
        assert not defects.exists(), defects.read_text()
        if not may_fail:
            assert not run.failures, run.failures
            assert not any(outcome.rejections for outcome in run.outcomes.values()), run.outcomes
        return run

    def frame(self, query):
        """`$plant` in the query is this plant. Times come in UTC. `stored.<table>` has the hidden columns too."""
        for name in re.findall(r"\bstored\.(\w+)", query):
            query = query.replace(f"stored.{name}", f"({scans_in_memory(self.workspace, [TABLES[name]])[name]})", 1)
        with duckdb.connect(str(self.workspace.database), read_only=True) as connection:
            connection.execute("set timezone = 'UTC'")
            return connection.execute(query, {"plant": self.plant} if "$plant" in query else None).df()

    def rows(self, query):
        frame = self.frame(query)
        return [tuple(None if pd.isna(cell) else cell for cell in row) for row in frame.itertuples(index=False)]

    def value(self, query):
        ((value,),) = self.rows(query)
        return value

    def view(self, name):
        return self.frame(f"select * exclude (plant) from {name} where plant = $plant order by all")

    def assert_same_tables(self, other, but=()):
        for name in TABLES.keys() - set(but):
            pd.testing.assert_frame_equal(self.view(name), other.view(name), obj=name, check_exact=True)


class Plants:
    """The plants of one test module, run once and together: a run costs far more than a small plant does."""

    def __init__(self):
        self._builders = {}

    def add(self, build):
        """`build(site)` lays out a plant that is named after it. What it returns becomes the site's `truth`."""
        self._builders[build.__name__] = build
        return build

    def run(self, root, may_fail=False):
        sites = {name: Site(root, name) for name in self._builders}
        for name, site in sites.items():
            site.truth = self._builders[name](site)
        finished = Site(root).run(may_fail)
        for site in sites.values():
            site.finished = finished
        return sites
