import numpy as np
import pvlib
import pytest

from sunledger.analytics.models.modules.iv_trace import assess_trace
from sunledger.connectors.iv_trace import read_iv_trace
from sunledger.connectors.module_files import cec_module, read_pan
from sunledger.errors import DescriptionError, RejectedFileError
from sunledger.plant.parsing import parse_plant
from sunledger.stages.datasheets import with_datasheets
from tests.datasheets import ABU_HANI, CEC_NAME, cec_parameters, table

PAN = (
    "PVObject_=pvModule\r\n  PVObject_Commercial=pvCommercial\r\n    Manufacturer=Müller\r\n"
    "  End of PVObject pvCommercial\r\n  NDiode=2\r\n  PNom=400.0\r\n  Isc=10.500\r\n  Voc=50.00\r\n  Imp=10.000\r\n"
    "  Vmp=40.10\r\n  muISC=5.25\r\n  muVocSpec=-140.0\r\n  muPmpReq=-0.350\r\nEnd of PVObject pvModule\r\n"
)
HANI = table("m", ABU_HANI)


def described(text, pan=PAN):
    def read(path):
        if path != "m.PAN":
            raise FileNotFoundError(path)
        return pan.encode()

    plant = parse_plant(f'timezone = "UTC"\nsources = [{{ files = "*" }}]\n{text}'.encode(), "plant.toml")
    return with_datasheets(plant, read, "plant.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_pan_file_gives_its_coefficients_in_percent(encoding):
    module = read_pan(PAN.encode(encoding))
    assert list(vars(module).values()) == pytest.approx([50, 10.5, 40.1, 10, -0.35, -0.28, 0.05, 2, 400])


def test_a_cec_module_is_found_by_either_spelling():
    module = cec_module(CEC_NAME)
    assert module == cec_module("Canadian_Solar_Inc__CS6P_250P")
    assert (module.voc_v, module.imp_a, module.beta_voc_pct) == pytest.approx((37.2, 8.3, -0.301), abs=0.001)


def test_a_value_beside_a_file_fills_what_the_file_lacks():
    older = PAN.replace("muVocSpec", "Other")
    with pytest.raises(DescriptionError, match="lacks beta_voc_pct"):
        described('[modules.m]\npan = "m.PAN"', older)
    assert described('[modules.m]\npan = "m.PAN"\nbeta_voc_pct = -0.3', older).modules["m"].datasheet().voc_v == 50


def test_the_nameplate_of_abu_hanis_array_follows_from_its_layout():
    plant = described(
        f'{HANI}[defaults]\nmodule = "m"\nmodules_per_string = 13\nstrings = 24\n'
        '[[inverters]]\nid = "A"\n[[inverters]]\nid = "B"\nstrings = 12\ngamma_pct = -0.5'
    )
    found = [(spec.dc_kwp, spec.gamma_pct) for name in ("A", "B", "unlisted") for spec in plant.inverter_periods(name)]
    assert found == [(99.84, -0.43), (49.92, -0.5), (99.84, -0.43)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HANI.replace("37.1", "47.1"), 'module "m": vmp_v = 47.1 must lie between 0 and voc_v = 45.7'),
        (HANI.replace("8.63", "9.63"), "imp_a = 9.63 must lie between 0 and isc_a = 9"),
        (HANI.replace("-0.43", "0.43"), "gamma_pct = 0.43 has the wrong sign"),
        (HANI.replace("-0.43", "-0.0043"), "gamma_pct = -0.0043 has the wrong scale"),
        (HANI.replace("-0.32", "-146"), "beta_voc_pct = -146 has the wrong scale"),
        (HANI.replace("0.05", "0.0005"), "alpha_isc_pct = 0.0005 has the wrong scale"),
        (HANI.replace("320", "236"), "pmax_w = 236, but vmp_v × imp_a is 320.2 W"),
        (HANI.replace("37.1", "45").replace("8.63", "7.1"), "does not converge.*vmp_v = 45 and imp_a = 7.1"),
        (HANI.replace("voc_v", "voc"), 'unknown key "voc". Did you mean "voc_v"'),
        ("[modules.m]\nvoc_v = 40\n[defaults]\nmodule = 'm'", '^plant.toml: module "m": it lacks isc_a, vmp_v'),
        ("[[modules]]\nvoc_v = 40", r"write each as \[modules.<id>\]"),
        ('[modules.m]\ncec = "CS6P-250P"', f'Did you mean "{CEC_NAME}"'),
        ('[modules.m]\npan = "other.PAN"', '"other.PAN" cannot be read'),
        ('[modules.m]\npan = "../m.PAN"', "must lie inside the plant's folder"),
        (HANI + '[defaults]\nmodule = "mm"', r'"mm" has no \[modules.mm\] table. Did you mean "m"'),
        (HANI + '[defaults]\nmodule = "m"\nmodules_per_string = 13\nstrings = 24\ndc_kwp = 998.84', "make 99.84 kWp"),
        ("[defaults]\nmppt_window_v = [500, 333]", "500 is not below 333"),
        ("[defaults]\nmppt_window_v = [333]", r"Write \[lowest, highest\]"),
        ("[defaults]\nmppt_window_v = [333, 800]\nmax_dc_voltage_v = 700", "ends at 800, above max_dc_voltage_v = 700"),
        ("[sizing]\nmin_cell_temp_c = 70\nmax_cell_temp_c = 10", "min_cell_temp_c = 70 is not below"),
    ],
)
def test_a_description_that_cannot_be_right_names_its_values(text, message):
    with pytest.raises(DescriptionError, match=message):
        described(text)


def test_a_trace_made_by_the_cec_model_translates_to_its_datasheet():
    parameters = cec_parameters(750, 52)
    volts = np.linspace(0.4, pvlib.pvsystem.v_from_i(0.1, *parameters), 120)
    points = zip(12 * volts, 1000 * pvlib.pvsystem.i_from_v(volts, *parameters), strict=True)
    rows = "".join(f"{v:.2f};{i:.1f};{v * i / 1000:.0f}\n" for v, i in points).replace(".", ",")
    trace = read_iv_trace(f"Tracer;Müller\n\nVoltage (V);Current [mA];Power\n{rows}\nEnd".encode("cp1252"))
    found = assess_trace(*trace, cec_module(CEC_NAME), poa_w_m2=750, temp_cell_c=52, modules=12)
    assert found.measured.pmax_w < 0.7 * found.standard.pmax_w
    assert found.deviation_pct == pytest.approx(dict.fromkeys(found.deviation_pct, 0), abs=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4", "no line names one voltage and one current"),
        ("V,I\n1,9\n2,n/a", 'line 3, "2,n/a"'),
        ("V,I\n1,5,9,2", "line 2"),
        ("V,I\n1,9\n\nV,I\n1,8", "line 4 starts a second trace"),
    ],
)
def test_a_trace_file_that_cannot_be_read_names_the_line(text, message):
    with pytest.raises(RejectedFileError, match=message):
        read_iv_trace(text.encode())
