import gzip
from pathlib import Path

import pandas as pd
import pvlib
import pytest

from sunledger.connectors.typical_year import Site, read_typical_year
from sunledger.errors import RejectedFileError

TMY3 = (Path(pvlib.__file__).parent / "data" / "723170TYA.CSV").read_bytes()


def made_up_epw() -> bytes:
    header = ["LOCATION,Málaga,-,ESP,Made up,0,36.67,-4.48,1.0,7.0", *["COMMENTS 1,none"] * 7]
    rows = [
        f"2021,{hour.month},{hour.day},{hour.hour + 1},0,?,12.5,5,60,101000,0,0,300,{hour.hour},20,30" + ",0" * 19
        for hour in pd.date_range("2021-01-01", periods=8760, freq="h")
    ]
    return "\r\n".join(header + rows).encode("latin-1")


EPW = made_up_epw()


@pytest.mark.parametrize("data", [EPW, gzip.compress(EPW)], ids=["plain", "gzip"])
def test_epw_hours_are_stamped_at_their_start(data: bytes) -> None:
    year = read_typical_year(data)
    assert year.site == Site("Málaga", 36.67, -4.48)
    assert year.weather.index[13] == pd.Timestamp("2021-01-01 13:00+01:00")
    assert year.weather.iloc[13].to_dict() == {"ghi_w_m2": 13, "dni_w_m2": 20, "dhi_w_m2": 30, "temp_air_c": 12.5}


def test_tmy3_hours_are_stamped_at_their_start() -> None:
    """The file's first row ends at 01:00 on 1 January 1988, and its February is from a leap year."""
    year = read_typical_year(TMY3)
    index = year.weather.index
    assert year.site == Site("GREENSBORO PIEDMONT TRIAD INT", 36.1, -79.95)
    assert index[0] == pd.Timestamp("1988-01-01 00:00-05:00")
    assert len(index) == 8760
    assert year.weather.groupby([index.month, index.day]).size().tolist() == [24] * 365


BAD = {
    "empty": (b"", "neither an EPW nor a TMY3"),
    "zip": (b"PK\x03\x04", "Unpack the zip"),
    "cut gzip": (gzip.compress(EPW)[:500], "damaged or cut short"),
    "bad header": (EPW.replace(b"36.67", b"north"), "starts as EPW"),
    "header only": (EPW[:30], "starts as EPW"),
    "bad position": (EPW.replace(b"36.67", b"136.67"), "latitude 136.67"),
    "part of a year": (b"\n".join(TMY3.splitlines()[:102]), "it has 100 rows"),
    "missing mark": (EPW.replace(b",300,2,", b",300,9999,", 1), "ghi_w_m2 is missing in 1 of .* line 11"),
}


@pytest.mark.parametrize(("data", "expected"), BAD.values(), ids=list(BAD))
def test_a_bad_file_is_explained(data: bytes, expected: str) -> None:
    with pytest.raises(RejectedFileError, match=expected):
        read_typical_year(data)
