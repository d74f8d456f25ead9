"""Small builders that the tests of the table connector share."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from sunledger.connectors.reading import ReadRequest, read_file
from sunledger.errors import RejectedFileError
from sunledger.plant.description import Plant

POWER = {"signal": "ac_power", "unit": "kW"}
ENERGY = {"signal": "ac_energy", "unit": "kWh"}
COUNTER = ENERGY | {"counter": True}
COLUMNS = {"P": POWER, "E": ENERGY, "Total": COUNTER, "{device} Pac": POWER}


def read(
    data, *, zone="UTC", name="inbox/export.csv", settled=None, inverters=(), columns=COLUMNS, profiles=(), **source
):
    plant = Plant.model_validate(
        {"timezone": zone, "inverters": inverters, "sources": [{"files": "*", "columns": columns, **source}]}
    )
    request = ReadRequest(name, plant, plant.sources[0], "source 1", settled, profiles=profiles)
    return read_file(data.encode() if isinstance(data, str) else data, request)


def known(data, **keys):
    """Read with no mapping, in a zone that has summer time."""
    return read(data, **{"zone": "Europe/Rome", "columns": {}} | keys)


def rejection(data, **keys):
    with pytest.raises(RejectedFileError) as caught:
        read(data, **keys)
    assert caught.value.__cause__ is None, "a fault in the connector, not in the file"
    return str(caught.value)


def cells(readings):
    """{channel: [(start in UTC, seconds, value)]}, without the empty cells."""
    found = {}
    for block in readings.blocks:
        assert (np.diff(block.started_at) >= 0).all()
        for channel, values in zip(block.channels, block.values, strict=True):
            found.setdefault(" ".join(filter(None, channel)), []).extend(
                (f"{datetime.fromtimestamp(start, UTC):%Y-%m-%d %H:%M:%S}".removesuffix(":00"), length, round(value, 6))
                for start, length, value in zip(
                    block.started_at.tolist(), block.seconds.tolist(), values.tolist(), strict=True
                )
                if not np.isnan(value)
            )
    return found


def only(readings):
    (rows,) = cells(readings).values()
    return rows


def starts(readings):
    return [start for start, _, _ in only(readings)]


def lengths(readings):
    return [seconds for _, seconds, _ in only(readings)]


def values(readings):
    return [value for _, _, value in only(readings)]


def noted(readings):
    return "\n".join(readings.notes)


def stamped(*stamps, column="P"):
    """A table whose values count its rows from 1."""
    return f"Time;{column}\n" + "".join(f"{stamp};{number}\n" for number, stamp in enumerate(stamps, 1))


def at_seconds(seconds):
    return [str(datetime(2024, 5, 13) + timedelta(seconds=int(second))) for second in seconds]


def hourly(*texts, separator=";"):
    """A table with these texts in its one column of values."""
    stamps = at_seconds(range(0, 3600 * len(texts), 3600))
    return f"Time{separator}P\n" + "".join(
        f"{stamp}{separator}{text}\n" for stamp, text in zip(stamps, texts, strict=True)
    )


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def workbook(**sheets):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        book.set_properties({"created": datetime(2024, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return packed.getvalue()


def parquet(**columns):
    packed = io.BytesIO()
    pq.write_table(pa.table(columns), packed)
    return packed.getvalue()
