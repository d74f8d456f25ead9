"""Whether a gain pays for its extra cost. Money is in the tariff's currency."""

DAYS_A_YEAR = 365.0


def yearly_value(gain_kwh: float, tariff: float, days: float = DAYS_A_YEAR) -> float:
    """The worth of a gain made over `days`, scaled to a year. Part of a year carries its season's bias."""
    return gain_kwh * tariff * DAYS_A_YEAR / days


def payback_years(extra_cost: float, value_a_year: float) -> float | None:
    """Simple payback, cost over yearly value (Abu Hani 2018).

    It is 0 for what costs no more and yields no less, and None where the yearly value never repays anything.
    """
    if extra_cost <= 0 and value_a_year >= 0:
        return 0.0
    return extra_cost / value_a_year if value_a_year > 0 else None


def net_present_value(extra_cost: float, value_a_year: float, discount_pct: float, lifetime_years: int) -> float:
    """The net present value, −cost + Σ value / (1 + r)^year: the cost is paid now, the value at each year's end."""
    return value_a_year * sum((1 + discount_pct / 100) ** -year for year in range(1, lifetime_years + 1)) - extra_cost
