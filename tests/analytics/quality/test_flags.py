"""Each flag keeps its readings out of the figures that they would corrupt, and out of no others."""

import numpy as np
import pandas as pd
import pytest

from tests.days import description, kwh, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
EQUATOR = "latitude = 0\nlongitude = 0"
SOUND = plant_frame(days=10)
ENERGY = "select sum(generated_kwh) from plant_daily where plant = $plant"
PR = "select pr from plant_monthly where plant = $plant"


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("quality"))


def spoil(site, column, rows, value, top=EQUATOR, **keys):
    frame = SOUND.copy()
    frame.loc[rows, column] = value(frame.loc[rows, column]) if callable(value) else value
    site.describe(description(top=top, **keys)).drop("days.csv", frame)


def flags(site, view, column):
    return set(site.frame(f"select distinct {column} as flag from {view} where plant = $plant")["flag"].dropna()) - {
        "ok"
    }


def events(site):
    return site.rows("select kind, device from events where plant = $plant order by all")


THREE_DAYS = slice("2024-06-04", "2024-06-06")


@PLANTS.add
def dead(site):
    spoil(site, "G", THREE_DAYS, 0)


@PLANTS.add
def too_low(site):
    spoil(site, "G", THREE_DAYS, lambda irradiance: irradiance * 0.3)


@PLANTS.add
def sentinel(site):
    spoil(site, "G", slice("2024-06-04 09:00", "2024-06-04 15:00"), 2000)


@PLANTS.add
def stuck(site):
    spoil(site, "G", slice("2024-06-04 09:00", "2024-06-05 15:00"), 612.0)


@PLANTS.add
def within_fault(site):
    """It fails on and off, and reads a plausible but wrong 80 % in between."""
    spoil(site, "G", THREE_DAYS, lambda irradiance: irradiance * np.where(irradiance.index.hour % 2, 0.8, 0))


@pytest.mark.parametrize("flag", ["dead", "too_low", "sentinel", "stuck", "within_fault"])
def test_a_failing_sensor_is_one_event_and_leaves_pr_and_energy_right(sites, flag):
    site = sites[flag]
    assert flag in flags(site, "weather_readings", "poa_quality")
    assert events(site) == [("sensor_fault", "mast")]
    assert site.value(PR) == pytest.approx(0.8, abs=0.002)
    assert site.value(ENERGY) == pytest.approx(kwh(SOUND["A P"]))


@PLANTS.add
def passing_clouds(site):
    """Now the sensor is in a cloud's shadow and now the array, equally often."""
    frame = SOUND.copy()
    frame.iloc[5::14, 0] *= 0.45
    frame.iloc[12::14, 1] *= 0.45
    site.describe(description(top=EQUATOR)).drop("days.csv", frame)


def test_passing_clouds_do_not_bias_pr(sites):
    assert sites["passing_clouds"].value(PR) == pytest.approx(0.8, abs=0.003)
    assert events(sites["passing_clouds"]) == []


def _two_sensors(site, second):
    site.describe(description(top=EQUATOR) + '"G2" = { device = "mast2", signal = "poa", unit = "W/m2" }')
    site.drop("days.csv", SOUND.assign(**second))


@PLANTS.add
def at_odds(site):
    _two_sensors(site, {"G2": SOUND["G"] * np.where(SOUND.index.day > 6, 0.6, 1)})


@PLANTS.add
def east_and_west(site):
    tilt = np.where(SOUND.index.day % 2, 0.18, 0)
    _two_sensors(site, {"G": SOUND["G"] * (1 + tilt), "G2": SOUND["G"] * (1 - tilt)})


def test_of_two_sensors_the_output_tells_which_is_wrong_if_any(sites):
    assert events(sites["at_odds"]) == [("sensor_fault", "mast2")]
    assert events(sites["east_and_west"]) == []
    assert [sites[name].value(PR) for name in ("at_odds", "east_and_west")] == pytest.approx([0.8, 0.8], abs=0.002)


@PLANTS.add
def ignored(site):
    spoil(site, "G", THREE_DAYS, lambda irradiance: irradiance * 0.9)
    site.write("periods.csv", "start,end,kind,device\n2024-06-04,2024-06-06,ignore sensor,mast\n")


def test_the_operator_can_set_a_sensor_aside(sites):
    assert flags(sites["ignored"], "weather_readings", "poa_quality") == {"ignored"}
    assert sites["ignored"].value(PR) == pytest.approx(0.8)


NOON = slice("2024-06-04 12:00", "2024-06-04 12:45")


@PLANTS.add
def spike(site):
    spoil(site, "A P", NOON, [121, 500, 65535, 130])


@PLANTS.add
def spike_without_a_rating(site):
    spoil(site, "A P", NOON, [4000, 5000, 65535, 9999], keys="")


@pytest.mark.parametrize("plant", ["spike", "spike_without_a_rating"])
def test_impossible_power_is_kept_as_read_and_counts_as_unknown(sites, plant):
    site = sites[plant]
    assert flags(site, "inverter_readings", "ac_power_quality") == {"out_of_range", "sentinel"}
    assert site.value("select max(ac_power_kw) from inverter_readings where plant = $plant") == 65535
    assert site.value(ENERGY) == pytest.approx(kwh(SOUND["A P"]) - kwh(SOUND.loc[NOON, "A P"]))


@PLANTS.add
def noon_samples(site):
    site.describe(description()).drop("days.csv", SOUND[["A P"]].at_time("12:00"))


def test_one_sample_a_day_does_not_pass_for_the_days_mean(sites):
    assert sites["noon_samples"].value(ENERGY) is None


@PLANTS.add
def frozen_logger(site):
    spoil(site, "A P", slice("2024-06-04 14:00", "2024-06-05 05:45"), 55.5)


@PLANTS.add
def clipping(site):
    spoil(site, "A P", slice(None), lambda power: power.clip(upper=60), keys="dc_kwp = 100")


def test_a_frozen_power_is_stuck_and_a_clipped_one_is_not(sites):
    assert flags(sites["frozen_logger"], "inverter_readings", "ac_power_quality") == {"stuck"}
    assert sites["frozen_logger"].value(ENERGY) < kwh(SOUND["A P"])
    assert flags(sites["clipping"], "inverter_readings", "ac_power_quality") == set()
    assert sites["clipping"].value(ENERGY) == pytest.approx(kwh(SOUND["A P"].clip(upper=60)))


def test_clipping_is_found_without_a_rating(sites):
    site = sites["clipping"]
    model = site.rows("select observed_limit_kw, dc_ac_ratio from inverter_models where plant = $plant")
    assert model == [pytest.approx((60, 100 / 60))]
    lost = site.value("select sum(kwh) from losses_daily where plant = $plant and loss = 'clipping'")
    assert lost == pytest.approx(kwh((SOUND["A P"] - 60).clip(lower=0)), rel=0.05)
    assert site.value("select clipped_h from plant_monthly where plant = $plant") == pytest.approx(
        (SOUND["A P"] >= 60).sum() / 4, rel=0.05
    )
    assert events(site) == []


@PLANTS.add
def dc_ten_times(site):
    site.describe(description(keys="")).drop("days.csv", SOUND.assign(**{"A DC": SOUND["A P"] * 10.3}))


@PLANTS.add
def watts_for_kilowatts(site):
    spoil(site, "A P", THREE_DAYS, lambda power: power * 1000)


def test_a_wrong_unit_voids_the_implausible_side_alone(sites):
    site = sites["dc_ten_times"]
    assert events(site) == [("unit_mismatch", "A")]
    assert site.rows("select generated_kwh, dc_kwh from plant_monthly where plant = $plant") == [
        (pytest.approx(kwh(SOUND["A P"])), None)
    ]
    site = sites["watts_for_kilowatts"]
    assert ("unit_mismatch", "A") in events(site)
    assert site.value(ENERGY) == pytest.approx(kwh(SOUND["A P"]) - kwh(SOUND.loc[THREE_DAYS, "A P"]))


@PLANTS.add
def station_on_summer_time(site):
    spoil(site, "G", slice("2024-06-05", None), lambda irradiance: irradiance.shift(4, fill_value=0))


@PLANTS.add
def station_on_summer_time_somewhere(site):
    spoil(site, "G", slice("2024-06-05", None), lambda irradiance: irradiance.shift(4, fill_value=0), top="")


@pytest.mark.parametrize("plant", ["station_on_summer_time", "station_on_summer_time_somewhere"])
def test_a_shifted_clock_is_an_event_and_causes_no_other(sites, plant):
    site = sites[plant]
    ((kind, start, is_open, detail),) = site.rows(
        "select kind, started_at, is_open, detail from events where plant = $plant"
    )
    assert (kind, start, is_open) == ("clock_shift", pd.Timestamp("2024-06-05", tz="UTC"), True)
    assert "60 minutes ahead" in detail
    assert site.value(PR) == pytest.approx(0.8, abs=0.002)


@PLANTS.add
def counter_reset(site):
    total = 90000 + (SOUND["A P"] / 4).cumsum().shift(fill_value=0)
    total.loc["2024-06-05 02:00":] -= total.loc["2024-06-05 02:00"]
    site.describe(description()).drop("days.csv", total.to_frame("A Total"))


@PLANTS.add
def counter_climbs_alone(site):
    total = 90000 + (SOUND["A P"] / 4 * 1.5).cumsum().shift(fill_value=0)
    site.describe(description()).drop("days.csv", SOUND.assign(**{"A Total": total}))


@pytest.mark.parametrize(
    ("plant", "kind"), [("counter_reset", "counter_reset"), ("counter_climbs_alone", "counter_mismatch")]
)
def test_a_faulty_counter_is_an_event_and_does_not_change_the_energy(sites, plant, kind):
    assert events(sites[plant]) == [(kind, "A")]
    assert sites[plant].value(ENERGY) == pytest.approx(kwh(SOUND["A P"]))
