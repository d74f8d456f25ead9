import pytest

from sunledger.analytics.sizing.row_pitch import row_pitch_m


def test_row_pitch_matches_abu_hani_chapter_5():
    assert row_pitch_m(1.984, 28, 32) == row_pitch_m(1.984, 28, -32) == pytest.approx(3.107, abs=0.0005)
    assert row_pitch_m(1.984, 28, 67) is None
