"""What must hold, and what should, of a plant's published tables. Each check gives a sentence if it fails."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup
from sunledger.plant.losses import INVERTER_LOSSES, PLANT_LOSSES
from sunledger.store.parquet import read_table
from sunledger.store.tables.yields import INVERTER_MONTHLY, PLANT_DAILY, PLANT_MONTHLY

_LEAST_COVERAGE = 0.9
_PLAUSIBLE_PR = (0.4, 1.0)
_MOST_UNEXPLAINED = 0.03


@dataclass(frozen=True)
class Published:
    days: pd.DataFrame
    months: pd.DataFrame
    inverter_months: pd.DataFrame


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    problem: Callable[[Published], str | None]
    is_error: bool = False


def _coverage(tables: Published) -> str | None:
    covered, daylight = tables.days[["covered_h", "daylight_h"]].sum()
    if tables.days["generated_kwh"].notna().any() and covered < _LEAST_COVERAGE * daylight:
        return f"only {100 * covered / daylight:.0f} % of the daylight has measured energy. The report shows where."
    return None


def _plausible_pr(tables: Published) -> str | None:
    months = tables.months[tables.months["pr"].notna() & ~tables.months["pr"].between(*_PLAUSIBLE_PR)]
    if months.empty:
        return None
    listed = ", ".join(
        f"{pr:.2f} in {month:%B %Y}" for month, pr in zip(months["month"][-3:], months["pr"][-3:], strict=True)
    )
    return f"PR is {listed}. Unless an event explains it, check dc_kwp and the units."


def _ledger_closes(tables: Published) -> str | None:
    months = tables.months.set_index("month")
    above = tables.inverter_months.groupby("month")[[f"{loss}_kwh" for loss in INVERTER_LOSSES]].sum().sum(axis=1)
    lost = months[[f"{loss}_kwh" for loss in PLANT_LOSSES]].sum(axis=1).add(above, fill_value=0)
    gap = (
        months["nominal_kwh"].fillna(0) - lost - months["delivered_kwh"].fillna(months["generated_kwh"]).fillna(0)
    ).abs()
    return (
        f"the ledger is {gap.max():,.3f} kWh out in {gap.idxmax():%B %Y}. Please report this."
        if gap.max() > 1e-3
        else None
    )


def _little_unexplained(tables: Published) -> str | None:
    unexplained = tables.inverter_months.groupby("month")["unexplained_kwh"].sum().abs().sum()
    generated = tables.months["generated_kwh"].sum()
    if unexplained > _MOST_UNEXPLAINED * generated > 0:
        return f"{100 * unexplained / generated:.1f} % of the energy is unexplained. Check the sensors, and the notes."
    return None


CHECKS = (
    Check("coverage", "Nine tenths of the daylight have measured energy.", _coverage),
    Check("plausible_pr", "Each month's PR lies between 0.4 and 1.", _plausible_pr),
    Check("ledger_closes", "Nominal energy less all losses is what was delivered.", _ledger_closes, is_error=True),
    Check("little_is_unexplained", "The months' remainders add up to under 3 % of the energy.", _little_unexplained),
)


def run_checks(run: Run, setup: Setup) -> dict[str, str]:
    """The failing checks' sentences, by name."""
    tables = Published(
        *(read_table(run.workspace, table, setup.id) for table in (PLANT_DAILY, PLANT_MONTHLY, INVERTER_MONTHLY))
    )
    problems = {check.name: problem for check in CHECKS if (problem := check.problem(tables))}
    run.warnings += [f"{setup.id}: {problem}" for problem in problems.values()]
    return problems
