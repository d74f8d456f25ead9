"""A COMTRADE record: a .cfg with its .dat, or both in one .cff.

The samples are taken as whole arrays, since a long record has millions of rows.
"""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from sunledger.arrays import Floats
from sunledger.connectors import limits
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.waveforms.cells import floats, read_cells
from sunledger.connectors.waveforms.channels import circuits_of
from sunledger.connectors.waveforms.configuration import ENCODINGS, Analog, Configuration, parse_configuration
from sunledger.connectors.waveforms.timing import Stretch, even_stretches, records_of
from sunledger.connectors.wording import listed
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings

FORMAT = "comtrade"

_SECTION = re.compile(rb"--- *file type: *(CFG|INF|HDR|DAT)[^\r\n]*\r?\n", re.IGNORECASE)
_MISSING_IN_TEXT = 99999
_MISMATCH = "the .dat does not have the layout that the .cfg describes. Export both again."
_NUMBER, _STAMP = -2, -1  # The two columns before the channels.


def is_combined(data: bytes) -> bool:
    return bool(_SECTION.search(data, 0, 200))


def read_combined(data: bytes, request: ReadRequest) -> FileReadings:
    configuration, opened = b"", None
    for mark in _SECTION.finditer(data):
        if opened and opened[1].upper() == b"CFG":
            configuration = data[opened.end() : mark.start()]
        if mark[1].upper() == b"DAT":
            return read_record(configuration, data[mark.end() :], request)
        opened = mark
    raise RejectedFileError("the record has no DAT section, so it holds no samples. Export it again.")


def read_record(configuration_data: bytes, samples: bytes, request: ReadRequest) -> FileReadings:
    configuration = parse_configuration(configuration_data, request)
    analogs = configuration.analogs
    circuits = circuits_of([one.heading for one in analogs], configuration.station or "analyser", request)
    used = sorted({one.position for channels in circuits.values() for one in channels})
    stored = (_binary if ENCODINGS[configuration.encoding] else _text)(samples, configuration, used)
    count, announced, notes = len(stored[_NUMBER]), configuration.rates[-1][1], []
    if count < announced:
        notes.append(f"The .dat has {count:,} of the {announced:,} samples that the .cfg announces.")
    if unscaled := [analogs[position].heading.name for position in used if analogs[position].is_secondary]:
        notes.append(f"{listed(unscaled)} are secondary values with no ratio. Give it as scale, under columns.")
    columns = {position: _primary(stored[position], analogs[position]) for position in used}
    stretches = _stretches(configuration, stored[_NUMBER], stored[_STAMP])
    records = records_of(circuits, columns, configuration.started_at, stretches, [one.skew_s for one in analogs])
    return FileReadings(FORMAT, (), count, tuple(notes), records=tuple(records))


def _text(samples: bytes, configuration: Configuration, used: Collection[int]) -> dict[int, Floats]:
    text = decode(samples).utf8
    cells = text[: limits.LINE_BYTES].lstrip().partition(b"\n")[0].rstrip(b", \r").count(b",") + 1
    if cells > 2 + len(configuration.analogs) + configuration.digitals:
        raise RejectedFileError(_MISMATCH)
    if b", " in text[:4096]:
        text = text.replace(b" ", b"")  # A padded empty cell is no number.
    read = read_cells(text, {position + 2: pa.float64() for position in (_NUMBER, _STAMP, *used)})
    stored = {position - 2: floats(column) for position, column in read.items()}
    for position in used:
        stored[position][np.isin(stored[position], (_MISSING_IN_TEXT, 999999))] = np.nan
    return stored


def _binary(samples: bytes, configuration: Configuration, used: Collection[int]) -> dict[int, Floats]:
    kind = np.dtype(ENCODINGS[configuration.encoding])
    analogs, words = len(configuration.analogs), -(-configuration.digitals // 16)
    row = np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", kind, (analogs,)), ("digital", "<u2", (words,))])
    count = min(len(samples) // row.itemsize, configuration.rates[-1][1] or len(samples))
    rows = np.frombuffer(samples, row, count)
    stamps = np.where(rows["stamp"] == 2**32 - 1, np.nan, rows["stamp"])
    stored = {_NUMBER: rows["number"].astype(float), _STAMP: stamps}
    # With another record's layout every value would be wrong, and only the sample numbers show it.
    if count > 2 and np.mean(np.diff(stored[_NUMBER]) == 1) < 0.5:
        raise RejectedFileError(_MISMATCH)
    missing = np.iinfo(kind).min if kind.kind == "i" else np.finfo(np.float32).min
    for position in used:
        values = rows["analog"][:, position]
        stored[position] = np.where((values == missing) | ~np.isfinite(values), np.nan, values).astype(float)
    return stored


def _primary(stored: Floats, analog: Analog) -> Floats:
    """A converter that stays at the end of its range has clipped, which would pass for harmonics."""
    low, high = analog.extremes
    at_end = (stored == low) | (stored == high)
    clipped = np.zeros(len(stored), dtype=bool)
    if high - low >= 1000:
        # Some writers give the data's own extremes, on which a densely sampled crest rests for a moment.
        clipped[1:-1] = at_end[1:-1] & at_end[2:] & (np.abs(stored[1:-1] - stored[:-2]) > 0.002 * (high - low))
        clipped[1:-2] &= at_end[3:]
    return np.where(clipped, np.nan, stored * analog.gain + analog.offset)


def _stretches(configuration: Configuration, numbers: Floats, stamps: Floats) -> list[Stretch]:
    if not all(rate > 0 for rate, _ in configuration.rates):
        if np.isnan(stamps).any():
            raise RejectedFileError("the record has no sampling rate, and samples with no time. Export it again.")
        return even_stretches((stamps - stamps[:1]) * configuration.tick_s)
    # Sample numbers that skip show where rows were lost.
    ordinal = numbers - numbers[:1] if (np.diff(numbers) >= 1).all() else np.arange(len(numbers), dtype=float)
    stretches, first, offset_s = [], 0, 0.0
    for rate, last in configuration.rates:
        rows = np.flatnonzero((ordinal >= first) & (ordinal < (last or np.inf)))
        for run in np.split(rows, np.flatnonzero(np.diff(ordinal[rows]) > 1) + 1) if len(rows) else ():
            stretches.append(Stretch(slice(run[0], run[-1] + 1), offset_s + (ordinal[run[0]] - first) / rate, rate))
        first, offset_s = last, offset_s + (last - first) / rate
    return stretches
