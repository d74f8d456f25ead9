"""Which budget counts for a plant: plant.toml's, or that of one of its files."""

from pathlib import Path

from sunledger.stages.readings.parsing import Parser
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.records import dump, load_or

_Budget = tuple[float, ...]


def settle_budget(run: Run, setup: Setup, parser: Parser) -> dict[str, str]:
    """Keeps the budget that counts. Returns, by path, why another file's does not."""
    planned = {
        reading.arrival.path: budget
        for reading in parser.readings
        if (budget := parser.outcomes[reading.key].budget_kwh)
    }
    last = max(planned, default="")
    chosen = dump(setup.plant.budget_kwh or planned.get(last, ()), _Budget)
    run.workspace.write(_path(run, setup), chosen)
    reason = (
        "budget_kwh in plant.toml counts instead."
        if setup.plant.budget_kwh
        else f"budgets are never added, and {last} is the last by name. Save the right one over that file."
    )
    return {
        path: f"Its budget is not used: {reason}" for path, budget in planned.items() if dump(budget, _Budget) != chosen
    }


def load_budget(run: Run, setup: Setup) -> _Budget:
    return load_or(_path(run, setup), _Budget, ())


def _path(run: Run, setup: Setup) -> Path:
    return run.workspace.work(setup.id) / "budget.json"
