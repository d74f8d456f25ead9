import numpy as np
import pytest

from sunledger.analytics.sizing.climate import Climate
from tests.days import kwh, light


def test_gaps_in_a_measured_year_favour_no_season():
    year = light("2023-01-01", 365, 60)
    year *= np.where(year.index.month.isin([5, 6, 7, 8]), 1, 0.4)

    def climate(poa):
        ones = np.ones(len(poa))
        return Climate(poa.index.as_unit("s").to_numpy("int64"), ones, poa.to_numpy(), ones, ones)

    gappy = climate(year[(year.index.day <= 10) | year.index.month.isin([6, 7])])
    assert gappy.is_a_year and gappy.poa_w_m2 @ gappy.counted_hours == pytest.approx(kwh(year), rel=0.003)
    assert not climate(year[:"2023-12-06"]).is_a_year
