"""Each cause takes what its settings say, and the causes add up."""

from dataclasses import replace
from datetime import date

import pytest

from sunledger import simulator as sim
from sunledger.simulator.array import CAUSES

PLAIN = sim.Scenario(start=date(2023, 3, 1), days=20, step_minutes=60, inverters=2, dc_ac_ratio=0.9, noise=0)


def lost_share(fault, cause):
    truth = sim.simulate(replace(PLAIN, faults=(fault,))).truth.query("device == 'INV01'")
    return (truth[f"{cause}_kwh"] / truth["expected_kwh"]).to_numpy()


def test_dirt_grows_daily_until_a_cleaning():
    share = lost_share(sim.Soiling("2023-03-01", None, 0.5, ("2023-03-11",), rain_cleans=False), "soiling")
    assert share[[0, 9, 10, 14]] == pytest.approx([0, 0.045, 0, 0.02], abs=0.003)


def test_snow_covers_and_then_melts():
    share = lost_share(sim.Snow("2023-03-05", "2023-03-10"), "snow")
    assert share[3:10] == pytest.approx([0, 1, 1, 1, 0.75, 0.25, 0], abs=0.05)


def test_an_open_string_carries_nothing_and_costs_its_share():
    fault = sim.StringFault("2023-03-01", None, "INV01", string=3)
    assert lost_share(fault, "string") == pytest.approx(1 / 8, abs=0.02)
    log = sim.simulate(replace(PLAIN, faults=(fault,), with_strings=True)).log
    assert log["INV01 Istr3"].max() == 0
    strings_kw = log.filter(like="INV01 Istr").sum(axis=1) * log["INV01 Vdc"] / 1000
    assert strings_kw.sum() == pytest.approx(log["INV01 Pdc"].sum(), rel=1e-3)


def test_shade_takes_only_the_beam():
    share = lost_share(sim.Shade("2023-03-01", None, "INV01"), "shading")
    sky = sim.simulate(PLAIN).plant_truth["sky"].to_numpy()
    assert share[sky == "overcast"].max() == 0
    assert share[sky == "clear"].min() > 0.03


def test_causes_that_overlap_add_up_to_the_underperformance():
    faults = (
        sim.Degradation("2020-03-01", None),
        sim.Soiling("2023-03-01", None),
        sim.Derate("2023-03-05", None, "INV02"),
    )
    total = sim.simulate(replace(PLAIN, faults=faults)).truth.sum(numeric_only=True)
    assert sum(total[f"{cause}_kwh"] for cause in CAUSES) == pytest.approx(total["underperformance_kwh"])
    assert total["degradation_kwh"] / total["expected_kwh"] == pytest.approx(3 * 0.008, rel=0.05)


def test_a_string_that_the_array_lacks_is_refused():
    with pytest.raises(ValueError, match="a string from 1 to 8"):
        replace(PLAIN, faults=(sim.StringFault("2023-03-01", None, "INV01", string=9),))
