import json
import re
import subprocess
import sys

import plotly.graph_objects as go

from sunledger.reports.pages import page_path


def test_every_ready_made_figure_is_valid_plotly(sites):
    page = page_path(sites["simulated"].workspace, "simulated").read_text(encoding="utf-8")
    figures = [json.loads(text) for text in re.findall(r'class="figure">(.*?)</script>', page)]
    assert len(figures) >= 4 and all(go.Figure(one["traces"], one["layout"]).data for one in figures)


def test_the_fleets_page_needs_no_heavy_library(sites):
    script = (
        "import sys; from sunledger.stages.publication import write_index;"
        "from sunledger.store.workspace import Workspace;"
        "write_index(Workspace.at(sys.argv[1])); print(*{'pandas', 'pvlib', 'scipy', 'duckdb'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, sites["empty"].root / "none"], capture_output=True, check=True)
    assert done.stdout.strip() == b""
