"""The commands as a user meets them."""

import json
import re
from pathlib import Path

import pytest

from tests.days import description, plant_frame

README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")


def test_the_readmes_plant_gives_a_pr(site, sunledger):
    site.describe(re.search(r"```toml\n(.*?)```", README, re.DOTALL)[1])
    frame = plant_frame(("INV1", "INV2"))
    site.drop("june.csv", frame.rename(columns={"G": "Irradiance", "INV1 P": "INV1 AC", "INV2 P": "INV2 AC"}))
    assert sunledger("run", "--workspace", site.root)[0] == 0
    query = re.search(r'sunledger sql "(.*?)"', README)[1]
    status, output, _ = sunledger("sql", query, "--workspace", site.root, "--format", "json")
    assert (status, json.loads(output)[0]["pr"]) == (0, pytest.approx(0.8))


def test_exit_status_is_1_for_a_rejection_and_2_when_it_cannot_start(site, sunledger):
    assert sunledger("run", "--workspace", site.root)[0] == 2
    site.describe(description()).drop("good.csv", plant_frame()).drop("[red]bad.csv", "")
    status, _, said = sunledger("run", "roff", "--workspace", site.root)
    assert (status, 'Did you mean "roof"?' in said) == (2, True)
    status, output, said = sunledger("run", "--workspace", site.root)
    assert (status, "0.80" in output, "plants/roof/inbox/[red]bad.csv" in said) == (1, True, True)
