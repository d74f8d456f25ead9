"""Inverter data from outside plant.toml: the CEC library that pvlib ships, and PVsyst's OND files."""

import math
import re
from collections.abc import Callable
from itertools import pairwise

from sunledger.connectors.cec_library import look_up
from sunledger.errors import DescriptionError
from sunledger.plant.curves import MIN_POINTS, CecParameters, CecSpec, OndParameters, OndSpec, ResolvedCurve
from sunledger.plant.description import Plant
from sunledger.plant.typed_files import marked_encoding, raise_problems

_CEC_COLUMNS = ("Paco", "Pdco", "Vdco", "Pso", "C0", "C1", "C2", "C3")
_PROFILE = re.compile(r"^[ \t]*(ProfilPIO\w*)=TCubicProfile(.*?)End of TCubicProfile", re.DOTALL | re.MULTILINE)
_POINT = re.compile(r"Point_\d+=(.*)")


def resolve_curves(plant: Plant, read: Callable[[str], bytes], label: str) -> dict[str, ResolvedCurve]:
    """Returns every curve of the plant, with names and files replaced by their data.

    `read` takes a path relative to plant.toml, and raises OSError where it has no such file. `label` is how the
    message names plant.toml; it lists every curve that fails.
    """
    resolved: dict[str, ResolvedCurve] = {}
    problems: list[str] = []
    for name, spec in plant.curves.items():
        try:
            if isinstance(spec, CecSpec):
                resolved[name] = cec_inverter(spec.name)
            elif isinstance(spec, OndSpec):
                resolved[name] = read_ond(read(spec.file))
            else:
                resolved[name] = spec
        except (DescriptionError, OSError) as error:
            key = f'file "{spec.file}"' if isinstance(spec, OndSpec) else "name"
            unreadable = "it cannot be read. Put it in the plant's folder, or correct the path."
            problems.append(f'curve "{name}", {key}: {unreadable if isinstance(error, OSError) else error}')
    raise_problems(label, problems)
    return resolved


def cec_inverter(name: str) -> CecParameters:
    """Returns a listed inverter. Case and punctuation are free, so pvlib's underscored names work too."""
    row = look_up("inverter", name, 'Give its datasheet\'s table with model = "points".')
    return CecParameters(row["Name"], *(float(row[key]) for key in _CEC_COLUMNS))


def read_ond(data: bytes) -> OndParameters:
    """Returns the efficiency table of a text OND file: of three voltages the middle one, else its only table.

    pvlib's reader takes only a path, and the bytes may come from the raw archive.
    """
    text = "\n".join(data.decode(marked_encoding(data), errors="replace").splitlines())
    if _value(text, "PVObject_") != "pvGInverter":
        raise DescriptionError(
            "it is not a PVsyst inverter file in text form. Export it again from PVsyst 6.4 or later."
        )
    ac_kw = _number(_value(text, "PNomConv"), "PNomConv")
    profiles = dict(_PROFILE.findall(text))
    points = _points(profiles.get("ProfilPIOV2", "")) or _points(profiles.get("ProfilPIO", ""))
    if (count := sum(ac_w > 0 for _, ac_w in points)) < MIN_POINTS:
        raise DescriptionError(
            f"its efficiency table (ProfilPIO) has too few points ({count}). "
            'Export it again, or give the datasheet\'s table with model = "points".'
        )
    _check_table(points, ac_kw)
    name = f"{_value(text, 'Manufacturer')} {_value(text, 'Model')}".strip()
    return OndParameters(name, ac_kw, tuple(dc_w for dc_w, _ in points), tuple(ac_w for _, ac_w in points))


def _value(text: str, key: str) -> str:
    match = re.search(rf"^[ \t]*{key}=(.*)", text, re.MULTILINE)
    return match[1].strip() if match else ""


def _number(text: str, key: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise DescriptionError(f'{key} should be a power, and is "{text}". Export the file again from PVsyst.')
    return number


def _points(profile: str) -> list[tuple[float, float]]:
    """Rows past NPtsEff are padding, which can hold leftovers as well as zeros."""
    cells = [row.partition(",") for row in _POINT.findall(profile)]
    if (used := _value(profile, "NPtsEff")).isdecimal():
        cells = cells[: int(used)]
    points = [(_number(dc, "a point's DC"), _number(ac, "a point's AC")) for dc, _, ac in cells]
    return [point for point in points if point != (0, 0)]


def _check_table(points: list[tuple[float, float]], ac_kw: float) -> None:
    advice = "Correct the efficiency curve in PVsyst."
    for dc_w, ac_w in points:
        if ac_w > dc_w:
            raise DescriptionError(f"the efficiency passes 100 %: {dc_w:g} W gives {ac_w:g} W. {advice}")
    for lower, upper in pairwise(points):
        if upper[0] <= lower[0] or upper[1] <= lower[1]:
            raise DescriptionError(f"DC and AC power do not both rise after {lower[0]:g} W. {advice}")
    dc_w, ac_w = points[-1]
    if not 500 * ac_kw <= ac_w <= 2500 * ac_kw or ac_w < 0.7 * dc_w:
        raise DescriptionError(
            f"its table ends at {dc_w:g} W in and {ac_w:g} W out, which does not suit PNomConv = {ac_kw:g} kW. {advice}"
        )
