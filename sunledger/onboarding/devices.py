"""Which columns of a table belong to one device, where their names do not say it plainly."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sunledger.onboarding.choices import Choice, grouped
from sunledger.onboarding.labels import INVERTER


def name_devices(flows: Sequence[Choice], choices: Sequence[Choice]) -> None:
    """Names the devices. Unknown words name the site if every column has them, and a device if several do."""
    shared = set.intersection(*(set(choice.label.unknown) for choice in choices)) if len(choices) > 2 else set()
    for choice in choices if shared else ():
        choice.label = replace(choice.label, unknown=tuple(word for word in choice.label.unknown if word not in shared))
    unnamed = [choice for choice in choices if choice.label.unknown and not choice.label.device]
    for own in grouped(unnamed, lambda choice: choice.label.unknown):
        if len({choice.signal for choice in own}) > 1 and any(one in flows and one.label.says("ac") for one in own):
            for choice in own:
                choice.device = " ".join(filter(None, (*choice.label.unknown, choice.device))).title()
                choice.label = replace(choice.label, unknown=(), device=choice.device)
                choice.guesses.append("the name's other words are an inverter's")
    _join_spellings(choices)


def _join_spellings(choices: Sequence[Choice]) -> None:
    """The power of INV1 and the yield of Inverter 1 would count twice. Two that each have a power are two."""
    inverters = [choice for choice in choices if INVERTER.match(choice.device or "")]
    for same in grouped(inverters, lambda choice: tuple(map(int, re.findall(r"\d+", str(choice.device))))):
        rivals = grouped(same, lambda choice: choice.signal)
        if all(len({choice.device for choice in one_signal}) == 1 for one_signal in rivals):
            for choice in same if re.search(r"\d$", str(same[0].device)) else ():
                choice.device = same[0].device
