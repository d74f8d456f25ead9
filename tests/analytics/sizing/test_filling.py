import numpy as np
import pytest

from sunledger.analytics.sizing.climate import Climate
from sunledger.analytics.sizing.filling import filling_by_month

# Air in °C, cells in °C, W/m² and kWp, from January.
OMAR_TABLE_3 = [
    (14.14, 39.67, 816.87, 8.16),
    (14.84, 45.32, 975.29, 7.04),
    (17.89, 49.14, 1000, 7.01),
    (24.57, 55.82, 1000, 7.28),
    (27.89, 58.35, 974.83, 7.57),
    (31.23, 60.75, 944.86, 7.92),
    (32.45, 61.63, 933.62, 8.06),
    (32.04, 62.16, 963.87, 7.83),
    (30.55, 61.23, 981.62, 7.65),
    (27.86, 57.52, 949.12, 7.74),
    (22.07, 49.96, 892.56, 7.89),
    (17.14, 44.31, 869.61, 7.86),
]


def test_the_filling_array_matches_omar_table_3():
    """With −0.48 %/K, which the table uses, and not the −0.4 of the text."""
    air, cell, peak, kwp = np.array(OMAR_TABLE_3).T
    firsts = np.arange("2021-01", "2022-01", dtype="datetime64[M]").astype("datetime64[s]").astype(np.int64)
    # A cold night, a weak hour and a bright one, the last in two unequal halves.
    times, hours = firsts[:, None] + [0, 9 * 3600, 12 * 3600, 12.5 * 3600], np.tile([1, 1, 0.5, 0.5], 12)
    poa, temp = (peak[:, None] * [0, 0.5, 1.1, 0.9]).ravel(), (air[:, None] + [-15, -2, 2, 2]).ravel()
    rows = filling_by_month(Climate(times.ravel().astype(np.int64), hours, poa, temp, temp), 6.2, -0.0048, 45)
    assert [row.temp_cell_c for row in rows] == pytest.approx(cell, abs=0.01)
    assert [row.dc_kwp for row in rows] == pytest.approx(kwp, abs=0.006)
