"""Tells the formats that are not tables by their first bytes, and hands a file to its reader."""

from sunledger.connectors.request import ReadRequest
from sunledger.plant.readings import FileReadings

NAMES: tuple[str, ...] = ()


def read_coded(data: bytes, request: ReadRequest) -> FileReadings | None:
    """The readings of one unpacked file, or None if it is in none of these formats."""
    return None
