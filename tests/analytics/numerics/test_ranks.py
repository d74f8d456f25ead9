import math

import numpy as np
import pytest

from sunledger.analytics.numerics.ranks import median, percentile


@pytest.mark.parametrize("length", [1, 2, 7, 1000])
def test_percentiles_match_numpy(length):
    values, percents = np.random.default_rng(length).normal(size=length), [0, 1, 50, 60, 99, 100]
    assert [percentile(values, percent) for percent in percents] == pytest.approx(np.percentile(values, percents))


def test_the_median_of_nothing_is_unknown():
    assert math.isnan(median(np.empty(0)))
