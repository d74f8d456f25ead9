"""Kinds of module, by Driesse's ADR efficiency model."""

from dataclasses import dataclass

import pvlib

from sunledger.arrays import Floats


@dataclass(frozen=True)
class Technology:
    gamma_pct: float
    """What the datasheet says, and so what plant.toml is told. The physics does not use it."""
    k_d: float
    tc_d: float
    k_rs: float
    k_rsh: float
    spectral_type: str
    """A module type of pvlib's `spectral_factor_firstsolar`."""
    bypass_blocks: int
    """Up a row's slope; a shadow's edge takes out a whole block. 0 where shade costs only its area."""

    def efficiency(self, irradiance_w_m2: Floats, temp_cell_c: Floats | float) -> Floats:
        """Relative to that at 1,000 W/m² and 25 °C."""
        relative: Floats = pvlib.pvarray.pvefficiency_adr(
            irradiance_w_m2, temp_cell_c, 1.0, self.k_d, self.tc_d, self.k_rs, self.k_rsh
        )
        return relative


# Fitted to the single-diode models of the Canadian Solar CS6K-275M and First Solar FS-6420 in pvlib's CEC table.
MONOCRYSTALLINE = Technology(-0.43, -8.23, 0.0379, 0.0745, 0.138, "monosi", bypass_blocks=2)
THIN_FILM = Technology(-0.26, -9.02, 0.0299, 0.0765, 0.286, "cdte", bypass_blocks=0)
# No particular product: cells that have lost 7 % of their efficiency at 200 W/m².
POLYCRYSTALLINE = Technology(-0.40, -6.0, 0.025, 0.05, 0.10, "polysi", bypass_blocks=2)
