"""Small made-up plants whose true energy is known."""

import numpy as np
import pandas as pd

from sunledger.sql.database import refresh_database
from sunledger.stages.order import stages_for
from sunledger.stages.run import open_run
from sunledger.store.manifest import publish
from tests.workspaces import Site

ZONE = "Europe/Rome"
SITE = f'timezone = "{ZONE}"\nlatitude = 41.9\nlongitude = 12.5\n'
INVERTER = '[[inverters]]\nid = "INV"\nac_kw = 100\n'


def output_kwh(first, last, step="1h", seed=0):
    """A 100 kW plant's energy in each interval, on days of changing weather. `last` is included."""
    stamps = pd.date_range(first, pd.Timestamp(last) + pd.Timedelta(days=1), freq=step, tz=ZONE, inclusive="left")
    hours, random = pd.Timedelta(step) / pd.Timedelta("1h"), np.random.default_rng(seed)
    solar = stamps.tz_convert("Etc/GMT-1")
    sun = np.clip(np.cos((solar.hour + solar.minute / 60 + hours / 2 - 12.2) * np.pi / 8.5), 0, None)
    day = pd.factorize(stamps.date)[0]
    weather = random.uniform(0.2, 1, day.max() + 1)[day] * random.uniform(0.9, 1, len(stamps))
    return pd.Series(np.round(95 * np.where(abs(solar.hour - 12) < 6, sun, 0) * weather * hours, 3), stamps)


def register(kwh, dates, opening=0.0):
    """What a counter of this energy shows at these local times."""
    return pd.Series([opening + kwh[kwh.index < pd.Timestamp(one, tz=ZONE)].sum() for one in dates], dates)


def source(name, keys="", **columns):
    lines = [f'"{column}" = {{ {mapping} }}' for column, mapping in columns.items()]
    return "\n".join([f'[[sources]]\nfiles = "inbox/{name}*.csv"\n{keys}', "[sources.columns]", *lines, ""])


def energy(device, direction="export", more=""):
    return f'device = "{device}", signal = "{direction}_energy", unit = "kWh"{more}'


def counter(device, scale=1):
    return energy(device, more=f", counter = true, scale = {scale}")


def meter(name, role="revenue", keys=""):
    return f'[[meters]]\nid = "{name}"\nrole = "{role}"\n{keys}\n'


def plant(root, name, description, **files):
    """Each file is a frame, or a series that becomes the column kWh."""
    site = Site(root, name).describe(description)
    for file, content in files.items():
        site.drop(f"{file}.csv", content.to_frame("kWh") if isinstance(content, pd.Series) else content)
    return site


def run_to_the_audit(root):
    """The job's own steps for all plants, without the pages, which take as long again."""
    workspace = Site(root).workspace
    with open_run(workspace) as run:
        for stage in stages_for(["meter_audit", "diagnosis"]):
            run.perform(stage, workspace.plants())
    assert not run.failures, run.failures
    assert not any(outcome.rejections for outcome in run.outcomes.values()), run.outcomes
    publish(workspace, workspace.plants())
    refresh_database(workspace)


def nem12(days, updated="20240401120000"):
    """Half-hourly export. `days` maps a date like 20240301 to its 48 values and its quality flag."""
    rows = [f"300,{day},{','.join(map(str, values))},{flag},,,{updated}," for day, (values, flag) in days.items()]
    head = [f"100,NEM12,{updated[:12]},MDP,RETAIL", "200,NMI0000001,B1,1,B1,N1,M1,kWh,30,"]
    return "\n".join([*head, *rows, "900", ""])
