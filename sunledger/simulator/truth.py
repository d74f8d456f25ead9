"""The true ledger, summed by local day."""

import numpy as np
import pandas as pd

from sunledger.arrays import Bools
from sunledger.simulator.array import CAUSES
from sunledger.simulator.clouds import SKIES, daily_sky
from sunledger.simulator.physics import Operation
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline

_INVERTER_LINES = (
    "nominal",
    "temperature",
    "array",
    "conversion",
    "clipping",
    "expected",
    "downtime",
    "curtailment",
    "derating",
    "underperformance",
    "generated",
    *CAUSES,
)
_PLANT_LINES = ("ac_network", "self_consumption", "delivered")


def inverter_truth(
    scenario: Scenario, timeline: Timeline, operation: Operation, counted: Bools | None = None
) -> pd.DataFrame:
    """A row for each day and inverter, over all intervals or only the `counted` ones."""
    keys = pd.MultiIndex.from_product([_dates(scenario, timeline), scenario.inverter_ids], names=["day", "device"])
    truth = keys.to_frame(index=False)
    for line in _INVERTER_LINES:
        power_kw = getattr(operation, line)
        truth[f"{line}_kwh"] = timeline.daily_kwh(power_kw if counted is None else power_kw * counted).T.ravel()
    return truth


def plant_truth(scenario: Scenario, timeline: Timeline, operation: Operation) -> pd.DataFrame:
    """Returns a row for each day with the plant's true sky class, irradiation and energies."""
    return pd.DataFrame(
        {
            "day": _dates(scenario, timeline),
            "sky": np.array(SKIES)[daily_sky(scenario)[np.unique(timeline.day)]],
            "irradiation_kwh_m2": timeline.daily_kwh(operation.poa_w_m2 / 1000),
            "generated_kwh": timeline.daily_kwh(operation.generated.sum(axis=0)),
            **{f"{line}_kwh": timeline.daily_kwh(getattr(operation, line)) for line in _PLANT_LINES},
        }
    )


def _dates(scenario: Scenario, timeline: Timeline) -> pd.DatetimeIndex:
    return pd.date_range(scenario.start, periods=int(timeline.day[-1]) + 1)[timeline.first_day :]
