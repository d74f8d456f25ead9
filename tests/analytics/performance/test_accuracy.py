"""A few of the simulated plants of `make accuracy`, held to the same limits."""

import pytest

from benchmarks.accuracy import LIMITS, faulty, measure, sound_year


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    with_faults = [faulty(201, 15, 1.0, 1), faulty(202, 5, 1.3, 3), faulty(203, 10, 1.6, 1)]
    return measure(tmp_path_factory.mktemp("accuracy"), with_faults, [sound_year(204, 15, 1.3, 2)])


@pytest.mark.parametrize("figure", LIMITS)
def test_the_error_is_within_its_limit(errors, figure):
    assert errors[figure].count() > 0
    assert errors[figure].abs().max() <= LIMITS[figure]
