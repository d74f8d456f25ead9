"""The methods on made-up series, whose answers follow from how they are made."""

import numpy as np
import pytest

from sunledger.analytics.array_health.cleaning import cleaning_gain_kwh
from sunledger.analytics.array_health.shade import recurring_shade
from sunledger.analytics.array_health.soiling import find_soiling, kimber_loss
from sunledger.analytics.array_health.string_faults import string_shortfalls
from sunledger.analytics.array_health.year_on_year import rate_of, yearly_changes
from sunledger.analytics.numerics.daily_series import is_a_step

DAYS = np.arange(1095)
E1 = (1 - 0.008 * DAYS / 365) * (1 + 0.03 * np.sin(2 * np.pi * DAYS / 365))


def noise(count, size):
    return 1 + size * np.random.default_rng(1).standard_normal(count)


def test_year_on_year_matches_reference_vector_e1():
    """−0.8 % of the first day's level, over the first year's median of 0.996268. A straight line gives −1.43."""
    rate = rate_of(yearly_changes(E1))
    assert rate.median == pytest.approx(-0.802997, abs=1e-6)
    assert rate.low < rate.median < rate.high
    assert rate.pairs == 730


def test_noise_and_gaps_widen_the_interval_around_the_true_rate():
    index = np.where(DAYS % 7 < 2, np.nan, E1 * noise(1095, 0.01))
    exact, rate = rate_of(yearly_changes(E1)), rate_of(yearly_changes(index))
    assert rate.low < -0.803 < rate.high
    assert rate.high - rate.low > 3 * (exact.high - exact.low)
    assert rate == rate_of(yearly_changes(index))


@pytest.mark.parametrize("index", [E1[:400], np.full(1095, np.nan), np.where(DAYS % 365 < 60, E1, np.nan)])
def test_too_few_pairs_or_seasons_give_no_rate(index):
    assert rate_of(yearly_changes(index)) is None


def test_kimber_matches_reference_vector_e2():
    rain = np.zeros(40)
    rain[[10, 30]] = 8, 6
    loss = kimber_loss(rain, 0.0015, threshold_mm=6, grace_days=14)
    assert loss[[0, 9, 10, 23, 24, 30, 39]] == pytest.approx([0, 0.0135, 0, 0, 0.0015, 0.0105, 0.024])
    assert loss.mean() == pytest.approx(0.0067875)


def test_a_sawtooth_gives_its_cleanings_rate_and_ratio():
    true = 1 - 0.002 * (np.arange(150) % 40)
    found = find_soiling(0.97 * true * noise(150, 0.002), np.full(150, np.nan))
    assert found.cleanings.tolist() == [40, 80, 120]
    assert found.rate_per_day == pytest.approx(0.002, rel=0.1)
    assert found.ratio == pytest.approx(true, abs=0.007)


@pytest.mark.parametrize(
    "course",
    [
        1 + 0.03 * np.sin(DAYS[:365] / 58),
        1 - 0.001 * DAYS[:120],
        np.where((DAYS[:120] > 40) & (DAYS[:120] < 70), 0.875, 1),
    ],
    ids=["seasons", "a decline that nothing undoes", "a string lost and mended"],
)
def test_other_courses_are_no_soiling(course):
    assert find_soiling(course * noise(len(course), 0.005), np.full(len(course), np.nan)) is None


def test_a_cleaning_keeps_its_lead_until_the_next():
    assert cleaning_gain_kwh(0.95, 1000, 30) == pytest.approx(1500)


def test_a_step_is_told_from_a_slope():
    assert is_a_step(np.repeat([0.0, 0.125], 10), 10, 20)
    assert not is_a_step(np.linspace(0, 0.125, 20), 4, 20)
    assert not is_a_step(np.full(20, 0.125), 0, 20)


def test_strings_are_their_own_measure_and_an_unused_input_is_none():
    currents = np.outer([8.0, 8, 4, 8, 0], np.ones(20))
    currents[1, 12:] = 0
    shortfall, part = string_shortfalls(currents)
    assert shortfall[:4, -1] == pytest.approx([0, 1, 0, 0])
    assert part[1, -1] == pytest.approx(8 / 28)
    assert np.isnan(shortfall[4]).all()


def test_a_string_that_moves_to_another_input_is_not_open():
    currents = np.outer([8.0, 8, 8, 0], np.ones(20))
    currents[2:, 10:] = [[0], [8]]
    assert np.nanmax(string_shortfalls(currents)[0]) == 0


def test_shade_must_recur_and_is_not_a_sensor_that_faces_another_way():
    reference = np.tile(100 * np.sin(np.linspace(0.3, 2.84, 20)), (10, 1))
    daily, once = 0.9 * reference, 0.9 * reference
    daily[:, 2:5] /= 2
    once[3, 2:5] /= 2
    shade = recurring_shade(daily, reference, 10)
    assert np.flatnonzero(shade.seen.all(axis=0)).tolist() == [2, 3, 4]
    assert shade.level == pytest.approx(0.9)
    assert recurring_shade(once, reference, 10) is None
    assert recurring_shade(reference * np.linspace(0.7, 1.3, 20), reference, 10) is None


def weathered(seed, rate):
    """A year's index: washed every 60 days on average, with seasons, and heavy-tailed noise that doubles in winter."""
    random, days = np.random.default_rng(seed), DAYS[:365]
    dirt = 1 - rate * (days - np.maximum.accumulate(days * (random.random(365) < 1 / 60)))
    scatter = 0.006 * (1 + 0.6 * np.cos(days / 58)) * random.standard_t(4, 365)
    return find_soiling(dirt * (1 + 0.02 * np.sin(days / 58 + seed)) * (1 + scatter), np.full(365, np.nan))


def test_a_slow_soiling_rate_is_unbiased_over_seeds():
    rates = [found.rate_per_day for seed in range(20) if (found := weathered(seed, 0.0005))]
    assert len(rates) >= 10
    assert np.mean(rates) == pytest.approx(0.0005, rel=0.1)


def test_seasons_and_a_noisy_winter_are_no_soiling():
    assert [weathered(seed, 0) for seed in range(20)] == [None] * 20
