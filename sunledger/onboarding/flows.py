"""Settles the unit, the direction and the kind of powers and energies, or holds them back for the user."""

from collections.abc import Iterator, Sequence

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.zones import DAY, HOUR
from sunledger.onboarding.choices import Choice, grouped
from sunledger.onboarding.evidence import Sample, known, peak, ratio
from sunledger.onboarding.labels import INVERTER

_LARGEST_INVERTER_KW = 10_000
_LARGEST_PLANT_KW = 2_000_000
_ONLY_KW = (10, 100)  # No inverter peaks at so few watts, or so many megawatts.
_PREFIXES = {"": 1e-3, "k": 1.0, "M": 1e3}
_USUAL_KV = 0.23
_SAME_FLOW = (0.8, 1.25)


def families(choices: Sequence[Choice]) -> list[list[Choice]]:
    """Returns columns named alike but for their device. They are judged together, so an idle one follows the rest."""
    return grouped(choices, lambda one: (one.signal, one.label.unit, one.label.tags, one.label.unknown, not one.device))


def settle_kind(family: Sequence[Choice], sample: Sample) -> None:
    """Settles whether each column is a counter or an interval's own. A power that only rises is neither."""
    kinds = {sample.kind(choice.values) for choice in family} - {None}
    kinds = kinds - {"unclear"} or kinds
    label, is_energy = family[0].label, family[0].signal.endswith("_energy")
    counts = bool(kinds) and kinds <= {"counter", "restarting"}
    for choice in family:
        if not is_energy:
            if counts:
                choice.hold("the values only rise: confirm that this is power, and not a counter of energy")
            elif sample.step >= DAY:
                choice.hold("rows are a day or more apart: confirm that this is the mean power, and not the peak")
        elif counts and sample.step >= DAY and not label.says("lifetime", "total"):
            choice.counter = True
            choice.hold("the values only rise: confirm that this is a counter, or remove counter = true")
        elif counts:
            choice.counter = True
            choice.guesses.append("a counter, since the values rise")
        elif kinds == {"interval"} and not label.says("lifetime"):
            choice.guesses.append("each row's own energy, since the values rise and fall")
        elif label.says("daily") and sample.step == DAY:
            choice.guesses.append("each day's own energy")
        elif label.says("lifetime") or (label.says("daily") and sample.step < DAY):
            choice.counter = True
            if "interval" in kinds:
                choice.hold("the name says counter, but the values fall: confirm it, or remove counter = true")
            else:
                choice.guesses.append("a counter, from the name")
        else:
            choice.hold("confirm that each row holds its own energy; for a running total, add counter = true")


def mean_power(choice: Choice, sample: Sample) -> Floats:
    """Returns the power in the column's own unit, per hour if that is an energy."""
    if choice.signal.endswith("_power"):
        return choice.values * choice.scale
    return sample.rates(choice.values) if choice.counter else choice.values * HOUR / sample.step


def _kw(choice: Choice, sample: Sample) -> Floats:
    return mean_power(choice, sample) * choice.factor


def settle_direction(family: Sequence[Choice], sample: Sample, named_inverters: bool) -> None:
    first = family[0]
    powers = [mean_power(choice, sample) for choice in family]
    shapes = {sample.follows_the_sun(power) for power in powers} - {None}
    is_sunny, is_not_sunny = True in shapes, shapes == {False}
    # With no rows at night, only a name can tell output from consumption.
    is_named = named_inverters or first.label.device or first.label.says("ac", "made", "inverter", "sun")
    need = None
    if first.signal == "net_power":
        if len(signs := {sample.export_sign(power) for power in powers}) == 1 and (sign := signs.pop()):
            for choice in family:
                choice.scale = sign
                choice.guesses.append(f"{'export' if sign > 0 else 'import'} is positive, from the sign at night")
        else:
            need = "confirm that export is positive here; if import is, add scale = -1"
    elif first.side == "import":
        if is_sunny:
            need = "it is zero at night, as export is: confirm that it is import, or write export for import"
        elif any(np.mean(known(power) < -0.03 * peak(power)) > 0.05 for power in powers if peak(power)):
            need = "some values are negative: confirm that it is import only; for both ways, write net_power"
    elif is_not_sunny:
        what = "export" if first.side == "export" else "PV output"
        need = (
            f"it does not follow the sun: confirm that it is {what}, and that the stamps are in the plant's time zone"
        )
    elif first.side == "ac" and not (is_sunny or is_named):
        need = "confirm that this is the inverters' AC output"
    for choice in family if need else ():
        choice.hold(str(need))


def settle_units(choices: Sequence[Choice], sample: Sample, named_inverters: bool) -> None:
    """Settles each missing unit, from a column that has one and measures the same, or else from the values' size."""
    flows = families([choice for choice in choices if choice.is_flow])
    for by_size in (False, True, False):
        for family in (family for family in flows if family[0].unit is None):
            if found := _by_size(family, sample, named_inverters) if by_size else _by_witness(family, choices, sample):
                for choice in family:
                    choice.unit = found[0] + ("W" if choice.signal.endswith("_power") else "Wh")
                    choice.guesses.append(f"{choice.unit}, {found[1]}")
    for family in flows:
        highest = max(peak(mean_power(choice, sample)) for choice in family)
        if family[0].unit is None:
            suffix = "W" if family[0].signal.endswith("_power") else "Wh"
            likely, other = (suffix, f"k{suffix}") if highest > 2000 else (f"k{suffix}", suffix)
            for choice in family:
                choice.unit = likely
                choice.hold(f'no unit is stated: confirm "{likely}", or write "{other}"')
        elif highest * family[0].factor > _largest_kw(family[0], named_inverters):
            for choice in family:
                choice.hold(f"the values are too large for {choice.unit}: confirm or correct the unit")
        elif 0 < highest * family[0].factor < 0.02 and family[0].side == "ac" and sample.noon.any():
            for choice in family:
                choice.hold(f"the values are too small for {choice.unit}: confirm or correct the unit")


def _is_one_inverter(choice: Choice, named_inverters: bool) -> bool:
    named = named_inverters or bool(INVERTER.match(choice.device or ""))
    return named and choice.side in ("ac", "dc")


def _largest_kw(choice: Choice, named_inverters: bool) -> float:
    return _LARGEST_INVERTER_KW if _is_one_inverter(choice, named_inverters) else _LARGEST_PLANT_KW


def _by_size(family: Sequence[Choice], sample: Sample, named_inverters: bool) -> tuple[str, str] | None:
    # A DC column is often scaled wrongly, and an energy's step may be misjudged.
    if family[0].signal != "ac_power":
        return None
    highest = max(peak(choice.values) for choice in family)
    if highest > _largest_kw(family[0], named_inverters):
        return "", f"since a peak of {highest:,.0f} is too much for kW"
    if _is_one_inverter(family[0], named_inverters) and _ONLY_KW[0] < highest < _ONLY_KW[1] and sample.noon.any():
        return "k", f"since a peak of {highest:,.0f} is too little for W"
    return None


def _by_witness(family: Sequence[Choice], choices: Sequence[Choice], sample: Sample) -> tuple[str, str] | None:
    verdicts: dict[str, str] = {}
    for choice in family[:8]:
        for kw, (low, high), what in _witnesses(choice, choices, sample):
            if (found := ratio(mean_power(choice, sample), kw)) is not None:
                verdicts |= {prefix: what for prefix, factor in _PREFIXES.items() if low <= found * factor <= high}
    if len(verdicts) != 1:
        return None
    prefix, what = verdicts.popitem()
    return prefix, f"to agree with {what}"


def _witnesses(
    choice: Choice, choices: Sequence[Choice], sample: Sample
) -> Iterator[tuple[Floats, tuple[float, float], str]]:
    """Powers in kW that this column should come close to, each with the range of the ratio."""
    sure = [other for other in choices if other.unit and other.is_mapped and other is not choice]
    if choice.side not in ("ac", "dc"):
        if outputs := [other.stored() for other in sure if other.signal == "ac_power"]:
            yield np.nansum(outputs, axis=0), (0.05, 1.2), "the inverters"
        return
    own = [other for other in sure if other.device == choice.device]
    for other in own:
        if other.is_flow and other.side in ("ac", "dc"):
            yield _kw(other, sample), (0.2, 5), f"its {other.signal}"
    if (product := dc_product(own)) is not None:
        yield product, (0.2, 1.25), "its voltage and current"
    if lines := [_amps(other) for other in own if other.signal.startswith("current_l")]:
        yield np.sum(lines, axis=0) * _USUAL_KV, (0.2, 8), "its phase currents"


def _amps(current: Choice) -> Floats:
    """Whole numbers with no stated unit could be tenths or thousandths, and prove nothing."""
    is_sure = current.label.unit or (known(current.values) % 1).any()
    return current.stored() * (1 if is_sure else np.nan)


def dc_product(own: Sequence[Choice]) -> Floats | None:
    """Returns one device's DC power in kW, from its voltages and currents."""
    volts = [one.stored() for one in own if one.signal in ("dc_voltage", "string_voltage")]
    amps = [_amps(one) for one in own if one.signal == "dc_current"]
    amps = amps or [_amps(one) for one in own if one.signal == "string_current"]
    return np.mean(volts, axis=0) * np.sum(amps, axis=0) / 1000 if volts and amps else None


def cross_check(own: Sequence[Choice], sample: Sample) -> None:
    """Holds back those of one device's columns that disagree with the others."""
    mapped = [choice for choice in own if choice.is_flow and choice.is_mapped]
    sums = grouped(mapped, lambda choice: (choice.signal, choice.counter))
    totals = [(parts, np.sum([_kw(part, sample) for part in parts], axis=0)) for parts in sums]
    for parts, kw in totals:
        for others, other_kw in totals:
            one, other, found = parts[0], others[0], ratio(kw, other_kw)
            if found is None or parts is others:
                continue
            if one.side == other.side and not _SAME_FLOW[0] <= found <= _SAME_FLOW[1]:
                for part in parts:
                    part.hold("power and energy disagree: keep the line whose unit and meaning you can confirm")
            elif (one.side, other.side) == ("dc", "ac") and not 0.97 <= found <= 1.35:
                for part in parts:
                    part.hold(f"DC is {found:.2g} times AC: confirm its unit, and that no MPPT input is missing")
    product = dc_product([choice for choice in own if choice.is_mapped])
    for choice in mapped:
        is_guessed = choice.signal == "ac_power" and not choice.label.says("ac")
        if is_guessed and product is not None and 0.99 <= (ratio(_kw(choice, sample), product) or 0) <= 1.01:
            choice.hold("it equals the DC voltage times the current: confirm that it is AC, or write dc_power")
