"""The median of the other inverters, from plain arrays."""

import statistics

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from sunledger.analytics.intervals.peers import Peers

# A row an inverter. Three run in the first interval, then two, one and none.
OUTPUTS = np.array([[1, 2, 5, np.nan], [2, 4, np.nan, np.nan], [6, np.nan, np.nan, np.nan]], np.float32)


def test_the_median_counts_only_running_inverters():
    assert_array_equal(Peers(OUTPUTS).median, [2, (2 + 4) / 2, 5, np.nan])


def test_an_inverter_is_not_its_own_peer():
    assert_array_equal(Peers(OUTPUTS).without(OUTPUTS[0]), [(2 + 6) / 2, 4, np.nan, np.nan])
    assert_array_equal(Peers(OUTPUTS).without(OUTPUTS[2]), [(1 + 2) / 2, (2 + 4) / 2, 5, np.nan])


@given(arrays(np.float32, array_shapes(min_dims=2, max_dims=2), elements=st.sampled_from([0, 1, 2, 5, 9, np.nan])))
def test_one_sort_gives_the_plain_median_of_the_others(outputs):
    """So few values make ties common."""
    peers = Peers(outputs)
    for row, output in enumerate(outputs):
        running = [others[~np.isnan(others)].tolist() for others in np.delete(outputs, row, axis=0).T]
        assert_array_equal(peers.without(output), [statistics.median(others or [np.nan]) for others in running])
