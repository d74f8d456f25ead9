"""The sections of a plant's page that do not follow the chosen period, in order."""

from collections.abc import Callable

from sunledger.reports.parts import Section
from sunledger.reports.sections import health, meters, modules, phases, topologies, trust
from sunledger.reports.tables import PlantTables

SECTIONS: tuple[Callable[[PlantTables], Section], ...] = (
    health.section,
    meters.section,
    meters.money_section,
    modules.section,
    topologies.section,
    phases.section,
    trust.section,
)
