"""One month's revenue meter against the inverters, the check meter and its own register, in words."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from sunledger.analytics.metering.usual_loss import Usual, combined_error_pct

_SCATTERS = 4  # Standard deviations of the usual loss: a change within them may be chance.
_ALL_DAYLIGHT = 0.995  # A share that would be printed as 100 %.
_LEAST_EXPORT_KWH = 1  # Less may be a meter's last digit.
MOST_LOSS = 0.2  # No transformer, cable and inverter's own metering together take more.
_MOST_OFFSET = 0.05  # Between two meters on one point, even with a transformer between them.


class AuditResult(NamedTuple):
    """What one comparison of the audit shows."""

    is_suspect: bool
    sentence: str


@dataclass(frozen=True)
class Pair:
    """Two instruments' sums over the part of a month for which both are complete."""

    up_kwh: float  # Upstream, nearer the array.
    down_kwh: float
    h: float  # Of daylight.
    square: float  # Upstream kW², times hours.
    uncertainty_kwh: float  # What gaps and unknown times of reading may put between the two.
    fits: float  # The days that both measured on their own.

    @property
    def loss(self) -> float:
        """The share of the upstream energy that does not arrive; NaN without any."""
        return 1 - self.down_kwh / self.up_kwh if self.up_kwh > 0 else math.nan

    @property
    def uncertainty(self) -> float:
        """The share of the upstream energy by which the loss is uncertain."""
        return self.uncertainty_kwh / self.up_kwh

    def usual_loss(self, usual: Usual | None) -> float:
        """Returns the share that is usually lost at this load; NaN where none was learnt."""
        return usual.loss(self.up_kwh, self.h, self.square) if usual and self.up_kwh > 0 else math.nan


def _size(share: float) -> str:
    return f"{100 * abs(share):.1f} %"


def _less(loss: float) -> str:
    return f"{_size(loss)} {'less' if round(loss, 3) >= 0 else 'more'}"


def _found(pair: Pair, name: str, month: dict[str, Any]) -> str:
    share = pair.h / month["daylight_h"]
    subject = "The" if share > _ALL_DAYLIGHT else f"In the {100 * share:.0f} % of the daylight that compares, the"
    return f"{subject} revenue meter counted {_less(pair.loss)} than the {name}"


def _without_upstream(pair: Pair, name: str) -> AuditResult:
    if pair.down_kwh > _LEAST_EXPORT_KWH:
        return AuditResult(
            True, f"The revenue meter counted {pair.down_kwh:,.0f} kWh while the {name} counted nothing."
        )
    return AuditResult(False, f"Neither the revenue meter nor the {name} counted any export.")


def against_inverters(pair: Pair, usual: Usual | None, month: dict[str, Any], least_change_pct: float) -> AuditResult:
    """Returns whether the loss has changed from the usual. Its level says little: inverters meter a few % off."""
    if pair.up_kwh <= 0:
        return _without_upstream(pair, "inverters")
    found = _found(pair, "inverters", month)
    if -pair.loss > month["accuracy_pct"] / 100 + pair.uncertainty:
        advice = "Check its multiplier, and that no inverter is missing."
        return AuditResult(True, f"{found}, which no network can add. {advice}")
    if month["site_load"]:
        return AuditResult(False, f"{found}. The site uses the rest, so the inverters cannot show a slow meter.")
    change = pair.loss - pair.usual_loss(usual)
    if usual is not None:
        scatter = math.hypot(usual.month_scatter, usual.day_scatter / math.sqrt(max(pair.fits, 1)))
        if abs(change) > max(least_change_pct / 100 + pair.uncertainty, _SCATTERS * scatter):
            amount = f"about {abs(change) * pair.up_kwh:,.0f} kWh too {'little' if change > 0 else 'much'}"
            return AuditResult(True, f"{found}, where {_less(pair.usual_loss(usual))} is usual at this load: {amount}.")
    if pair.loss > MOST_LOSS + pair.uncertainty:
        advice = "Check its multiplier and phases. If the site consumes behind it, set site_load = true."
        return AuditResult(True, f"{found}, more than a network loses. {advice}")
    if usual is None:
        return AuditResult(False, f"{found}. Too few months can be compared to tell the usual loss.")
    return AuditResult(False, f"{found}; {_less(pair.usual_loss(usual))} is usual.")


def against_check_meter(pair: Pair, usual: Usual | None, month: dict[str, Any]) -> AuditResult:
    """Returns whether two meters on one point agree within their accuracies, around their usual offset."""
    if pair.up_kwh <= 0:
        return _without_upstream(pair, "check meter")
    found = _found(pair, "check meter", month)
    accuracies, offset = (month["accuracy_pct"], month["check_accuracy_pct"]), usual.share if usual else 0.0
    allowed = (combined_error_pct(accuracies) if usual else sum(accuracies)) / 100 + pair.uncertainty
    if month["site_load"] and not month["check_site_load"] and (offset if usual else pair.loss) > _MOST_OFFSET:
        return AuditResult(-pair.loss > allowed, f"{found}, which stands before the site's load.")
    basis = f"{_less(offset)} is usual" if usual else "no usual offset is known yet"
    if abs(pair.loss - offset) > allowed:
        return AuditResult(True, f"{found}; {basis}, and their accuracies allow {_size(allowed)} either way.")
    if abs(offset) > _MOST_OFFSET + allowed:
        return AuditResult(True, f"{found}, too far apart for two meters on one point. Check their multipliers.")
    return AuditResult(False, f"{found}; {basis}.")


def against_register(
    name: str, register_kwh: float, intervals_kwh: float, uncertainty_kwh: float, accuracy_pct: float
) -> AuditResult:
    """Returns whether a meter's intervals add up to its register. `name` is like "export of utility"."""
    if abs(register_kwh - intervals_kwh) <= accuracy_pct / 100 * register_kwh + uncertainty_kwh + 1e-6:
        return AuditResult(False, f"The {name} agrees with its register.")
    found = f"The {name} adds up to {intervals_kwh:,.0f} kWh in its intervals, which are used"
    return AuditResult(True, f"{found}, where its register or bill gives {register_kwh:,.0f} kWh.")
