"""The strings that an inverter allows (Omar and Mahmoud 2021), and the limits that a design breaks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sunledger.analytics.numerics.unknowns import ROUNDING
from sunledger.plant.description import InverterKeys
from sunledger.plant.modules import Module

FUSE_FACTOR = 1.25  # Headroom for irradiance above 1,000 W/m².


@dataclass(frozen=True)
class StringLimits:
    """One module's extreme voltages and current, and the strings they allow. None lacks a temperature or limit."""

    cold_voc_v: float | None
    cold_vmp_v: float | None
    hot_vmp_v: float | None  # At the inverter, after the cable.
    hot_isc_a: float | None
    min_in_series: int | None
    max_in_series: int | None  # By the maximum voltage, and the window if known. That alone proves nothing safe.
    max_strings_per_input: int | None
    max_strings: int | None


@dataclass(frozen=True)
class Breach:
    """A limit of the inverter that a design breaks, and what to do about it."""

    limit: str  # The key that is broken, or `string_length` where no length suits.
    message: str


def string_limits(
    module: Module,
    inverter: InverterKeys,
    coldest_c: float | None,
    hottest_c: float | None,
    cable_drop_pct: float = 0.0,
    margin_pct: float = 0.0,
) -> StringLimits:
    """How many modules in series and strings in parallel the inverter allows between two cell temperatures in °C.

    Each value moves in a line from 25 °C; Vmp by the power's coefficient, since datasheets give it none.
    The hot Vmp, less the cable drop, must reach the window's lower end plus the margin. The cold Voc, at which no
    current flows, must stay within the maximum voltage, and the cold Vmp within the window.
    """

    def at(value: float, coefficient_pct: float, temp_c: float | None) -> float | None:
        return None if temp_c is None else value * (1 + coefficient_pct / 100 * (temp_c - 25))

    def most(limit: float | None, each: float | None) -> int | None:
        return math.floor(limit / each + ROUNDING) if limit and each else None

    voc_v, vmp_v = at(module.voc_v, module.beta_voc_pct, coldest_c), at(module.vmp_v, module.gamma_pct, coldest_c)
    hot_v = at(module.vmp_v * (1 - cable_drop_pct / 100), module.gamma_pct, hottest_c)
    isc_a = at(module.isc_a, module.alpha_isc_pct, hottest_c)
    lowest_v, highest_v = inverter.mppt_window_v or (None, None)
    # A quotient that is whole on paper must not gain or lose a module to the last bit.
    fewest = math.ceil(lowest_v * (1 + margin_pct / 100) / hot_v - ROUNDING) if lowest_v and hot_v else None
    longest, in_window = most(inverter.max_dc_voltage_v, voc_v), most(highest_v, vmp_v)
    if longest is not None and in_window is not None:
        longest = min(longest, in_window)
    per_input = most(inverter.mppt_current_a, isc_a)
    in_all = None if per_input is None else per_input * inverter.mppt_inputs
    return StringLimits(voc_v, vmp_v, hot_v, isc_a, fewest, longest, per_input, in_all)


def breaches(limits: StringLimits, inverter: InverterKeys, margin_pct: float = 0.0) -> list[Breach]:
    """What the module and inverter rule out altogether, then each limit that the inverter's own layout breaks."""
    unsuited, voltages = _unsuited(limits, inverter, margin_pct), _voltages(limits, inverter, margin_pct)
    return [*unsuited, *voltages, *_currents(limits, inverter)]


def fuse_rating_a(module: Module, strings: int = 1) -> float:
    """Returns the least rating for this many strings in parallel: 1.25 × their Isc (Abu Hani 2018, equation 5.6)."""
    return FUSE_FACTOR * strings * module.isc_a


def _unsuited(limits: StringLimits, inverter: InverterKeys, margin_pct: float) -> Iterator[Breach]:
    if limits.max_in_series is None or limits.max_in_series >= (limits.min_in_series or 1):
        return
    ceiling = f"{limits.cold_voc_v:.2f} V open-circuit against max_dc_voltage_v = {inverter.max_dc_voltage_v:g}"
    floor = ""
    if window := inverter.mppt_window_v:
        ceiling += f", and {limits.cold_vmp_v:.2f} V at work against {window[1]:g} V"
        if limits.min_in_series:
            floor = (
                f"Hot, a module gives {limits.hot_vmp_v:.2f} V, so {window[0]:g} V plus a margin of {margin_pct:g} % "
                f"takes {limits.min_in_series} at least. "
            )
    yield Breach(
        "string_length",
        f"No string length suits this module and inverter. {floor}Cold, a module gives {ceiling}, which allows "
        f"{limits.max_in_series} at most. Choose another module or inverter, or check the values in [sizing].",
    )


def _voltages(limits: StringLimits, inverter: InverterKeys, margin_pct: float) -> Iterator[Breach]:
    if (count := inverter.modules_per_string) is None:
        return
    lowest_v, highest_v = inverter.mppt_window_v or (0.0, math.inf)
    most_v = inverter.max_dc_voltage_v or math.inf
    if limits.cold_voc_v and count > most_v / limits.cold_voc_v + ROUNDING:
        yield Breach(
            "max_dc_voltage_v",
            f"{count} modules reach {count * limits.cold_voc_v:.1f} V open-circuit in the cold, above "
            f"max_dc_voltage_v = {most_v:g}. That can destroy the inverter: shorten the strings.",
        )
    if limits.cold_vmp_v and count > highest_v / limits.cold_vmp_v + ROUNDING:
        yield Breach(
            "mppt_window_v",
            f"{count} modules work at {count * limits.cold_vmp_v:.1f} V in the cold, above the window's "
            f"{highest_v:g} V. Shorter strings would lose less on cold days.",
        )
    if limits.hot_vmp_v and limits.min_in_series and count < limits.min_in_series:
        yield Breach(
            "mppt_window_v",
            f"{count} modules work at {count * limits.hot_vmp_v:.1f} V in the heat, below the window's {lowest_v:g} V "
            f"plus a margin of {margin_pct:g} %. It takes {limits.min_in_series} in series.",
        )


def _currents(limits: StringLimits, inverter: InverterKeys) -> Iterator[Breach]:
    if limits.max_strings_per_input is None or limits.hot_isc_a is None:
        return
    fullest = math.ceil((inverter.strings or 1) / inverter.mppt_inputs)
    if fullest > limits.max_strings_per_input:
        yield Breach(
            "mppt_current_a",
            f"With mppt_inputs = {inverter.mppt_inputs}, an input carries {fullest} × {limits.hot_isc_a:.2f} = "
            f"{fullest * limits.hot_isc_a:.1f} A short-circuit in the heat, above mppt_current_a = "
            f"{inverter.mppt_current_a:g}. It allows {limits.max_strings_per_input} in parallel.",
        )
