import numpy as np
import pvlib
import pytest

from sunledger.analytics.models.inverters.described import build_curve
from sunledger.connectors.equipment import cec_inverter, read_ond, resolve_curves
from sunledger.errors import DescriptionError
from sunledger.plant.curves import OndParameters, ResolvedCurve
from sunledger.plant.parsing import parse_plant

MICRO = "ABB: MICRO-0.25-I-OUTD-US-208 [208V]"


def profile(name: str, *points: str) -> str:
    rows = "".join(f"      Point_{number}={point}\n" for number, point in enumerate([*points, "7.0,0.0"], 1))
    return f"    {name}=TCubicProfile\n      NPtsEff={len(points)}\n{rows}    End of TCubicProfile\n"


def ond(*profiles: str) -> str:
    """A made-up inverter in PVsyst's layout."""
    return (
        "PVObject_=pvGInverter\n  PVObject_Commercial=pvCommercial\n    Manufacturer=Müller\n    Model=Ten\n"
        f"  End of PVObject pvCommercial\n  Converter=TConverter\n    PNomConv=10.000\n{''.join(profiles)}"
        "  End of TConverter\nEnd of PVObject pvGInverter\n"
    )


POINTS = ("50.0,0.0", "1000.0,940.0", "5000.0,4890.0", "10300.0,10000.0")
OND = ond(profile("ProfilPIO", *POINTS))
TEN = OndParameters("Müller Ten", 10, (50, 1000, 5000, 10_300), (0, 940, 4890, 10_000))


def resolve(curves: str, files: dict[str, bytes]) -> dict[str, ResolvedCurve]:
    def read(path: str) -> bytes:
        if path not in files:
            raise FileNotFoundError(path)
        return files[path]

    plant = parse_plant(f'timezone = "UTC"\nsources = [{{ files = "*" }}]\n[curves]\n{curves}'.encode(), "plant.toml")
    return resolve_curves(plant, read, "plant.toml")


def test_a_cec_inverter_converts_as_in_pvlib() -> None:
    name = "ABB__MICRO_0_25_I_OUTD_US_208__208V_"
    theirs = pvlib.pvsystem.retrieve_sam("cecinverter")[name]
    dc_w = np.array([10.0, 100.0, 250.0])
    assert cec_inverter(name) == cec_inverter(MICRO)
    ac_w = 250 * build_curve(cec_inverter(MICRO)).output(dc_w / 250)
    assert ac_w == pytest.approx(pvlib.inverter.sandia(theirs["Vdco"], dc_w, theirs))


@pytest.mark.parametrize(
    ("name", "advice"),
    [("ABB MICRO-0.25-I-OUTD-208 [208V]", MICRO), ("micro-0.25-i-outd-us-208", MICRO), ("???", 'model = "points"')],
)
def test_an_unknown_cec_name_gets_the_nearest(name: str, advice: str) -> None:
    with pytest.raises(DescriptionError) as caught:
        cec_inverter(name)
    assert advice in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_ond_file_is_read(encoding: str) -> None:
    assert read_ond(OND.replace("\n", "\r\n").encode(encoding)) == TEN


def test_of_three_voltages_the_middle_one_counts() -> None:
    other = ("60.0,0.0", *POINTS[1:])
    tables = profile("ProfilPIOV1", *other), profile("ProfilPIOV2", *POINTS), profile("ProfilPIOV3", *other)
    assert read_ond(ond(profile("ProfilPIO", *other), *tables).encode()) == TEN


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "not a PVsyst inverter file"),
        (OND.replace("pvGInverter", "pvModule"), "not a PVsyst inverter file"),
        (OND.replace("10.000", "ten"), 'PNomConv should be a power, and is "ten"'),
        (OND.replace("10.000", "10000"), "does not suit PNomConv"),
        (OND.replace("4890.0", "5100.0"), "passes 100 %"),
        (OND.replace("4890.0", "900.0"), "do not both rise"),
        (ond(profile("ProfilPIO", *POINTS[:3])), "too few points"),
        (ond(), "too few points"),
    ],
)
def test_a_bad_ond_file_is_explained(text: str, expected: str) -> None:
    with pytest.raises(DescriptionError, match=expected):
        read_ond(text.encode())


def test_curves_are_resolved() -> None:
    resolved = resolve(
        f'a = {{ model = "cec", name = "{MICRO}" }}\nb = {{ model = "ond", file = "ten.OND" }}\n'
        'c = { model = "quadratic", p0 = 0.002, c_linear = 0, c_square = 0.01 }',
        {"ten.OND": OND.encode()},
    )
    assert [curve.model for curve in resolved.values()] == ["cec", "ond", "quadratic"]
    assert build_curve(resolved["b"]).output(np.array([0.5])) == pytest.approx(0.489)


def test_every_curve_that_fails_is_named_in_one_message() -> None:
    with pytest.raises(DescriptionError) as caught:
        resolve('a = { model = "cec", name = "???" }\nb = { model = "ond", file = "gone.OND" }', {})
    first, cec, missing = str(caught.value).splitlines()
    assert first == "plant.toml: 2 problems."
    assert 'curve "a", name: "???" is not in the CEC' in cec
    assert 'curve "b", file "gone.OND": it cannot be read' in missing
