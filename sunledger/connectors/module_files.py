"""Module data from outside plant.toml: the CEC library that pvlib ships, and PVsyst's PAN files."""

import math
from collections.abc import Callable

from sunledger.connectors.cec_library import look_up
from sunledger.errors import DescriptionError
from sunledger.plant.modules import Module, ModuleSpec
from sunledger.plant.typed_files import marked_encoding

_CEC_KEYS = {"voc_v": "V_oc_ref", "isc_a": "I_sc_ref", "vmp_v": "V_mp_ref", "imp_a": "I_mp_ref", "gamma_pct": "gamma_r"}
_PAN_KEYS = {"voc_v": "Voc", "isc_a": "Isc", "vmp_v": "Vmp", "imp_a": "Imp", "pmax_w": "PNom", "gamma_pct": "muPmpReq"}


def cec_module(name: str) -> Module:
    """Returns a listed module. Case and punctuation are free, so pvlib's underscored names work too."""
    return resolve_module(ModuleSpec(cec=name), lambda _: b"")


def read_pan(data: bytes) -> Module:
    """Returns a text PAN file's datasheet. pvlib's reader takes only a path, and these may be archived bytes."""
    return resolve_module(ModuleSpec(pan="module.PAN"), lambda _: data)


def resolve_module(spec: ModuleSpec, read: Callable[[str], bytes]) -> Module:
    """Returns the datasheet. `read` takes a path relative to plant.toml, and raises OSError for no such file."""
    try:
        return spec.datasheet(_cec_values(spec.cec) if spec.cec else _pan_values(read(spec.pan)) if spec.pan else {})
    except OSError:
        raise DescriptionError(
            f'"{spec.pan}" cannot be read. Put it in the plant\'s folder, or correct the path.'
        ) from None
    except ValueError as error:
        raise DescriptionError(f"{error} A value in the module's table replaces the one that is looked up.") from None


def _cec_values(name: str) -> dict[str, float]:
    row = look_up("module", name, "Give its datasheet values, or a PAN file.")
    values = {ours: float(row[theirs]) for ours, theirs in _CEC_KEYS.items()}
    return values | {
        "beta_voc_pct": 100 * float(row["beta_oc"]) / values["voc_v"],
        "alpha_isc_pct": 100 * float(row["alpha_sc"]) / values["isc_a"],
    }


def _pan_values(data: bytes) -> dict[str, float]:
    text = data.decode(marked_encoding(data), errors="replace")
    lines = (line.partition("=") for line in reversed(text.splitlines()))
    entries = {key.strip(): value.strip() for key, _, value in lines}
    if entries.get("PVObject_") != "pvModule":
        raise DescriptionError("it is not a PVsyst module file in text form. Export it again from PVsyst 6.4 or later.")
    values = {ours: _number(entries, theirs) for ours, theirs in _PAN_KEYS.items() if theirs in entries}
    # PVsyst gives these two in mV and mA per kelvin.
    for ours, theirs, base in (("beta_voc_pct", "muVocSpec", "voc_v"), ("alpha_isc_pct", "muISC", "isc_a")):
        if theirs in entries and values.get(base):
            values[ours] = _number(entries, theirs) / 10 / values[base]
    return values | ({"bypass_diodes": int(_number(entries, "NDiode"))} if "NDiode" in entries else {})


def _number(entries: dict[str, str], key: str) -> float:
    try:
        number = float(entries[key])
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise DescriptionError(f'{key} should be a number, and is "{entries[key]}". Export the file again from PVsyst.')
    return number
