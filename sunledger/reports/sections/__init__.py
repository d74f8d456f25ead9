"""The sections of a plant's page, in order. Each returns None where it does not apply."""

from collections.abc import Callable

from sunledger.reports.data import PlantData
from sunledger.reports.parts import Section
from sunledger.reports.sections import (
    energy,
    events,
    health,
    inverters,
    losses,
    meters,
    modules,
    phases,
    topologies,
    trust,
)

SECTIONS: tuple[Callable[[PlantData], Section | None], ...] = (
    losses.section,
    events.section,
    energy.section,
    inverters.section,
    health.section,
    modules.section,
    topologies.section,
    meters.section,
    phases.section,
    trust.section,
)
