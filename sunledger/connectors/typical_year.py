"""A typical meteorological year, from an EPW or a TMY3 file."""

from __future__ import annotations

import gzip
import io
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sunledger.errors import RejectedFileError

if TYPE_CHECKING:
    import pandas as pd

# pvlib's name, ours, and the range outside which a value is one of the formats' marks for "missing".
_SIGNALS = (
    ("ghi", "ghi_w_m2", -10, 2000),
    ("dni", "dni_w_m2", -10, 2000),
    ("dhi", "dhi_w_m2", -10, 2000),
    ("temp_air", "temp_air_c", -90, 70),
)
_HOURS_IN_A_YEAR = (8760, 8784)


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class TypicalYear:
    site: Site
    weather: pd.DataFrame
    """`ghi_w_m2`, `dni_w_m2`, `dhi_w_m2` and `temp_air_c` for every hour of a year, with no gaps.

    The index is the hour's start in the site's standard time. Each month keeps the year that it was taken from.
    """


def read_typical_year(data: bytes) -> TypicalYear:
    """Returns the year in either format, gzipped or not; the content tells which it is."""
    import pandas as pd  # Slow to import, and most runs read no weather file.
    from pvlib.iotools import read_epw

    text = _text(data)
    kind = _format(text)
    try:
        frame, header = read_epw(io.StringIO(text)) if kind == "EPW" else _read_tmy3(text)
        weather = pd.DataFrame({ours: frame[theirs].astype(float) for theirs, ours, _, _ in _SIGNALS})
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise RejectedFileError(
            f"it starts as {kind} but cannot be read as such ({str(error).strip().splitlines()[0]}). "
            "Download it again, and do not save it from a spreadsheet."
        ) from None
    name = str(header.get("city", header.get("Name"))).strip('" ')
    site = Site(name, header["latitude"], header["longitude"])
    if not (abs(site.latitude) <= 90 and abs(site.longitude) <= 180):
        raise RejectedFileError(f"line 1 gives latitude {site.latitude} and longitude {site.longitude}. Correct it.")
    _require_a_whole_year(weather, first_line=9 if kind == "EPW" else 3)
    return TypicalYear(site, weather.rename_axis("started_at"))


def _text(data: bytes) -> str:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error):
            raise RejectedFileError("the gzip file is damaged or cut short. Download it again.") from None
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _format(text: str) -> str:
    if text.startswith("LOCATION,"):
        return "EPW"
    if text.partition("\n")[2].startswith("Date (MM/DD/YYYY)"):
        return "TMY3"
    advice = "Unpack the zip, and give the .epw file in it." if text.startswith("PK") else "PVGIS offers EPW files."
    raise RejectedFileError(f"it is neither an EPW nor a TMY3 weather file. {advice}")


def _read_tmy3(text: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    import pandas as pd
    from pvlib.iotools import read_tmy3

    frame, header = read_tmy3(io.StringIO(text), map_variables=True)
    # pvlib's index marks each hour's end, and moves the last hour of February in a leap year into March.
    days = pd.to_datetime(frame["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    ends = days + pd.to_timedelta(frame["Time (HH:MM)"] + ":00")
    frame.index = pd.DatetimeIndex(ends - pd.Timedelta(hours=1)).tz_localize(frame.index.tz)
    return frame, header


def _require_a_whole_year(weather: pd.DataFrame, first_line: int) -> None:
    if len(weather) not in _HOURS_IN_A_YEAR:
        raise RejectedFileError(f"it has {len(weather):,} rows, and a year has 8,760 hours. Give a whole hourly year.")
    for _, column, least, most in _SIGNALS:
        missing = ~weather[column].between(least, most).to_numpy()
        if missing.any():
            raise RejectedFileError(
                f"{column} is missing in {missing.sum():,} of the hours, from line {first_line + missing.argmax()}. "
                "A typical year has no gaps: take another file for the site."
            )
