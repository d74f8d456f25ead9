from pathlib import Path

import pvlib
import pytest

from sunledger.analytics.models.inverters.curves import PowerLaw
from sunledger.analytics.models.inverters.staging import InverterUnit, Topology
from sunledger.connectors.typical_year import TypicalYear, read_typical_year


@pytest.fixture(scope="session")
def greensboro() -> TypicalYear:
    """NREL's TMY3 for Greensboro, as pvlib ships it."""
    return read_typical_year((Path(pvlib.__file__).parent / "data" / "723170TYA.CSV").read_bytes())


@pytest.fixture(scope="session")
def abu_hani() -> tuple[Topology, Topology]:
    """Her single central and her master-slave design, with her published coefficients (2018)."""
    tripower = InverterUnit(25, PowerLaw(-0.04067, -1.266, 98.46))
    trio = InverterUnit(50, PowerLaw(-0.06439, -1.483, 98.67))
    central = InverterUnit(100, PowerLaw(-0.005904, -2.003, 97.2))
    return Topology("sc", (central,), cost=36_000), Topology("ms", (tripower, tripower, trio), "rated", 48_600)
