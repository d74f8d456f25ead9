"""Turns a file's sampled records into readings and summaries, as soon as it is parsed."""

from collections.abc import Sequence
from dataclasses import replace

from sunledger.analytics.power_quality.cycle_windows import LOWEST_RATE_HZ
from sunledger.analytics.power_quality.records import Summary, measure
from sunledger.connectors.waveforms.reading import NAMES
from sunledger.errors import RejectedFileError
from sunledger.plant.description import Plant
from sunledger.plant.phases import SampledRecord
from sunledger.plant.readings import FileReadings
from sunledger.store.arrivals import Arrival


def measure_records(found: FileReadings, plant: Plant) -> tuple[FileReadings, list[Summary]]:
    """Returns the readings with their records measured. Raises RejectedFileError if none has a steady window."""
    if found.format not in NAMES or not found.row_count:
        return found, []
    measured = [measure(record, plant.circuit(record.device).wires) for record in found.records]
    windows, unsteady = sum(record.windows for record in measured), sum(record.unsteady for record in measured)
    if unsteady == windows:
        raise RejectedFileError(" ".join([_why_not(found.records, windows), *found.notes]))
    notes = [*found.notes, *sorted({note for record in measured for note in record.notes})]
    if unsteady:
        notes.append(f"{unsteady:,} of {windows:,} windows were left out for a dip, a fault, a gap or clipping.")
    blocks = tuple(block for record in measured for block in record.blocks)
    summaries = [summary for record in measured for summary in record.summaries]
    return replace(found, blocks=blocks, notes=tuple(notes), records=()), summaries


def _why_not(records: Sequence[SampledRecord], windows: int) -> str:
    if windows:
        return (
            "no window of 10 or 12 cycles holds a steady 50 or 60 Hz wave: each has a dip, a fault, a gap, clipping "
            "or no signal. Unbalance and harmonics need a record of steady operation."
        )
    if records and (rate := max(record.rate_hz for record in records)) < LOWEST_RATE_HZ:
        return f"{rate:.3g} samples a second cannot show a wave. Record at least {LOWEST_RATE_HZ:.0f}."
    longest = max((record.samples.shape[1] / record.rate_hz for record in records), default=0)
    return (
        f"the record's longest even stretch is {1000 * longest:.0f} ms, shorter than one window of 10 or 12 cycles "
        "(about 200 ms). Record for longer."
    )


def paired_version(arrival: Arrival, versions: Sequence[Arrival], other: Sequence[Arrival]) -> Arrival | None:
    """Returns the version of a companion that belongs to this file, given the two paths' whole histories.

    A recorder may write every record under one name. An old .cfg with the newest .dat would give wrong figures
    at a wrong time, so older versions are paired only where both files were replaced equally often.
    """
    if arrival is versions[-1] or not arrival.path.lower().endswith((".cfg", ".dat")):
        return other[-1]
    mine, theirs = (
        [version for version, later in zip(history, [*history[1:], None], strict=True) if not (later and later.extends)]
        for history in (versions, other)
    )
    pairs = zip(mine, theirs, strict=True) if len(mine) == len(theirs) else ()
    return next((partner for version, partner in pairs if version is arrival), None)
