"""What must hold, and what should, of a plant's published tables. Each check gives a sentence if it fails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.groups import Groups, known, take
from sunledger.analytics.summaries.rollups import whole_coverage
from sunledger.arrays import Columns, Floats
from sunledger.plant.losses import INVERTER_LOSSES, PLANT_LOSSES
from sunledger.stages.published import read_columns
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.tables.ledger import EVENTS
from sunledger.store.tables.plants import NOTES, PLANTS
from sunledger.store.tables.yields import INVERTER_MONTHLY, PLANT_DAILY, PLANT_MONTHLY

_LEAST_COVERAGE = 0.9
_PLAUSIBLE_PR = (0.4, 1.0)
_MOST_UNEXPLAINED = 0.03
_MOST_VOID = 0.1
"""Of the time from the first data to the last."""
_HOURS = ["covered_h", "daylight_h"]
_INVERTER_LINES, _PLANT_LINES = ([f"{loss}_kwh" for loss in losses] for losses in (INVERTER_LOSSES, PLANT_LOSSES))


@dataclass(frozen=True)
class Published:
    days: Columns
    months: Columns
    inverter_months: Columns
    plant: Columns
    events: Columns
    notes: Columns

    def by_month(self, kwh: Floats) -> Floats:
        """The sums of a column of `inverter_months`, for the rows of `months`."""
        months = self.months["month"]
        groups = Groups(np.searchsorted(months, self.inverter_months["month"]), len(months), {})
        return groups.total(np.nan_to_num(kwh))


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    problem: Callable[[Published], str | None]
    is_error: bool = False


def _description(tables: Published) -> str | None:
    return " ".join(tables.notes["message"][tables.notes["is_warning"].astype(bool)]) or None


def _sound_readings(tables: Published) -> str | None:
    """A wrong unit does not mend itself, so it is told while it lasts. A sensor's fault is told if it weighs."""
    events = take(tables.events, np.isin(tables.events["kind"], ["unit_mismatch", "sensor_fault"]))
    if not len(events["kind"]):
        return None
    span = tables.plant["ended_at"] - tables.plant["started_at"]
    shares = (events["ended_at"] - events["started_at"]) / span
    faults = Groups.by({name: events[name].astype(str) for name in ("kind", "device")}, "kind", "device")
    weighs = faults.total(shares)[faults.of_row] >= _MOST_VOID
    if not len(told := np.flatnonzero(weighs | (events["kind"] == "unit_mismatch") & events["is_open"])):
        return None
    more = f" The view events has {len(told) - 1} more like it." * (len(told) > 1)
    return f"{events['detail'][told[shares[told].argmax()]]}{more}"


def _coverage(tables: Published) -> str | None:
    if (
        known(tables.months["generated_kwh"]).any()
        and (share := whole_coverage(tables.days, tables.months)) < _LEAST_COVERAGE
    ):
        return (
            f"only {100 * share:.0f} % of the daylight from the first data to the last has measured energy. "
            "The report shows where."
        )
    return None


def _plausible_pr(tables: Published) -> str | None:
    month, pr = tables.months["month"], tables.months["pr"]
    if not len(odd := np.flatnonzero((pr < _PLAUSIBLE_PR[0]) | (pr > _PLAUSIBLE_PR[1]))):
        return None
    listed = ", ".join(f"{pr[row]:.2f} in {month[row].item():%B %Y}" for row in odd[-3:])
    return f"PR is {listed}. Unless an event explains it, check dc_kwp and the units."


def _ledger_closes(tables: Published) -> str | None:
    months = tables.months
    lost = tables.by_month(np.nansum([tables.inverter_months[line] for line in _INVERTER_LINES], axis=0))
    lost += np.nansum([months[line] for line in _PLANT_LINES], axis=0)
    left = np.where(np.isnan(months["delivered_kwh"]), months["generated_kwh"], months["delivered_kwh"])
    gap = np.abs(np.nan_to_num(months["nominal_kwh"]) - lost - np.nan_to_num(left))
    if gap.max(initial=0) <= 1e-3:
        return None
    worst = months["month"][gap.argmax()].item()
    return f"the ledger is {gap.max():,.3f} kWh out in {worst:%B %Y}. Please report this."


def _little_unexplained(tables: Published) -> str | None:
    unexplained = np.abs(tables.by_month(tables.inverter_months["unexplained_kwh"])).sum()
    generated = np.nansum(tables.months["generated_kwh"])
    if unexplained > _MOST_UNEXPLAINED * generated > 0:
        return f"{100 * unexplained / generated:.1f} % of the energy is unexplained. Check the sensors, and the notes."
    return None


CHECKS = (
    Check("description_fits", "The data bears out the devices that plant.toml names.", _description),
    Check("readings_are_sound", "No unit is wrong, and no sensor is void for a tenth of the time.", _sound_readings),
    Check("coverage", "Nine tenths of the daylight have measured energy.", _coverage),
    Check("plausible_pr", "Each month's PR lies between 0.4 and 1.", _plausible_pr),
    Check("ledger_closes", "Nominal energy less all losses is what was delivered.", _ledger_closes, is_error=True),
    Check("little_is_unexplained", "The months' remainders add up to under 3 % of the energy.", _little_unexplained),
)


def run_checks(run: Run, setup: Setup) -> dict[str, str]:
    """The failing checks' sentences, by name."""
    wanted = {
        PLANT_DAILY: ["day", *_HOURS],
        PLANT_MONTHLY: ["month", "pr", "nominal_kwh", "generated_kwh", "delivered_kwh", *_HOURS, *_PLANT_LINES],
        INVERTER_MONTHLY: ["month", *_INVERTER_LINES],
        PLANTS: ["started_at", "ended_at"],
        EVENTS: ["kind", "device", "started_at", "ended_at", "is_open", "detail"],
        NOTES: ["message", "is_warning"],
    }
    tables = Published(*(read_columns(run.workspace, table, setup.id, *names) for table, names in wanted.items()))
    problems = {check.name: problem for check in CHECKS if (problem := check.problem(tables))}
    run.warnings += [f"{setup.id}: {problem}" for problem in problems.values()]
    return problems
