"""Files that would count one inverter twice, or two devices as one."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from pathlib import PurePosixPath

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.wording import listed, quoted
from sunledger.connectors.zones import DAY
from sunledger.onboarding.evidence import differ
from sunledger.onboarding.proposal import Proposal
from sunledger.plant.readings import Block, Channel
from sunledger.plant.signals import FIELDS, WHOLE_PLANT

_FEWEST_VALUES_A_DAY = 6
_ALIASES = "If they are the same inverters, list each under [[inverters]] with its aliases."


def doubt_rivals(proposals: Sequence[Proposal]) -> None:
    for one, other in combinations(proposals, 2):
        _compare(one, other)
    for proposal in proposals:
        _doubt_namesakes(proposal)
        _doubt_twins(proposal)


def namesakes(paths: Sequence[str]) -> list[str]:
    """Returns two files of one name in different folders, as two loggers of one make write them."""
    seen: dict[str, str] = {}
    # Loggers date their readings' files, and not those that describe them.
    for path in sorted(paths, key=lambda path: not any(map(str.isdigit, PurePosixPath(path).name))):
        if (first := seen.setdefault(PurePosixPath(path).name, path)) != path:
            return [first, path]
    return []


def _compare(one: Proposal, other: Proposal) -> None:
    """Two kinds of file may give one device different energies, or one inverter two names."""
    shared: list[set[str]] = [set(), set()]
    for pair in _overlapping(one.blocks, other.blocks):
        for names, block in zip(shared, pair, strict=True):
            names |= {channel.device for channel in block.channels if _is_an_inverters_output(channel)}
        for signal in (FIELDS[channel.field].signal for channel in _disagreements(*pair)):
            for proposal, rival in ((one, other), (other, one)):
                for choice in (choice for choice in proposal.choices if choice.signal == signal):
                    choice.hold(f"{rival.paths[0]} gives another {signal} for the same times: {_way_out(signal)}")
    if all(shared) and shared[0].isdisjoint(shared[1]) and one.choices is not other.choices:
        one.doubt(
            f"{listed(sorted(shared[0]), 3)} and {listed(sorted(shared[1]), 3)} report the same days in different "
            f"files, and are added. {_ALIASES}"
        )


def _way_out(signal: str) -> str:
    side, _, quantity = signal.partition("_")
    if side == "ac":
        return f'keep the right one; if a meter counted it, write signal = "export_{quantity}" and that meter as device'
    return "keep the right one, or give each a device of its own"


def _doubt_namesakes(proposal: Proposal) -> None:
    """A table's own columns are doubted when they are mapped, so this concerns known formats."""
    paths = namesakes(proposal.paths) if proposal.format else []
    pairs = _overlapping(*(proposal.tried.get(path, ()) for path in paths)) if paths else ()
    if devices := sorted({channel.device for pair in pairs for channel in _disagreements(*pair)}):
        proposal.doubt(
            f"{' and '.join(paths)} give {listed(devices, 3)} different values for the same times, and only one "
            "counts. If two loggers wrote them, give each folder a source with its own device; or, where "
            "`sunledger inspect` shows serial numbers, list each as the id of an inverter."
        )


def _doubt_twins(proposal: Proposal) -> None:
    """An inverter that was renamed, in exports that overlap. No two real ones agree to the digit all day."""
    first_seen: dict[tuple[object, ...], tuple[str, str]] = {}
    named = {
        path: {one.device for block in blocks for one in block.channels} for path, blocks in proposal.tried.items()
    }
    for path, blocks in proposal.tried.items():
        for block in blocks:
            for channel, values in zip(block.channels, block.values, strict=True):
                for day in _day_prints(block, values) if _is_an_inverters_output(channel) else ():
                    other_path, other = first_seen.setdefault((channel.field, *day), (path, channel.device))
                    if other not in named[path] and channel.device not in named[other_path]:
                        proposal.doubt(
                            f"{quoted(other)} in {other_path} and {quoted(channel.device)} in {path} report the "
                            f"same values, and are added. {_ALIASES}"
                        )
                        return


def _day_prints(block: Block, values: Floats) -> Iterator[tuple[float, ...]]:
    """For each day with some output: the day, and sums that no other course of values shares."""
    rows = np.flatnonzero(values > 0)
    days, day_of_row, counts = np.unique(block.started_at[rows] // DAY, return_inverse=True, return_counts=True)
    sums = [np.bincount(day_of_row, values[rows] * weight) for weight in (1, block.started_at[rows] % DAY)]
    return map(tuple, np.column_stack([days, *sums])[counts >= _FEWEST_VALUES_A_DAY].tolist())


def _is_an_inverters_output(channel: Channel) -> bool:
    return channel.field.startswith("ac_") and channel.device != WHOLE_PLANT


def _overlapping(blocks: Sequence[Block], others: Sequence[Block]) -> Iterator[tuple[Block, Block]]:
    for block, other in product(blocks, others):
        if block.started_at[0] <= other.started_at[-1] and other.started_at[0] <= block.started_at[-1]:
            yield block, other


def _disagreements(block: Block, other: Block) -> Iterator[Channel]:
    _, rows, other_rows = np.intersect1d(block.started_at, other.started_at, return_indices=True)
    alike = block.seconds[rows] == other.seconds[other_rows]
    theirs = dict(zip(other.channels, other.values, strict=True))
    for channel, values in zip(block.channels, block.values, strict=True):
        is_shared = FIELDS[channel.field].quantity in ("power", "energy") and channel in theirs
        if is_shared and differ(values[rows[alike]], theirs[channel][other_rows[alike]], 0.01):
            yield channel
