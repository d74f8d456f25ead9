import gzip
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sunledger.errors import RejectedFileError
from tests.connectors.support import (
    at_seconds,
    hourly,
    only,
    parquet,
    read,
    stamped,
    values,
    workbook,
    zipped,
)

ROME = ZoneInfo("Europe/Rome")
STAMP_FORMATS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%y %I:%M %p", "%d %b %Y %H:%M", "%Y%m%dT%H%M%z"]
FIRST_STAMPS = [
    datetime(2024, 5, 13, 21, tzinfo=UTC),
    datetime(2024, 10, 26, 23, tzinfo=UTC),
    datetime(2024, 3, 30, 23, tzinfo=UTC),
]


@settings(max_examples=100)
@given(
    quarters=st.lists(st.integers(-4000, 10**7), min_size=14, max_size=30),
    first=st.sampled_from(FIRST_STAMPS),
    stamp_format=st.sampled_from(STAMP_FORMATS),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    extras=st.sets(st.sampled_from(["title", "units", "footer", "newest first", "quotes", "trailing", "gzip"])),
)
def test_any_spelling_of_a_table_gives_the_same_readings(
    quarters, first, stamp_format, separator, marks, encoding, line_end, extras
):
    instants = [first + timedelta(minutes=15 * row) for row in range(len(quarters))]
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [
        [instant.astimezone(ROME).strftime(stamp_format), f"{quarter / 4:,.2f}".translate(spelling)]
        for instant, quarter in zip(instants, quarters, strict=True)
    ]
    rows = [
        *[["Daily report"], []] * ("title" in extras),
        ["Time", "Süd"],
        *[["", "kW"]] * ("units" in extras),
        *rows[:: -1 if "newest first" in extras else 1],
        *[["Sum", "12"]] * ("footer" in extras),
    ]
    lines = [
        separator.join(f'"{cell}"' if "quotes" in extras or separator in cell else cell for cell in row) for row in rows
    ]
    data = "".join(line + separator * ("trailing" in extras) + line_end for line in lines).encode(encoding)
    columns = {"Süd": {"signal": "net_power", "unit": "kW"}}
    assert only(read(gzip.compress(data) if "gzip" in extras else data, zone=ROME.key, columns=columns)) == [
        (f"{instant:%Y-%m-%d %H:%M}", 900, quarter / 4) for instant, quarter in zip(instants, quarters, strict=True)
    ]


SAMPLES = [
    b'Report\n\nTime;A Pac;Total\n;kW;kWh\n27.10.2024 02:00;1,5;"1.234"\n'
    b"27.10.2024 02:00;N/A;7\n27.10.2024 03:00;2;8\nSum;3\n",
    b"Date,Time,Unit,P,E\n2024-03-31,1:00,A,1,2\n2024-03-31,2:00,A,1,2\n2024-03-31,3:00,A,1,2\n2024-04-01,,B,1,2\n",
    b"Time  Unit  P\n1715603400  P  1.5\n1715603461  P  bad\n1715603700  E  2\n",
    b"Time,P\n1,5\n2,6\n24,7\n",
    zipped({"a.csv": hourly("1", "2")}),
    workbook(Data=[["Time", "P"], [datetime(2024, 5, 13), 1], ["Aug-12", "x"]]),
    parquet(Time=["2024-05-13", "2024-05-14"], P=[1, 2]),
]
SOURCES = [
    {},
    {"stamp": "end", "step": "15min"},
    {"stamp": "middle", "device_column": "Unit"},
    {"time": ["Date", "Time"]},
    {"tag_column": "Unit", "value_column": "P"},
    {"date_from": "filename", "name": "2024-10-27.csv"},
]
EDITS = st.tuples(
    st.floats(0, 1),
    st.integers(0, 12),
    st.binary(max_size=4) | st.text('0123456789,;.:-"\n\r\t e', max_size=6).map(str.encode),
)


def check_readings_or_rejection(data, keys):
    try:
        readings = read(data, zone=ROME.key, **keys)
    except RejectedFileError as error:
        assert error.__cause__ is None
        return
    for block in readings.blocks:
        assert block.values.shape == (len(block.channels), len(block.started_at))
        assert not np.isinf(block.values).any()
        assert (np.diff(block.started_at) >= 0).all()
        assert ((block.seconds == 0) == ("counter" in block.channels[0].field)).all()


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.lists(EDITS, max_size=3), st.sampled_from(SOURCES))
def test_mutated_files_give_readings_or_a_rejection(data, edits, keys):
    for share, removed, inserted in edits:
        position = int(share * len(data))
        data = data[:position] + inserted + data[position + removed :]
    check_readings_or_rejection(data, keys)


@given(st.binary() | st.text().map(str.encode), st.sampled_from(SOURCES))
def test_arbitrary_bytes_give_readings_or_a_rejection(data, keys):
    check_readings_or_rejection(data, keys)


@settings(max_examples=100)
@given(
    st.sets(st.integers(0, 7_000), min_size=2),  # Under 27 days, beyond which a lone row is stray.
    st.sampled_from([1, 60, 300]),
    st.sampled_from(["start", "middle", "end"]),
)
def test_intervals_never_overlap_and_keep_every_value(ticks, unit, marks):
    (block,) = read(stamped(*at_seconds(np.array(sorted(ticks)) * unit), column="E"), stamp=marks).blocks
    assert (block.seconds > 0).all()
    assert (np.diff(block.started_at) >= block.seconds[:-1]).all()
    assert block.values.sum() == len(ticks) * (len(ticks) + 1) / 2


def test_threads_do_not_disturb_each_other():
    texts = [hourly(*[number] * 50) for number in range(20)]
    with ThreadPoolExecutor(2) as pool:
        assert [set(values(readings)) for readings in pool.map(read, texts)] == [{number} for number in range(20)]
