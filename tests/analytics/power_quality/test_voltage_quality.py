import pytest

from sunledger.analytics.power_quality.voltage_quality import verdict
from tests.waves import VECTORS


@pytest.mark.parametrize("over", [50, 51])
def test_intervals_are_counted_as_in_a8(over):
    passes = VECTORS["A8_EN50160_week"]["outputs"][f"{over}_over"]["passes"]
    assert verdict(1008 - over, 1008, 0, 1008, 95) == ("pass" if passes else "fail")


@pytest.mark.parametrize(
    ("within", "judged", "flagged", "expected"),
    [(500, 500, 0, "incomplete"), (449, 500, 0, "fail"), (920, 920, 88, "pass"), (500, 500, 508, "incomplete")],
)
def test_a_verdict_holds_whatever_the_missing_intervals_were(within, judged, flagged, expected):
    assert verdict(within, judged, flagged, 1008, 95) == expected
