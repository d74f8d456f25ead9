"""The two examples in the docs. Noon in Rome is 10:00 UTC in May, and both mark ends."""

import re
from pathlib import Path

from sunledger.connectors.profiles import parse_profile
from sunledger.connectors.request import ReadRequest
from sunledger.plant.description import Plant
from tests.connectors.support import cells, known

DOCS = Path(__file__).parents[2] / "docs"
PAGES = "".join(
    (DOCS / name).read_text(encoding="utf-8") for name in ("reference/formats.md", "development/extending.md")
)


def example(section, language):
    return re.search(rf"## {section}\n.*?```{language}\n(.*?)```", PAGES, re.DOTALL)[1].encode()


def test_the_profile():
    profile = parse_profile("acme", example("A table format", "toml"), "acme.toml")
    found = cells(known(example("A table format", "csv"), zone="UTC", profiles=(profile,)))
    assert found["West ac_energy_kwh"] == [("2024-05-03 09:45", 900, 0.5), ("2024-05-03 10:00", 900, 0.52)]


def test_the_coded_format():
    module = {}
    exec(example("A coded format", "python"), module)
    plant = Plant.model_validate({"timezone": "Europe/Rome", "sources": [{"files": "*"}]})
    found = module["read"](example("A coded format", "text"), ReadRequest("a.log", plant, plant.sources[0], ""))
    assert cells(found) == {"4711 ac_energy_kwh": [("2024-05-03 09:45", 900, 0.5), ("2024-05-03 10:00", 900, 0.52)]}
