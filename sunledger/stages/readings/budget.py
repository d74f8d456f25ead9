"""Which budget counts for a plant: plant.toml's, or that of one of its files."""

from sunledger.engine.context import StageContext
from sunledger.stages.readings.parsing import Parser
from sunledger.stages.setup import Setup
from sunledger.store.records import dump, load_or

BUDGET_FILE = "budget.json"
_Budget = tuple[float, ...]


def settle_budget(context: StageContext, setup: Setup, parser: Parser) -> dict[str, str]:
    """Keeps the budget that counts. Returns, by path, why another file's does not."""
    planned = {file.arrival.path: budget for file in parser.files if (budget := parser.results[file.key].budget_kwh)}
    last = max(planned, default="")
    chosen = dump(setup.plant.budget_kwh or planned.get(last, ()), _Budget)
    context.workspace.write(context.folder / BUDGET_FILE, chosen)
    reason = (
        "budget_kwh in plant.toml counts instead."
        if setup.plant.budget_kwh
        else f"budgets are never added, and {last} is the last by name. Save the right one over that file."
    )
    return {
        path: f"Its budget is not used: {reason}" for path, budget in planned.items() if dump(budget, _Budget) != chosen
    }


def load_budget(context: StageContext) -> _Budget:
    """Returns the planned kWh of each month, January first, or none."""
    return load_or(context.folder / BUDGET_FILE, _Budget, ())
