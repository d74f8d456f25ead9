"""Writes proposals as a commented plant.toml. Names from files stay text, whatever they hold."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from sunledger.connectors.matching import match_names
from sunledger.connectors.wording import listed, tidy
from sunledger.connectors.zones import DAY, HOUR
from sunledger.onboarding.choices import Choice
from sunledger.onboarding.globs import patterns_for
from sunledger.onboarding.proposal import Proposal

_ESCAPED = re.compile(r'["\\\x00-\x1f\x7f-\x9f\u2028\u2029]')
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_OPTIONAL = """
# Each of these adds to the report. Remove the # and give your own figures.
# latitude = 45.06    # with longitude: daylight, clear sky and clock checks
# longitude = 7.66
# tariff = 0.19       # per kWh: what each loss cost
# currency = "EUR"
# budget_kwh = [400, 550, 850, 1050, 1250, 1300, 1350, 1200, 950, 650, 420, 350]    # January to December

# [defaults]          # for every inverter; where they differ, give the keys under [[inverters]]
# dc_kwp = 10         # the modules on one inverter: yields and, with irradiance, the performance ratio
# ac_kw = 8
# tilt = 25
# azimuth = 180       # clockwise from north
"""
_MOST_ENTRIES = 8
_WHY = {
    "date_from": "guess: the rows have no date of their own",
    "stamp": "guess: each stamp closes its interval",
    "device": "guess: from the file's or the sheet's name",
    "device_column": "guess: it names each row's device",
    "tag_column": "guess: it names each row's signal",
}


def plant_text(name: str, zone: str, sources: str, inverters: Sequence[str] = (), meters: Sequence[str] = ()) -> str:
    """Returns a new plant.toml. `inverters` and `meters` are the ids that the files gave."""
    top = f"name = {_string(name)}\ntimezone = {_string(zone)}    # days and months are cut in this zone\n"
    return top + _OPTIONAL + "".join(f"{line}\n" for line in _device_lines(inverters, meters)) + sources


def _device_lines(inverters: Sequence[str], meters: Sequence[str]) -> Iterator[str]:
    """An id that differs from the files' by a letter would describe a device that never reports."""
    if len(inverters) > _MOST_ENTRIES:
        yield from ("", "# [[inverters]]       # as the files name them; give those that differ an entry of their own")
        yield from ("# ids = [", *(f"#     {_string(name)}," for name in inverters), "# ]", "# dc_kwp = 10")
    else:
        for name in inverters:
            yield from ("", "# [[inverters]]", f"# id = {_string(name)}    # as the files name it", "# dc_kwp = 10")
    for name in meters:
        yield from ("", "# [[meters]]", f"# id = {_string(name)}")
        yield '# role = "revenue"    # the one that bills, or "check". Needed where there are several'


def sources_text(proposals: Sequence[Proposal], all_paths: Collection[str]) -> str:
    lines = []
    for proposal in proposals:
        for pattern in patterns_for(proposal.paths, set(all_paths) - set(proposal.paths)):
            lines += ["", "[[sources]]", f"files = {_string(pattern)}", *_source_lines(proposal)]
    return "\n".join(lines) + "\n"


def needs_of(proposal: Proposal) -> list[str]:
    held: dict[str, list[str]] = defaultdict(list)
    for choice in proposal.choices:
        if choice.need and not choice.left:
            held[choice.need].append(choice.name)
    needs = [f"{proposal.paths[0]}, {listed(names, 3)}: {need}." for need, names in held.items()]
    return [*needs, *proposal.problems]


def _source_lines(proposal: Proposal) -> Iterator[str]:
    if proposal.format:
        yield from _comment(f"Recognised as {proposal.format}, which needs no columns.")
    for problem in proposal.problems:
        yield from _comment(f"NEEDED: {problem}")
    for key, value in proposal.keys.items():
        text = _string(value) if isinstance(value, str) else f"[{', '.join(map(_string, value))}]"
        yield f"{key} = {text}" + (f"    # {_WHY[key]}" if key in _WHY else "")
    if proposal.format is not None:
        return
    only_days = proposal.tried and all(block.seconds.min() >= DAY - HOUR for block in proposal.blocks)
    if "stamp" not in proposal.keys and not only_days:
        yield '# stamp = "end"    # if a stamp closes its interval; a logger on another clock needs a timezone here'
    yield "[sources.columns]"
    by_need: dict[str | None, list[Choice]] = {None: []}
    left: dict[str, list[str]] = defaultdict(list)
    for choice in proposal.choices:
        if choice.left:
            left[choice.left].append(choice.name)
        else:
            by_need.setdefault(choice.need, []).append(choice)
    names = tuple(choice.name for choice in proposal.choices)
    for need, choices in by_need.items():
        yield from _comment(f"NEEDED: {need}. Then remove the # from:") if need else ()
        yield from (f"# {line}" if need else line for line in _column_lines(choices, names))
    for reason, columns in left.items():
        yield from _comment(f"Left out ({reason}): {listed(columns, 200)}")


def _column_lines(choices: Sequence[Choice], names: tuple[str, ...]) -> Iterator[str]:
    """Devices whose columns are alike share one key, if that takes no other column."""
    alike: dict[tuple[str, str], list[Choice]] = defaultdict(list)
    for choice in choices:
        key = tidy(choice.name).replace(choice.device, "{device}", 1) if choice.device else choice.name
        alike[key, _entry(choice, with_device=False)].append(choice)
    for (key, entry), same in alike.items():
        if len(same) > 1:
            found = zip(names, match_names(names, (key,)), strict=True)
            if {name: match.device for name, match in found if match} == {one.name: one.device for one in same}:
                yield f"{_string(key)} = {entry}"
                continue
        yield from (f"{_string(choice.name)} = {_entry(choice, with_device=True)}" for choice in same)


def _entry(choice: Choice, with_device: bool) -> str:
    texts = {"device": choice.device if with_device else None, "signal": choice.signal, "unit": choice.unit}
    keys = [f"{key} = {_string(text)}" for key, text in texts.items() if text]
    keys += ["counter = true"] * choice.counter + ["scale = -1"] * (choice.scale < 0)
    guesses = _UNPRINTABLE.sub(" ", "; ".join(choice.guesses))
    return f"{{ {', '.join(keys)} }}" + (f"    # guess: {guesses}" if guesses else "")


def _string(text: str) -> str:
    escaped = _ESCAPED.sub(lambda found: "\\" + (found[0] if found[0] in '"\\' else f"u{ord(found[0]):04X}"), text)
    return f'"{escaped}"'


def _comment(text: str) -> list[str]:
    return textwrap.wrap(_UNPRINTABLE.sub(" ", text), 120, initial_indent="# ", subsequent_indent="#   ")
