"""Tells the formats that are not tables by their first bytes, and hands a file to its reader."""

import re
from importlib import import_module

from sunledger.connectors.request import ReadRequest
from sunledger.plant.readings import FileReadings

# Each is read by the module of its name, less any "_json".
NAMES = ("nem12", "nem13", "green_button", "mscons", "solarlog", "fronius_json", "solaredge_json", "smartlogger")

_HEAD_BYTES = 2048
_MARKUP_HEAD_BYTES = 32 * 1024  # Licence comments can stand before the root element.
_MARKS_AND_SPACE = b"\xef\xbb\xbf\xff\xfe \t\r\n"

_CELL = rb"[^,;\t\n]*[,;\t]"
_NEXT = rb'"? *[,;\t] *"?'
# Every pattern starts at a line's end, which the search can skip to.
_LINES = re.compile(
    rb'\n[ "]*(?:'
    rb"(?P<nem12>100%(next)bNEM12\b|200%(next)b(?:%(cell)b){6}[ \"]*[km]?(?:w|var?)h%(next)b\d)"
    rb"|(?P<nem13>100%(next)bNEM13\b|250%(next)b(?:%(cell)b){6}[ \"]*[ei]%(next)b(?:%(cell)b){11}[ \"]*[km]?wh)"
    rb"|(?P<mscons>(?-i:UNA[^\w\s]{4}.[^\w\s]\s*UN[BH]|UNB\+UNO[A-Z]:|UNH\+[^+\n]*\+MSCONS))"
    rb"|(?P<solarlog>\w+\[\w+\+\+\] *= *[\"']|var +(?:Boot|AnlagenKWP|AnzahlWR|WRInfo|PacArr|Uhrzeit) *=)"
    rb"|(?P<smartlogger>#(?:SmartLogger\w*|INV\d+) +E?SN *:|#Time%(next)bUpv1\b)"
    rb")" % {b"cell": _CELL, b"next": _NEXT},
    re.IGNORECASE,
)
_GREEN_BUTTON = re.compile(rb"naesb\.org/espi|<(?:\w+:)?(?:UsagePoint|IntervalBlock)\b")
_FRONIUS = re.compile(rb'\{\s*"(?:Body|Head)"\s*:\s*\{')
_SOLAREDGE = re.compile(rb'"(?:energy|power|energyDetails|powerDetails|meterEnergyDetails)"\s*:\s*\{')
_SOLAREDGE_KEYS = re.compile(rb'"(?:timeUnit|values|meters)"')
# A logger leaves these empty, or fills them with variables that differ between firmware versions.
_SOLARLOG_NAMES = re.compile(r"(?:^|/)(?:base_vars|min_cur|min_day|days|days_hist|months|years|events|pm)\.js$", re.I)


def read_coded(data: bytes, request: ReadRequest) -> FileReadings | None:
    """Returns the readings of one unpacked file, or None if it is in none of these formats."""
    name = request.source.format or recognise(data, request.name)
    if name is None or name not in NAMES:
        return None
    readings: FileReadings = import_module(f"{__package__}.{name.removesuffix('_json')}").read(data, request)
    return readings


def recognise(data: bytes, file_name: str = "") -> str | None:
    """Returns the name of the format that these bytes are in."""
    head = _narrow(data[:_HEAD_BYTES])
    if head.startswith(b"<"):
        return "green_button" if _GREEN_BUTTON.search(_narrow(data[:_MARKUP_HEAD_BYTES])) else None
    if head.startswith(b"{"):
        if _FRONIUS.match(head):
            return "fronius_json"
        return "solaredge_json" if _SOLAREDGE.search(head) and _SOLAREDGE_KEYS.search(head) else None
    if match := _LINES.search(b"\n" + head.replace(b"\r", b"\n")):
        return match.lastgroup
    return "solarlog" if _SOLARLOG_NAMES.search(file_name) else None


def _narrow(head: bytes) -> bytes:
    """The formats' keywords are ASCII, which UTF-16 and UTF-32 only pad with NULs."""
    return head.replace(b"\x00", b"").lstrip(_MARKS_AND_SPACE)
