"""An I-V tracer's CSV export."""

import csv
import re

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.wording import bare_words
from sunledger.errors import RejectedFileError

_VOLTAGE = re.compile(r"(?:v|u|volts?|voltage|spannung|tension|tensione)(?: (m?)v)?")
_CURRENT = re.compile(r"(?:i|amps?|current|strom|courant|corrente|corriente)(?: (m?)a)?")


def read_iv_trace(data: bytes) -> tuple[Floats, Floats]:
    """Returns voltage in V and current in A, in the order of the file.

    The header names the columns, as in `V,I` or `Voltage (V);Current (mA)`. Lines above it are skipped, and the
    points end at the first blank line. Numbers may have a decimal comma.
    """
    lines = decode(data)[0].decode().splitlines()
    headers = [(number, found) for number, line in enumerate(lines) if (found := _header(line))]
    if not headers:
        raise RejectedFileError('no line names one voltage and one current column. Head them "V" and "I".')
    if len(headers) > 1:
        raise RejectedFileError(f"line {headers[1][0] + 1} starts a second trace. Give each trace a file of its own.")
    ((start, (delimiter, columns)),) = headers
    points: list[list[float]] = []
    for number, cells in enumerate(csv.reader(lines[start + 1 :], delimiter=delimiter), start + 2):
        if not "".join(cells).strip():
            if points:
                break
            continue
        try:
            if any(map(str.strip, cells[lines[start].count(delimiter) + 1 :])):
                raise ValueError  # Decimal commas between commas would shift the columns.
            points.append([float(cells[column].replace(",", ".")) * scale for column, scale in columns])
        except (ValueError, IndexError):
            raise RejectedFileError(
                f'line {number}, "{lines[number - 1][:60]}", is not a point under the header. Correct or remove it.'
            ) from None
    voltage_v, current_a = np.array(points).reshape(-1, 2).T
    return voltage_v, current_a


def _header(line: str) -> tuple[str, list[tuple[int, float]]] | None:
    """The delimiter, and the position and scale of the voltage and of the current."""
    for delimiter in ";\t,":
        names = [bare_words(cell) for cell in line.split(delimiter)]
        matches = ([kind.fullmatch(name) for name in names] for kind in (_VOLTAGE, _CURRENT))
        voltages, currents = (
            [(column, 0.001 if match[1] else 1.0) for column, match in enumerate(row) if match] for row in matches
        )
        if len(voltages) == len(currents) == 1:
            return delimiter, voltages + currents
    return None
