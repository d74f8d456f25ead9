from sunledger.reports.data import PlantData
from sunledger.reports.parts import Section


def section(data: PlantData) -> Section | None:
    return None
