"""The ledger closes whatever the plant reports, sense or nonsense."""

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.days import description, plant_frame
from tests.workspaces import Site

CLOSURE = """
select count(*), coalesce(max(abs(
    coalesce(nominal_kwh, 0) - coalesce(lost, 0) - coalesce(delivered_kwh, generated_kwh, 0))), 0)
from plant_{view}
full join (select plant, {period}, sum(kwh) as lost from losses_{view} group by all) using (plant, {period})
"""
KEYS = [
    "",
    "dc_kwp = 100",
    "ac_kw = 60",
    "dc_kwp = 100\nac_kw = 70\narray_loss_pct = 5",
    "dc_kwp = 30\nfrom = 2024-05-31",
    'dc_kwp = 100\nac_kw = 70\ndc_bus = "x"',
]
TOPS = ["", "latitude = 0\nlongitude = 0\ntariff = 0.1", "latitude = -75\nlongitude = 120"]
SIGNALS = ["G", "T", "A P", "A DC", "A Total", "B E", "B State", "C P", "plant P", "Export"]


def lay_out(site, seed):
    random = np.random.default_rng(seed)
    minutes = int(random.choice([10, 30, 60]))
    frame = plant_frame(("A", "C"), start="2024-05-28", days=int(random.integers(1, 9)), minutes=minutes)
    power = frame["A P"]
    frame = frame.assign(T=20 + frame["G"] / 30, Export=2.9 * power)
    frame = frame.assign(
        **{
            "A DC": power / 0.96 + 0.3,
            "A Total": (power * minutes / 60).cumsum(),
            "B E": power * minutes / 60,
            "plant P": 3 * power,
        }
    )
    for column in random.choice(frame.columns, random.integers(0, 12)):
        first = random.integers(len(frame))
        rows = frame.index[first : first + random.integers(1, len(frame))]
        spoilt = [
            0,
            np.nan,
            frame[column].iloc[first],
            -5,
            frame.loc[rows, column] * random.choice([0.5, 3, 1000]),
            random.uniform(0, 90, len(rows)),
        ]
        frame.loc[rows, column] = spoilt[random.integers(len(spoilt))]
    frame["B State"] = random.choice(["Running", "Fault", "Standby", "Limited", "?"], len(frame) // 20 + 1).repeat(20)[
        : len(frame)
    ]
    text = description([(), ("A",), ("A", "B", "C")][random.integers(3)], random.choice(TOPS), random.choice(KEYS))
    site.describe(text + '[[meters]]\nid = "grid"\nsite_load = true' * (random.random() < 0.2))
    site.drop("fine.csv", frame[[name for name in SIGNALS if random.random() < 0.6] or ["A P"]])
    days = frame.drop(columns="B State").resample("D").mean()
    if random.random() < 0.4 and len(days) > 1:
        site.drop(
            "days.csv", days[[name for name in ("G", "C P", "plant P", "Export") if random.random() < 0.5] or ["G"]]
        )
    if random.random() < 0.3:
        months = pd.DataFrame(
            random.uniform(0, 50, (3, 3)), ["2024-04", "2024-05", "2024-06"], ["A P", "plant P", "Export"]
        )
        site.drop("months.csv", months[[name for name in months if random.random() < 0.6] or ["Export"]])


@settings(max_examples=3, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
@given(seeds=st.lists(st.integers(0, 2**32), min_size=10, max_size=10, unique=True))
def test_the_ledger_closes_for_any_input(tmp_path_factory, seeds):
    site = Site(tmp_path_factory.mktemp("closure"))
    for seed in seeds:
        lay_out(site.other(str(seed)), seed)
    site.run()
    for view, period in (("daily", "day"), ("monthly", "month")):
        ((rows, worst_kwh),) = site.rows(CLOSURE.format(view=view, period=period))
        assert rows > 0
        assert worst_kwh < 1e-5
