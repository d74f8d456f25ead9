import json
import re
import subprocess
import sys

import plotly.graph_objects as go

from sunledger.reports.pages import page_path
from sunledger.stages import reports
from tests.days import description, plant_frame


def test_every_ready_made_figure_is_valid_plotly(sites):
    page = page_path(sites["simulated"].workspace, "simulated").read_text(encoding="utf-8")
    figures = [json.loads(text) for text in re.findall(r'class="figure">(.*?)</script>', page)]
    assert len(figures) >= 4 and all(go.Figure(one["traces"], one["layout"]).data for one in figures)


def test_the_fleets_page_needs_no_heavy_library(sites):
    script = (
        "import sys; from sunledger.stages.reports import write_index;"
        "from sunledger.store.workspace import Workspace;"
        "write_index(Workspace.at(sys.argv[1])); print(*{'pandas', 'pvlib', 'scipy', 'duckdb'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, sites["empty"].root / "none"], capture_output=True, check=True)
    assert done.stdout.strip() == b""


def test_a_new_page_version_writes_the_page_again(site, monkeypatch):
    site.describe(description()).drop("days.csv", plant_frame(days=1)).run()
    written = []
    monkeypatch.setattr(reports, "write_page", lambda *arguments: written.append(arguments[1]) or [])
    monkeypatch.setattr(reports, "PAGE_VERSION", reports.PAGE_VERSION + 1)
    site.run()
    assert written == ["roof"]
