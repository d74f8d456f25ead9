import numpy as np
import pytest

from sunledger.analytics.models.day_classes import Plane, SkyDays, classify_days, corona_month
from sunledger.connectors.typical_year import TypicalYear

GREENSBORO = Plane(36.1, -79.95)


def classify(year: TypicalYear, plane: Plane | None, scale: float = 1, hours: slice = slice(None)) -> SkyDays:
    values, started_at = year.weather["ghi_w_m2"].to_numpy() * scale, year.weather.index.as_unit("s").asi8
    day = np.arange(8760) // 24
    return classify_days(values[hours], started_at[hours], 3600, day[hours], plane, is_irradiance=scale == 1)


@pytest.mark.parametrize("plane", [GREENSBORO, None], ids=["position", "no position"])
@pytest.mark.parametrize("scale", [1, 0.09], ids=["irradiance", "dc power"])
def test_classes_agree_with_the_diffuse_share(greensboro: TypicalYear, plane: Plane | None, scale: float) -> None:
    """The diffuse share is evidence of the sky that the classes never see."""
    diffuse, total = greensboro.weather[["dhi_w_m2", "ghi_w_m2"]].to_numpy().reshape(365, 24, 2).sum(axis=1).T
    share, sky = diffuse / total, classify(greensboro, plane, scale).sky
    assert set(sky) == {"clear", "mixed", "cloudy"}
    assert np.mean(sky[share < 0.2] == "clear") > 0.9
    assert share[sky == "clear"].mean() < 0.3
    assert share[sky == "cloudy"].mean() > 0.9


def test_a_short_gap_keeps_the_class_and_a_long_one_voids_it(greensboro: TypicalYear) -> None:
    whole = classify(greensboro, GREENSBORO)
    first, second = np.flatnonzero(whole.clearness > 0.95)[:2]
    weather = greensboro.weather.copy()
    weather.iloc[[24 * first + 12, *range(24 * second + 9, 24 * second + 15)]] = np.nan
    gappy = classify(TypicalYear(greensboro.site, weather), GREENSBORO)
    assert gappy.sky[[first, second]].tolist() == ["clear", None]
    assert gappy.total[first] == pytest.approx(whole.total[first], rel=0.02)


def test_three_days_are_classed_only_against_a_model(greensboro: TypicalYear) -> None:
    assert None not in classify(greensboro, GREENSBORO, hours=slice(72)).sky.tolist()
    assert classify(greensboro, None, hours=slice(72)).sky.tolist() == [None] * 3
    assert classify(greensboro, GREENSBORO, 0.09, slice(72)).sky.tolist() == [None] * 3
    assert classify(greensboro, None, hours=slice(0)).sky.tolist() == []


def test_daily_totals_are_not_classed() -> None:
    day = np.arange(19_000, 19_030)
    assert classify_days(np.full(30, 200.0), day * 86_400, 86_400, day, GREENSBORO).sky.tolist() == [None] * 30


def test_a_month_is_shared_between_clear_and_cloudy_days_by_coronas_equation() -> None:
    """By hand: 8 + 2 + 3.5 = 1.25 × 8 + 1.75 × 2."""
    clearness, total, noon = np.array([[1, 0.25, 0.44, np.nan], [8, 2, 3.5, np.nan], [900, 180, 600, 500]])
    days = SkyDays(np.arange(4), clearness, total, noon)
    month = corona_month(days)
    assert month is not None
    assert (month.clear_days, month.cloudy_days, month.g_ratio) == pytest.approx((1.25, 1.75, 5))
    assert corona_month(days, within=days.day > 0) is None
