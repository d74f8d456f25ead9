"""Filled gaps and outliers are flagged, and what only looks like them is not. Each test plants its own fault."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.quality.control import flag_month
from sunledger.plant.parsing import parse_plant
from sunledger.plant.series import INVALID, Flag, Series
from tests.days import description, kwh, light, plant_frame
from tests.workspaces import Plants

EQUATOR = "latitude = 0\nlongitude = 0"
AC, DC, POA, COUNTER = "ac_power_kw", "dc_power_kw", "poa_w_m2", "ac_energy_counter_kwh"
NOON, MORNING, NIGHT = (pd.Timestamp(f"2024-06-03 {clock}") for clock in ("12:00", "08:30", "01:00"))
PLANTS = Plants()


def flagged(flag, top=EQUATOR, keys="", **signals):
    """The stamps that carry the flag, by signal. The weather is the mast's, the rest inverter A's."""
    stamps = next(iter(signals.values())).index
    at = stamps.as_unit("s").asi8
    weather = {name for name in signals if name.startswith(("poa", "temp"))}
    readings = [
        Series(family, device, at, np.full(len(at), at[1] - at[0]), {name: signals[name].to_numpy() for name in names})
        for family, device, names in (("inverter", "A", signals.keys() - weather), ("weather", "mast", weather))
        if names
    ]
    month, _ = flag_month(parse_plant(description(top=top, keys=keys).encode(), "plant.toml"), "2024-06", readings, [])
    found = {name: stamps[series.flagged(name, flag)] for series in month.readings for name in series.flags}
    return {name: list(rows) for name, rows in found.items() if len(rows)}


def filled(values, first, last):
    values = values.copy()
    values[first:last] = np.linspace(values[first], values[last], len(values[first:last]))
    return values


def changed(values, stamp, value):
    return values.mask(values.index == stamp, value)


def power(**when):
    return light(days=6, **when) * 0.08


@pytest.mark.parametrize(("minutes", "decimals"), [(1, 1), (5, 2), (15, 0), (15, 9), (60, 1)])
def test_a_line_through_the_night_is_flagged_however_it_is_rounded(minutes, decimals):
    gap = "2024-06-02 11:00", "2024-06-03 16:00"
    values = filled(power(minutes=minutes), *gap).round(decimals)
    drawn, found = set(values[gap[0] : gap[1]].index[1:-1]), set(flagged(Flag.INTERPOLATED, **{AC: values})[AC])
    assert drawn <= found
    assert len(found - drawn) * minutes <= 15  # Real readings within a digit of the line.


def test_a_line_that_the_month_cuts_short_is_flagged_to_its_edge():
    values = filled(changed(power(), "2024-06-01 00:00", 30), "2024-06-01 00:00", "2024-06-01 10:00").round(2)
    assert flagged(Flag.INTERPOLATED, **{AC: values}) == {AC: list(values[:"2024-06-01 09:45"].index)}


@pytest.mark.parametrize("minutes", [1, 5, 15, 60])
@pytest.mark.parametrize("decimals", [-1, 0, 1, 3])
def test_a_clear_day_and_its_plateau_are_no_line(minutes, decimals):
    clear = power(minutes=minutes)
    signals = {AC: clear.clip(upper=60).round(decimals), POA: (clear * 12.5).round(decimals)}
    assert flagged(Flag.INTERPOLATED | Flag.OUTLIER, **signals) == {}


def test_coarse_columns_follow_a_fine_one_that_was_filled_with_them():
    gap = "2024-06-02 07:00", "2024-06-02 11:00"
    signals = {AC: (power(), 3), POA: (power() * 12.5, 0), "temp_module_c": (20 + power() / 3, 1)}
    signals = {name: filled(values, *gap).round(decimals) for name, (values, decimals) in signals.items()}
    drawn = list(power()[gap[0] : gap[1]].index[1:-1])
    assert flagged(Flag.INTERPOLATED, **signals) == dict.fromkeys(signals, drawn)


@pytest.mark.parametrize("usual", [power() / 40, power() * 0 + 0.005], ids=["snow", "standby"])
def test_a_few_bright_hours_in_a_month_of_next_to_nothing_are_in_range(usual):
    values = usual.mask((usual.index.day == 3) & usual.index.hour.isin([10, 11, 12]), power())
    assert flagged(INVALID, **{AC: values}) == {}


CLIPPED = power().clip(upper=60)
CLOUDY = power() * np.random.default_rng(1).uniform(0.3, 1, len(CLIPPED))
OUTLIERS = {
    "over the plateau": (AC, NOON, {AC: changed(CLIPPED, NOON, 75)}),
    "power at night": (AC, NIGHT, {AC: changed(power(), NIGHT, 30)}),
    "light at night": (POA, NIGHT, {POA: changed(light(days=6), NIGHT, 400)}),
    "a spike that DC denies": (AC, MORNING, {AC: changed(power(), MORNING, 78), DC: power() / 0.97}),
    "over DC among clouds": (AC, NOON, {AC: changed(CLOUDY, NOON, 110), DC: CLOUDY / 0.97}),
    "a spike that the light denies": (AC, MORNING, {AC: changed(power(), MORNING, 110), POA: light(days=6)}),
    "a dropout that the counter denies": (AC, NOON, {AC: changed(power(), NOON, 0), COUNTER: power().cumsum() / 4}),
    "a temperature": ("temp_air_c", NOON, {"temp_air_c": changed(15 + power() / 10, NOON, 45)}),
}
TRIPPED = changed(power(), NOON, 0)
REAL = {
    "a trip": {AC: TRIPPED, POA: light(days=6)},
    "a trip that DC and counter show": {AC: TRIPPED, DC: TRIPPED / 0.97, COUNTER: TRIPPED.cumsum() / 4},
    "cloud enhancement": {AC: changed(power(), NOON, 104)},
    "a cloud over the sensor alone": {AC: power(), POA: changed(light(days=6), NOON, 300)},
    "one interval between two stops": {
        AC: changed(power().mask(power().index.day == 3, 0), NOON, 75),
        POA: light(days=6),
    },
    "a limit lifted for an interval": {AC: changed(CLIPPED, NOON, 75), DC: changed(CLIPPED, NOON, 75) / 0.97},
}


@pytest.mark.parametrize("top", [EQUATOR, ""], ids=["placed", "unplaced"])
@pytest.mark.parametrize("case", OUTLIERS)
def test_a_refuted_reading_is_an_outlier(case, top):
    name, stamp, signals = OUTLIERS[case]
    assert flagged(Flag.OUTLIER, top, **signals) == {name: [stamp]}


@pytest.mark.parametrize("case", REAL)
def test_a_real_jump_is_no_outlier(case):
    assert flagged(Flag.OUTLIER, **REAL[case]) == {}


SOUND = plant_frame(("A", "B"), days=6)


def fill(site, first, last):
    frame = SOUND.assign(**{"A Total": 9000 + (SOUND["A P"] / 4).cumsum().shift(fill_value=0)})
    frame = frame.assign(**{name: filled(frame[name], first, last) for name in ("A P", "A Total")})
    site.describe(description(("A", "B"), EQUATOR)).drop("days.csv", frame.round(2))


@PLANTS.add
def from_day_to_day(site):
    fill(site, "2024-06-02 11:00", "2024-06-03 15:00")


@PLANTS.add
def from_night_to_night(site):
    fill(site, "2024-06-02 22:00", "2024-06-04 02:00")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("fills"))


@pytest.mark.parametrize("plant", ["from_day_to_day", "from_night_to_night"])
def test_a_filled_gap_is_a_silence_whose_energy_the_counter_gives(sites, plant):
    site = sites[plant]
    assert site.rows("select kind, device from events where plant = $plant") == [("no_data", "A")]
    days = site.frame("select generated_kwh from inverter_daily where plant = $plant and device = 'A' order by day")
    assert list(days["generated_kwh"]) == pytest.approx(list(SOUND["A P"].resample("D").apply(kwh)), rel=0.002)


@PLANTS.add
def one_low_hour_on_a_dull_day(site):
    frame = plant_frame(days=6, minutes=60)
    frame.loc["2024-06-03"] *= 0.05
    frame.loc[NOON, "A P"] = 20
    site.describe(description(top=EQUATOR)).drop("days.csv", frame)


def test_one_hourly_reading_that_is_too_low_is_flagged_and_no_sensor_fault(sites):
    site = sites["one_low_hour_on_a_dull_day"]
    assert site.value("select count(*) from weather_readings where plant = $plant and poa_quality = 'too_low'") == 1
    assert site.value("select count(*) from events where plant = $plant and kind = 'sensor_fault'") == 0
