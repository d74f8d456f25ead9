"""Workbooks and Parquet tables, whose cells have types."""

from datetime import UTC, datetime, time, timedelta

import pyarrow as pa

from tests.connectors.support import (
    noted,
    only,
    parquet,
    read,
    rejection,
    values,
    workbook,
)

ROWS = [["Time", "P"], [datetime(2024, 5, 13, 23), 1.5], [datetime(2024, 5, 14), 2]]
EXPECTED = [("2024-05-13 23:00", 3600, 1.5), ("2024-05-14 00:00", 3600, 2)]


def test_a_zoned_parquet_stamp_keeps_its_instant():
    instants = [datetime(2024, 5, 13, 23, tzinfo=UTC), datetime(2024, 5, 14, tzinfo=UTC)]
    data = parquet(Time=pa.array(instants, pa.timestamp("ns", "Asia/Tokyo")), P=[1.5, 2])
    assert only(read(data, zone="Europe/Rome")) == EXPECTED


def test_a_stray_cell_far_from_the_table_is_refused_before_the_sheet_is_loaded():
    assert "stray cells" in rejection(workbook(Data=[*ROWS, *[[]] * 9000, [None] * 9000 + [1]]))


def test_every_matching_sheet_is_read_unless_one_is_named():
    june = [ROWS[0], [datetime(2024, 6, 1, 10), 3], [datetime(2024, 6, 1, 11), "N/A"]]
    data = workbook(About=[["Plant", "Roof"]], May=ROWS, June=june, Empty=[])
    assert values(read(data)) == [1.5, 2, 3]
    assert values(read(data, sheet="june")) == [3]
    assert '"May", "June"' in rejection(data, sheet="July")


def test_sheets_that_overwrite_each_other_are_reported():
    assert "differ between" in noted(read(workbook(A=ROWS, B=[*ROWS[:2], [ROWS[2][0], 9]])))


def test_typed_dates_and_times_in_separate_columns():
    day = datetime(2024, 5, 13)
    data = workbook(Data=[["Date", "Time", "P"], [day, time(23), 1.5], [day, timedelta(days=1), "2,0"]])
    assert only(read(data, time=["Date", "Time"])) == EXPECTED


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = [["Time", "P"], [datetime(2024, 11, 5), 1], [datetime(2024, 12, 5), 2], ["13/05/2024", 3]]
    assert "swapped day and month" in rejection(workbook(Data=rows))


def test_the_export_time_is_the_revision():
    preamble = [["Time range:", "2024-05-01 00:00:00 DST - 2024-05-31"], ["Export time:", "2024-06-01 12:00:00 DST"]]
    readings = read(workbook(Data=[*preamble, *ROWS]), zone="Europe/Rome")
    assert readings.revised_at == datetime(2024, 6, 1, 10, tzinfo=UTC).timestamp()
