"""The workspace in which a page's examples run, with the files that the page speaks of."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pvlib

from tests import datasheets
from tests.commands import sunledger
from tests.connectors.coded import samples
from tests.days import description, plant_frame
from tests.docs.examples import EXAMPLES
from tests.workspaces import Site

PLACEHOLDERS = {"COMMAND": "run", "PLANT": "roof", "PLANT…": "roof", "FILE": "may.csv", "NAME": "roof"}
"""What stands in for a word in capitals."""

_LABELLED = {"G": "POA (W/m2)", "INV1 P": "INV1 AC power (kW)"}


def _may():
    return plant_frame(["INV1"], start="2024-05-01", days=5)


def _block(page, language):
    return next(example.code for example in EXAMPLES[page] if example.language == language)


def _readme(site):
    frame = plant_frame(["INV1", "INV2"]).rename(columns={"G": "Irradiance", "INV1 P": "INV1 AC", "INV2 P": "INV2 AC"})
    frame.to_csv(site.root / "june.csv", index_label="Time")


def _first_plant(site):
    (site.root / "Downloads/exports").mkdir(parents=True)
    shutil.copy(site.root / "may.csv", site.root / "Downloads/exports")


def _audit(site):
    days = [samples.day(0.5, f"202403{day:02}") for day in range(1, 32)]
    site.drop("march.csv", samples.nem(samples.stream("B1"), *days))


def _sizing(site):
    frame = _may().assign(T=40.0)
    frame["INV1 P"] *= 0.07
    site.describe(description((), "latitude = 45\nlongitude = 0\n" + _block("sizing.md", "toml"))).drop(
        "may.csv", frame
    )
    trace = pvlib.pvsystem.singlediode(*(diode := datasheets.cec_parameters(750, 52)))
    volts = pd.Series(range(101)) / 100 * trace["v_oc"]
    points = pd.DataFrame({"V": 12 * volts, "I": pvlib.pvsystem.i_from_v(volts, *diode)})
    points.to_csv(site.root / "string4.csv", index=False)


def _running_roof(site):
    site.describe(description(["INV1"])).drop("may.csv", _may())
    assert sunledger("run", "roof", "--workspace", site.root).status == 0


def _typical_year(path):
    """Greensboro's year, which comes with pvlib, in the columns of an EPW file."""
    year, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data/723170TYA.CSV")
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    columns = {0: 2021, 1: hours.month, 2: hours.day, 3: hours.hour + 1, 6: year["temp_air"].to_numpy()}
    columns |= {13 + offset: year[name].to_numpy() for offset, name in enumerate(("ghi", "dni", "dhi"))}
    rows = pd.DataFrame(columns).reindex(columns=range(35), fill_value=0).to_csv(header=False, index=False)
    path.write_text("LOCATION,Greensboro,NC,USA,TMY3,0,36.1,-79.95,-5.0,273\n" + "COMMENTS 1,none\n" * 7 + rows)


_OWN_START = {"README.md": _readme, "first-plant.md": _first_plant, "audit.md": _audit, "sizing.md": _sizing}
"""Any other page that speaks of the plant `roof` finds one that has been run."""


def set_stage(page, demo, folder):
    """A copy of the demo. It is also the reader's home and their current directory."""
    site = Site(shutil.copytree(demo, folder))
    code = "\n".join(example.code for example in EXAMPLES[page] if example.language in ("sh", "sql", "python"))
    _may().rename(columns=_LABELLED).to_csv(folder / "may.csv", index_label="Time")
    if "site.epw" in code:
        _typical_year(folder / "site.epw")
    if page in _OWN_START:
        _OWN_START[page](site)
    elif re.search(r"\b(roof|PLANT)\b", code):
        _running_roof(site)
    return site
