"""What NEM12 and NEM13 share as parts of AEMO's Meter Data File Format: records, clock, units and quality."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from sunledger.connectors.coded.clock import compact_time, instant
from sunledger.connectors.coded.collector import Collector
from sunledger.connectors.coded.text import EXPORT_AGAIN, plain_text, unquoted
from sunledger.connectors.request import ForeignContentError
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.signals import State

MARKET_ZONE = "Etc/GMT-10"  # UTC+10 all year; these zones' names have the sign reversed.
KWH_PER_UNIT = {"WH": 1e-3, "KWH": 1.0, "MWH": 1e3}
OTHER_UNITS = re.compile(r"[KM]?(VARH?|VAH?|W|V|A)|PF")
QUALITY = re.compile(r"[AEFNSV]\d{0,2}")
NULL = "N"

_FIRST_RECORD = re.compile(r'^[ "]*(?:100|200|250)"? *([,;\t])', re.MULTILINE)
_KIND = re.compile(r"\d{3}")
_NMI = re.compile(r"[\w*#-]+", re.ASCII)  # Ten letters and digits by the standard, but people mask theirs.


class Records:
    """A file's records, whatever a spreadsheet has done to its separators and quotes."""

    def __init__(self, data: bytes, collector: Collector) -> None:
        self._collector = collector
        self.zone = collector.request.source.timezone or MARKET_ZONE
        self.is_closed = False
        text = plain_text(data)
        if not (first := _FIRST_RECORD.search(text)):
            raise ForeignContentError(
                "no line starts with 100, 200 or 250, as in NEM12 and NEM13. "
                f"Correct or remove format in {collector.request.source_label}."
            )
        self.separator = first[1]
        self._lines = unquoted(text, self.separator).split("\n")

    def cells(self, record: str, count: int) -> list[str]:
        """At least `count` cells: senders leave out empty ones at the end."""
        cells = [cell.strip() for cell in record.split(self.separator)]
        return cells + [""] * (count - len(cells))

    def of_kinds(self, kinds: Collection[str], ignored: Collection[str]) -> Iterator[tuple[int, str, str]]:
        """The line number, kind and remaining text of each such record. Records may follow the 900 that ends a file."""
        strays = 0
        for line, text in enumerate(self._lines, 1):
            kind, _, rest = text.lstrip(" " + self.separator).partition(self.separator)
            if not (kind := kind.strip()):
                continue
            if kind in kinds:
                yield line, kind, rest
            elif kind == "100":
                self.revised(self.cells(rest, 2)[1])
            elif kind != "900" and kind not in ignored:
                if _KIND.fullmatch(kind) or sum(map(str.isdigit, rest)) > 40:
                    raise RejectedFileError(f"line {line}: {quoted(text)} is no record of this format. {EXPORT_AGAIN}")
                strays += 1
                continue
            self.is_closed = kind == "900"
        if strays:
            self._collector.note(f"Skipped {counted(strays, 'line')} of text between the records.")
        if not self.is_closed:
            self._collector.note("The closing 900 record is missing. Portals drop it, but the file may be cut short.")
        if self.zone == MARKET_ZONE and self._collector.request.plant.timezone != "Australia/Brisbane":
            label = self._collector.request.source_label
            self._collector.note(f"Times were read as market time, UTC+10. For another clock, set timezone in {label}.")

    def revised(self, stamp: str) -> None:
        if (wall := compact_time(stamp)) is not None:
            self._collector.revised(instant(wall, self.zone))

    def mark(self, quality: str) -> float:
        """A is actual. S, F and E are substituted, finally substituted and estimated; V varies within the day."""
        if not quality or quality.startswith(NULL):
            return np.nan
        return self._collector.word(quality, {"A": State.ACTUAL, "V": None}.get(quality[0], State.ESTIMATED))


def update_rank(stamp: str) -> float:
    """Orders update times, also those that a spreadsheet has rounded to 2.02303E+13."""
    try:
        value = float(stamp.replace(",", "."))
    except ValueError:
        return 0.0
    return next((value * scale for scale in (1, 1e2, 1e6) if 1e13 <= value * scale < 1e14), 0.0)


def checked_nmi(line: int, nmi: str) -> str:
    if not _NMI.fullmatch(nmi):
        raise RejectedFileError(f"line {line}: {quoted(nmi)} is not a meter's NMI. Use the file as it was sent.")
    return nmi


def unknown_unit(line: int, unit: str) -> RejectedFileError:
    return RejectedFileError(
        f"line {line}: the unit {quoted(unit)} is not Wh, kWh or MWh. Ask the sender for a corrected file."
    )
