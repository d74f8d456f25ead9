import json
import os
import re
import shutil
import subprocess

import plotly.graph_objects as go
import pytest

from tests.days import description, plant_frame
from tests.workspaces import Site

MARKUP = "<img src=x onerror=alert(1)></script><b>"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("pages"), "a #1")
    frame = plant_frame(("A", MARKUP), start="2024-05-28", days=8)
    frame.loc["2024-05-30", f"{MARKUP} P"] = 0
    site.describe(description(("A", MARKUP), top=f'name = "{MARKUP}"')).drop(
        "days.csv", frame.drop(frame.loc["2024-06-02"].index)
    )
    site.run()
    return site.root / "reports" / "a #1.html"


def figures(page):
    found = re.findall(r'<h3>(.*?)</h3>.*?<script type="application/json">(.*?)</script>', page.read_text(), re.DOTALL)
    return {title: json.loads(figure) for title, figure in found}


def test_every_figure_is_valid_plotly_and_a_gap_is_a_gap(page):
    drawn = figures(page)
    assert all(go.Figure(figure).data for figure in drawn.values())
    pr = drawn["Performance ratio by day"]["data"][0]
    assert dict(zip(pr["x"], pr["y"], strict=True))["2024-06-02"] is None


def test_the_waterfall_runs_from_nominal_to_generated(page):
    (bars,) = figures(page)["From nominal to delivered"]["data"]
    assert (bars["y"][0], bars["y"][-1]) == ("Nominal", "Generated")
    assert "Downtime" in bars["y"]
    assert sum(bars["x"][:-1]) == pytest.approx(bars["x"][-1], abs=0.5)


def test_pages_name_no_host_and_users_text_stays_text(page):
    for text in (page.read_text(), page.with_name("index.html").read_text()):
        assert "<img" not in text and "&lt;img" in text
        assert not re.search(r"https?://", text)
    assert "./a%20%231.html" in page.with_name("index.html").read_text()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_charts_draw_in_chromium(page, tmp_path):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-first-run",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        "chromium",
        *flags,
        f"--user-data-dir={tmp_path}",
        "--enable-logging=stderr",
        "--dump-dom",
        page.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert done.stdout.count("chart js-plotly-plot") == len(figures(page))
    assert "CONSOLE" not in done.stderr and "<img" not in done.stdout
