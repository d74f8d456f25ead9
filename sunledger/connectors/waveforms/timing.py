"""Samples cut into evenly spaced stretches, and those into a record for each circuit."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.waveforms.channels import Assigned
from sunledger.plant.phases import SampledRecord

_FEWEST_SAMPLES = 8


class Stretch(NamedTuple):
    rows: slice
    offset_s: float
    rate_hz: float


def even_stretches(times_s: Floats) -> list[Stretch]:
    """Returns the stretches between gaps and changes of rate. The rate is fitted, since stamps can be coarse."""
    if len(times_s) < _FEWEST_SAMPLES:
        return []
    steps, resolution = np.diff(times_s), _resolution(times_s)
    usual = float(np.median(steps))
    if usual > 0 and np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.999:
        resolution = 0
    breaks = (np.abs(np.diff(steps)) > np.maximum(1.5 * resolution, 0.2 * np.abs(steps[:-1]))) | (steps[1:] < 0)
    stretches = []
    for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 2).tolist(), len(times_s)]):
        if stop - start >= _FEWEST_SAMPLES:
            times, position = times_s[start:stop], np.arange(stop - start) - (stop - start - 1) / 2
            if (step := float((position * (times - times[0])).sum() / (position**2).sum())) > 0:
                stretches.append(Stretch(slice(start, stop), float(times[0]), 1 / step))
    return stretches


def _resolution(times_s: Floats) -> float:
    """The last digit of the stamps."""
    sample = times_s[:2000] - times_s[0]
    for digits in range(2, 7):
        if np.abs(sample - np.round(sample, digits)).max() < 0.03 * 10.0**-digits:
            return 10.0**-digits
    return 1e-6


def records_of(
    circuits: Mapping[str, Sequence[Assigned]],
    columns: Mapping[int, Floats],
    started_at: float,
    stretches: Sequence[Stretch],
    skew_s: Sequence[float] = (),
) -> Iterator[SampledRecord]:
    """Yields a record for each circuit and stretch, less empty channels. `columns` and `skew_s` go by position."""
    for device, assigned in circuits.items():
        channels = [one for one in assigned if np.isfinite(columns[one.position]).any()]
        for stretch in stretches if channels else ():
            yield SampledRecord(
                device,
                started_at + stretch.offset_s,
                stretch.rate_hz,
                tuple(one.signal for one in channels),
                np.array([columns[one.position][stretch.rows] * one.factor for one in channels]),
                tuple(skew_s[one.position] if skew_s else 0.0 for one in channels),
            )
