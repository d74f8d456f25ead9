"""String inputs that carry nothing, but show no fault: those that were never used, and those whose string was moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunledger.arrays import Bools, Dates
from sunledger.plant.phrases import named, some

FEWEST_DAYS = 3  # On which an input must carry to count as used.
_REWIRING_DAYS = 3  # Of those on which the inverter ran.
_MOST_LISTED = 3


@dataclass(frozen=True)
class Wiring:
    """One inverter's inputs over the days."""

    device: str
    inputs: Sequence[str]
    days: Dates
    carrying: Bools  # By input and day.


def moves(carrying: Bools) -> dict[int, int]:
    """Returns each input that stopped for good as another began, with that other. `carrying` is by input and day."""
    ran = carrying[:, carrying.any(axis=0)]
    if not ran.size:
        return {}
    first, last = ran.argmax(axis=1), ran.shape[1] - 1 - ran[:, ::-1].argmax(axis=1)
    begun, found = np.flatnonzero(first > 0).tolist(), {}
    for old in np.flatnonzero(last < ran.shape[1] - 1).tolist():
        heirs = (new for new in begun if new != old and 0 <= first[new] - last[old] <= _REWIRING_DAYS)
        if (new := next(heirs, None)) is not None:
            found[old] = new
            begun.remove(new)
    return found


def wiring_notes(wirings: Sequence[Wiring]) -> Iterator[str]:
    """Yields the sentences that tell which strings are taken as moved, and which inputs as unused."""
    if moved := [sentence for wiring in wirings for sentence in _moved(wiring)]:
        yield f"A string is taken as moved, not as lost, where one input stopped as another began: {_listed(moved)}."
    if unused := [sentence for wiring in wirings for sentence in _unused(wiring)]:
        yield (
            f"Inputs that have never carried current are taken as unused: {_listed(unused)}. "
            "If a string is wired to one, it has been dead since the data began."
        )


def _moved(wiring: Wiring) -> Iterator[str]:
    for old, new in moves(wiring.carrying).items():
        day: date = wiring.days[wiring.carrying[new].argmax()].item()
        inputs = f"from input {wiring.inputs[old]} to {wiring.inputs[new]}"
        yield f"{inputs} of {named(wiring.device, 'inverter')} on {day.day} {day:%B %Y}"


def _unused(wiring: Wiring) -> Iterator[str]:
    idle = [name for name, days in zip(wiring.inputs, wiring.carrying, strict=True) if not days.any()]
    if idle and np.count_nonzero(wiring.carrying.any(axis=0)) >= FEWEST_DAYS:
        yield f"{some(idle)} of {named(wiring.device, 'inverter')}"


def _listed(parts: Sequence[str]) -> str:
    more = len(parts) - _MOST_LISTED
    return "; ".join(parts[:_MOST_LISTED]) + f"; and {more} more like it" * (more > 0)
