"""The .cfg of a COMTRADE record (IEEE C37.111 of 1991, 1999 and 2013)."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from sunledger.connectors import limits
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.waveforms.channels import Heading
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

ENCODINGS = {"ASCII": "", "BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}

_COUNTS = re.compile(rb"\s*[^\r\n]*[\r\n]+ *\d+ *, *\d+ *A *, *\d+ *D\b", re.IGNORECASE)
_STAMP = re.compile(r"(\d+)[/.-](\d+)[/.-](\d+),(\d+):(\d+):(\d+)(?:[.,:](\d*))?,*")
_TIME_CODE = re.compile(r"([+-]?)(\d\d?)(?:h(\d\d)?)?")


@dataclass(frozen=True)
class Analog:
    heading: Heading
    gain: float
    offset: float  # A stored number times the gain, plus the offset, is the primary value.
    skew_s: float
    extremes: tuple[float, float]  # The converter's range, in stored numbers.
    is_secondary: bool  # The file holds secondary values and gives no ratio for them.


@dataclass(frozen=True)
class Configuration:
    station: str
    analogs: tuple[Analog, ...]
    digitals: int
    rates: tuple[tuple[float, int], ...]  # Hz, and the last sample at it. With 0 Hz, the stamps give the timing.
    started_at: float
    encoding: str
    tick_s: float  # The unit of the samples' stamps.


def is_configuration(data: bytes) -> bool:
    return bool(_COUNTS.match(data[:1024].replace(b"\x00", b"")))


class _Lines:
    def __init__(self, data: bytes) -> None:
        lines = decode(data).utf8.decode().splitlines()
        self._lines = [(number, line) for number, line in enumerate(lines, 1) if line.strip()][::-1]
        self.number, self.text = 0, ""

    def next(self, fields: int = 1) -> list[str]:
        """Padded with empty cells, and all empty after the end."""
        self.number, self.text = self._lines.pop() if self._lines else (self.number + 1, "")
        cells = [cell.strip() for cell in self.text.split(",")]
        return cells + [""] * (fields - len(cells))


def parse_configuration(data: bytes, request: ReadRequest) -> Configuration:
    lines = _Lines(data)
    try:
        station, recorder, revision = lines.next(3)[:3]
        analogs, digitals = (int(cell[:-1]) for cell in lines.next(3)[1:3])
        if analogs + digitals > limits.COLUMNS:
            raise ValueError
        channels = tuple(_analog(lines.next(13)) for _ in range(analogs))
        for _ in range(digitals + 1):  # The line frequency comes after them, and is measured instead.
            lines.next()
        rate_lines = max(int(lines.next()[0]), 1)  # With no fixed rate, one line still gives the number of samples.
        rates = tuple((_number(cells[0]), int(cells[1])) for cells in (lines.next(2) for _ in range(rate_lines)))
        wall, fraction = _stamp(",".join(lines.next()), revision, request)
        lines.next()
        if (encoding := lines.next()[0].upper()) not in ENCODINGS:
            raise ValueError
        tick_s = (_number(lines.next()[0], 1) or 1) * (1e-9 if len(fraction) > 6 else 1e-6)
    except ValueError:
        found = f"is {quoted(lines.text)}, which COMTRADE does not allow there" if lines.text else "is missing"
        raise RejectedFileError(f"line {lines.number} of the configuration {found}. Export it again.") from None
    started_at = _instant(wall, lines.next()[0], request) + float(f"0.{fraction}0")
    return Configuration(station or recorder, channels, digitals, rates, started_at, encoding, tick_s)


def _number(text: str, default: float | None = None) -> float:
    value = float(text) if text or default is None else default
    if not math.isfinite(value):
        raise ValueError
    return value


def _analog(cells: list[str]) -> Analog:
    if any(cells[13:]) or cells[12].upper() not in ("", "P", "S"):
        raise ValueError  # A comma within a name or a number has shifted the cells.
    name, phase, circuit, unit = cells[1:5]
    gain, offset, skew_us = _number(cells[5]), _number(cells[6], 0), _number(cells[7], 0)
    primary, secondary, is_secondary = _number(cells[10], 0), _number(cells[11], 0), cells[12].upper() == "S"
    has_ratio = primary > 0 and secondary > 0
    ratio = primary / secondary if is_secondary and has_ratio else 1
    extremes = (_number(cells[8], 0), _number(cells[9], 0))
    heading = Heading(name, unit, phase, circuit)
    return Analog(heading, gain * ratio, offset * ratio, skew_us * 1e-6, extremes, is_secondary and not has_ratio)


def _stamp(text: str, revision: str, request: ReadRequest) -> tuple[datetime, str]:
    """The wall time, and the digits of its fraction. The 1991 revision puts the month first, the later ones the day."""
    if not (match := _STAMP.fullmatch(text)):
        raise ValueError
    first, second, third, *clock = map(int, match.groups()[:6])
    order = request.source.date_order or ("mdy" if revision in ("", "1991") else "dmy")
    if order == "ymd" or len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        day, month, year = (first, second, third) if order == "dmy" else (second, first, third)
        if month > 12 and not request.source.date_order:
            raise RejectedFileError(
                f"the date {quoted(text)} is not in the order of its COMTRADE revision. "
                f'Add date_order = "{"mdy" if order == "dmy" else "dmy"}" to {request.source_label}.'
            )
    year += (2000 if year < 70 else 1900) if year < 100 else 0
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise RejectedFileError(f"the record is dated {year}, so the recorder's clock was not set. Correct the .cfg.")
    return datetime(year, month, day, clock[0], clock[1], clock[2]), match[7] or ""


def _instant(wall: datetime, time_code: str, request: ReadRequest) -> float:
    """Since 2013 a record gives its offset from UTC, such as -5h30."""
    if match := _TIME_CODE.fullmatch(time_code.lower()):
        offset = (int(match[2]) * 3600 + int(match[3] or 0) * 60) * (-1 if match[1] == "-" else 1)
        return wall.replace(tzinfo=UTC).timestamp() - offset
    return wall.replace(tzinfo=ZoneInfo(request.clock_zone)).timestamp()
