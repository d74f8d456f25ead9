"""The modules of the matching papers, and one of the CEC library."""

from functools import cache

import pvlib

from sunledger.plant.modules import Module

# Omar and Mahmoud give 46.987 V open-circuit at 10 °C and 290 W, hence Voc and Imp.
OMAR = Module(44.9, 8.38, 36.5, 7.945, gamma_pct=-0.4, beta_voc_pct=-0.31, alpha_isc_pct=0.05)
SLIDES = Module(38.4, 9.24, 31.4, 8.76, gamma_pct=-0.39, beta_voc_pct=-0.29, pmax_w=275)
# Her Voc coefficient plays no part in her figures.
ABU_HANI = Module(45.7, 9.0, 37.1, 8.63, gamma_pct=-0.43, beta_voc_pct=-0.32, pmax_w=320)
CEC_NAME = "Canadian Solar Inc. CS6P-250P"


def table(name, module):
    keys = "".join(f"{key} = {value}\n" for key, value in vars(module).items() if value is not None)
    return f"[modules.{name}]\n{keys}"


@cache
def _cec_row():
    return pvlib.pvsystem.retrieve_sam("cecmod")["Canadian_Solar_Inc__CS6P_250P"]


def cec_parameters(poa_w_m2, temp_cell_c):
    """The CEC's own model of that module, which shares no parameter with our fit."""
    names = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    return pvlib.pvsystem.calcparams_cec(poa_w_m2, temp_cell_c, *_cec_row()[list(names)])
