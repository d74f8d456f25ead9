"""Proposes the columns of one layout, so that no energy is counted twice or under a wrong name."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.unmapped import UnmappedTable
from sunledger.connectors.wording import listed, quoted
from sunledger.connectors.zones import DAY
from sunledger.onboarding.choices import Choice, first_choice, grouped
from sunledger.onboarding.devices import name_devices
from sunledger.onboarding.evidence import Sample, all_names, differ, ratio
from sunledger.onboarding.flows import cross_check, families, mean_power, settle_direction, settle_kind, settle_units
from sunledger.onboarding.labels import read_label
from sunledger.plant.signals import SIGNALS, WHOLE_PLANT

_NO_INVERTER = ("other", "meter", "total", "power", "energy", "dc", "made")


def propose_columns(tables: Sequence[UnmappedTable], named_inverters: bool) -> list[Choice]:
    """Returns a choice for each column of one layout. With `named_inverters`, a row or file is one inverter's."""
    sample, first = Sample.of(tables), tables[0]
    units = {name: unit for table in tables for name, unit in table.cell_units.items()}
    choices = [
        first_choice(name, values, units.get(name), sample, "device_column" in first.keys)
        for name, values in zip(all_names(tables), sample.values, strict=True)
    ]
    flows = [choice for choice in choices if choice.is_flow and choice.left is None]
    name_devices(flows, choices)
    for family in families(flows):
        settle_kind(family, sample)
        settle_direction(family, sample, named_inverters)
    settle_units(choices, sample, named_inverters)
    _leave_unknown_names(flows, sample)
    _doubt_unclear_names(flows, choices)
    for same in grouped(flows, lambda choice: (choice.device, choice.signal, choice.counter)):
        _keep_one_version(same)
    _leave_totals(flows)
    for own in grouped(choices, lambda choice: choice.device):
        cross_check(own, sample)
        _leave_second_bests(own, sample)
    _leave_vague_sensors(choices)
    twice = Counter(first.names)
    devices = dict.fromkeys(device for table in tables for device in table.devices if device != WHOLE_PLANT)
    strangers = [device for device in devices if read_label(device).says(*_NO_INVERTER)]
    for choice in flows:
        if strangers and choice.side in ("ac", "dc"):
            choice.hold(f"the rows of {listed(strangers, 3)} would count as an inverter's: confirm that they are")
        if twice[choice.name] > 1:
            choice.hold("several columns have this name, and would be added: confirm that they are parts of one whole")
        if sample.repeats_differ(choice.values):
            choice.hold(
                "the same times come with different values: if they are of different devices, "
                'give each a source of its own with device = "…", or name the device_column'
            )
    choices += [_worded(name) for name in first.worded]
    _keep_the_plant_whole(choices)
    return choices


def _worded(name: str) -> Choice:
    label = read_label(name)
    if label.says("status") and label.tags <= {"status", "inverter"} and not label.unknown:
        return Choice(name, label, np.empty(0), "status", device=label.device)
    return Choice(name, label, np.empty(0), left="text")


def _leave_unknown_names(flows: Sequence[Choice], sample: Sample) -> None:
    """Beside an output that is understood, those that are no output at all, or only its parts."""
    outputs = [choice for choice in flows if choice.side == "ac"]
    understood = [choice for choice in outputs if choice.is_mapped and not choice.label.unknown]
    unknown = [choice for choice in outputs if choice.label.unknown and not choice.label.device]
    for choice in unknown if understood else ():
        if sample.follows_the_sun(mean_power(choice, sample)) is False:
            choice.leave("the name is not understood")
    for parts in grouped(unknown, lambda choice: choice.signal):
        wholes = (one for one in understood if one.device is None and one.signal == parts[0].signal)
        if any(0.95 <= (ratio(_sum(parts), whole.stored()) or 0) <= 1.05 for whole in wholes):
            for choice in parts:
                choice.leave("another column holds the whole")


def _doubt_unclear_names(flows: Sequence[Choice], choices: Sequence[Choice]) -> None:
    has_dc_side = any(choice.side in ("dc", "string") or "bat" in choice.name.casefold() for choice in choices)
    plain = {(one.device, one.signal) for one in flows if one.label.says("ac") and not one.label.unknown}
    for choice in flows:
        label = choice.label
        if choice.left:
            continue
        if choice.side == "ac" and not label.says("ac") and (choice.device, choice.signal) in plain:
            choice.leave("another column is plainly the AC side")
        elif label.unknown:
            if choice.side == "ac" and not choice.device:
                choice.device = " ".join(label.unknown).title()
            choice.hold(f"{quoted(' '.join(label.unknown))} is not understood: confirm that this is {choice.signal}")
        elif label.says("mppt") and not any(other.side == "ac" for other in flows):
            choice.hold("confirm that PV with a number is a DC input; if it is an inverter, write ac and its device")
        elif choice.side == "ac" and not label.says("ac", "inverter"):
            if label.says("sun") and not label.says("made") and has_dc_side:
                choice.hold("PV often means the DC side here: confirm that this is AC, or write dc for ac")
            else:
                choice.guesses.append("the AC side")


def _keep_one_version(same: Sequence[Choice]) -> None:
    """Columns of one device and signal would be added, which is right only for its MPPT inputs or phases."""
    understood = [choice for choice in same if not choice.label.unknown] or same
    for choice in (choice for choice in same if choice not in understood):
        choice.leave("another column has the plainer name")
    versions = grouped(understood, lambda one: (one.label.tags, one.unit, bool(_part(one)), bool(one.label.phase)))
    # The whole goes before its parts, and a lifetime counter before one that restarts.
    versions.sort(
        key=lambda parts: (
            not parts[0].is_mapped,
            bool(_part(parts[0])),
            parts[0].label.says("daily"),
            -np.nansum(parts[0].stored()) if parts[0].counter else 0,
        )
    )
    kept = versions[0]
    for parts in versions[1:]:
        comparable = not kept[0].counter and not _part(parts[0]) and parts[0].is_mapped
        if comparable and differ(_sum(parts), _sum(kept), 0.01):
            for choice in (*kept, *parts):
                choice.hold(f"several columns could be the {choice.signal}, and they differ: keep one")
        else:
            for choice in parts:
                choice.leave(f"{quoted(kept[0].name)} holds the same energy")
    need = None
    if len({_part(choice) for choice in kept}) < len(kept):
        need = f"several columns could be the {kept[0].signal}: keep one, or all if they add up to it"
    elif len(kept) > 1 and kept[0].side != "dc" and not kept[0].label.phase and len(kept) != 3:
        need = "these columns would be added: confirm that they are parts of one whole"
    elif kept[0].label.phase and len(kept) < 3:
        need = "not all three phases are there: confirm that these are all"
    for choice in kept:
        if need:
            choice.hold(need)
        elif len(kept) > 1:
            choice.guesses.append("the parts are added")


def _part(choice: Choice) -> str:
    number = choice.label.number if choice.label.number != choice.device else ""
    return f"{number}{choice.label.phase or ''}"


def _sum(choices: Sequence[Choice]) -> Floats:
    return np.asarray(np.sum([choice.stored() for choice in choices], axis=0), np.float64)


def _leave_totals(flows: Sequence[Choice]) -> None:
    for same in grouped(flows, lambda choice: (choice.signal, choice.counter)):
        parts = [choice for choice in same if choice.device]
        for choice in same if parts else ():
            if choice.device is None and choice.label.unknown:
                choice.leave("the name is not understood")
            elif choice.device is None:
                found = ratio(choice.stored(), _sum(parts))
                if found is not None and found > 1.05 and choice.is_mapped and not choice.counter:
                    for one in same:
                        one.hold("the total exceeds the sum of the devices: keep either the total or the devices")
                else:
                    choice.leave("the total of other columns")
        for choice in parts:
            if sum(bool(re.match(rf"{re.escape(str(choice.device))}\W", str(one.device))) for one in parts) > 1:
                choice.leave("the total of other columns")
        # A block's or a system's column can stand beside those of its inverters.
        kinds = grouped(parts, lambda choice: (choice.device or "").casefold().rstrip("0123456789 _#.-"))
        for wholes in kinds if len(kinds) > 1 else ():
            rest = [choice for choice in parts if choice not in wholes and choice.left is None]
            if len(rest) > len(wholes) and 0.95 <= (ratio(_sum(wholes), _sum(rest)) or 0) <= 1.02:
                for choice in wholes:
                    choice.leave("the total of other columns")


def _leave_second_bests(own: Sequence[Choice], sample: Sample) -> None:
    """Only where the device's energy is known without them."""
    for side in grouped([choice for choice in own if choice.is_flow], lambda choice: choice.side):
        sure = [choice for choice in side if choice.is_mapped]
        for choice in side if sure else ():
            if choice.need:
                choice.leave("uncertain, and another column gives the energy")
            elif choice.counter and sample.step >= DAY and any(not other.counter for other in sure):
                choice.leave("another column gives each period's energy")


def _leave_vague_sensors(choices: Sequence[Choice]) -> None:
    planes = [choice for choice in choices if choice.signal == "poa"]
    for choice in planes if any(one.is_mapped for one in planes) else ():
        if choice.need:
            choice.leave("another sensor is plainly in the plane of the modules")


def _keep_the_plant_whole(choices: Sequence[Choice]) -> None:
    """Some inverters without the others would give a total that looks right. An MPPT input alone is no inverter."""
    outputs = [choice for choice in choices if choice.side == "ac" and choice.left is None]
    if held := next((choice for choice in outputs if choice.need and choice.device), None):
        for choice in outputs:
            choice.hold(f"the plant's total would lack {quoted(held.name)}: settle that line, and keep this one too")
    inverters = {choice.device for choice in outputs}
    for choice in choices if outputs else ():
        family = SIGNALS[choice.signal][0].family if choice.signal else None
        if family in ("inverter", "string") and choice.device not in inverters:
            choice.leave("no inverter of that name has AC output")
