"""What an inverter would have made by its peers: the others that ran, and were themselves sound that day."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunledger.analytics.intervals.peers import Peers, plane_of
from sunledger.analytics.intervals.plant_month import InverterMonth
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats, Ints

_SAMPLE_SECONDS = 600  # Enough to judge a day, at a tenth of the cost of one-minute data.
_SOUND_RANK = 0.7  # Faults only lower output, so this quantile of the inverters is sound. Of two, it is the better.
_UNSOUND = 0.94  # Of that inverter's day. Passing clouds part sound neighbours by a few per cent.
_MOST_OF_HEALTHY = 1.12


class Member(NamedTuple):
    """An inverter among its peers."""

    inverter: InverterMonth
    healthy_kw: Floats | float  # What it makes when its peers make theirs: its model, or else its size.
    counts: Bools  # Where it runs freely.


def is_a_peer(inverter: InverterMonth) -> bool:
    """Returns whether it can stand for others. Inverters on one DC bus are staged, so they cannot."""
    return not inverter.stands_for_all and inverter.spec.dc_bus is None


def planes_of(inverters: Sequence[InverterMonth]) -> list[list[int]]:
    """Returns the positions of the inverters that are each other's peers, for each plane."""
    planes: dict[object, list[int]] = defaultdict(list)
    for row, inverter in enumerate(inverters):
        if is_a_peer(inverter):
            planes[plane_of(inverter.spec)].append(row)
    return list(planes.values())


def peer_powers(times: TimeIndex, members: Sequence[Member], only_sound: bool = True) -> list[Floats]:
    """Returns each member's healthy kW times the others' median of output over theirs; NaN where none counts."""
    if len(members) < 2:
        return [times.unknown.mean] * len(members)
    shares = np.full((len(members), len(times)), np.nan, dtype=np.float32)
    for row, member in zip(shares, members, strict=True):
        np.divide(member.inverter.ac.kw, member.healthy_kw, out=row, where=member.counts, casting="same_kind")
    if only_sound:
        step = max(1, _SAMPLE_SECONDS // times.step)
        sampled, firsts = shares[:, ::step].astype(float), -(-times.day_intervals[:-1] // step)
        usual = ranked(sampled)
        weight = usual * (members[0].healthy_kw + times.zeros)[::step] * ~np.isnan(sampled)
        daily = ratio(_daily_mean(sampled, weight, firsts), _daily_mean(usual, weight, firsts))
        # Far more than both its own measure and the others is an error of its readings.
        too_high = (daily * _UNSOUND > ranked(daily, 0)) & (_daily_mean(sampled, weight, firsts) > _MOST_OF_HEALTHY)
        too_low = daily < _UNSOUND * ranked(np.where(too_high, np.nan, daily), _SOUND_RANK)
        for row, unsound in zip(shares, too_low | too_high, strict=True):
            row[times.intervals_of(unsound)] = np.nan
    peers = Peers(shares)
    return [peers.without(row) * member.healthy_kw for row, member in zip(shares, members, strict=True)]


def _daily_mean(values: Floats, weight: Floats, firsts: Ints) -> Floats:
    return ratio(*(np.add.reduceat(np.nan_to_num(side), firsts, axis=1) for side in (values * weight, weight)))
