import gzip
import io
from datetime import datetime

import pytest
import xlwt

from sunledger.connectors import limits
from tests.connectors.support import (
    POWER,
    cells,
    noted,
    only,
    parquet,
    read,
    rejection,
    stamped,
    starts,
    workbook,
    zipped,
)

TEXT = "Time,P\n2024-05-13 23:00,1.5\n2024-05-14 00:00,2\n"
ROWS = [["Time", "P"], [datetime(2024, 5, 13, 23), 1.5], [datetime(2024, 5, 14), 2]]
EXPECTED = [("2024-05-13 23:00", 3600, 1.5), ("2024-05-14 00:00", 3600, 2)]


def old_workbook():
    book, packed = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, (stamp, value) in enumerate(ROWS):
        sheet.write(number, 0, stamp, xlwt.easyxf(num_format_str="M/D/YY h:mm"))
        sheet.write(number, 1, value)
    book.save(packed)
    return packed.getvalue()


BINARY = {
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"a.csv": TEXT}),
    "gzip in zip": zipped({"a.csv.gz": gzip.compress(TEXT.encode())}),
    "xlsx": workbook(Data=ROWS),
    "xlsx in zip": zipped({"a.xlsx": workbook(Data=ROWS)}),
    "xls": old_workbook(),
    "parquet": parquet(Time=[row[0] for row in ROWS[1:]], P=[1.5, 2]),
    "parquet of text": parquet(P=["1,5", "2"], Time=["13.05.2024 23:00", "14.05.2024 00:00"]),
    "parquet of float epochs": parquet(Time=[1715641200000.0, 1715644800000.0], P=[1.5, 2], Other=[[1], [2]]),
}


@pytest.mark.parametrize("kind", BINARY)
def test_containers_are_recognised_by_content(kind):
    assert only(read(BINARY[kind])) == EXPECTED


@pytest.mark.parametrize("kind", BINARY)
def test_a_truncated_container_is_rejected(kind):
    assert "cut short" in rejection(BINARY[kind][: len(BINARY[kind]) // 3])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    text = TEXT.replace("P", "Süd").replace("\n", line_end)
    assert only(read(text.encode(encoding), columns={"Süd": POWER})) == EXPECTED


@pytest.mark.parametrize(("name", "encoding"), [("Мощность", "cp1251"), ("Moc wyjściowa", "cp1250"), ("発電", "cp932")])
def test_the_mapping_tells_the_code_page(name, encoding):
    readings = read(TEXT.replace("P", name).encode(encoding), columns={name: POWER})
    assert only(readings) == EXPECTED
    assert encoding in noted(readings)


def test_companions_in_an_archive_are_skipped_and_named():
    readings = read(zipped({"a.csv": TEXT, "readme.txt": "Hello there", "logo.png": bytes(range(256)), "._a.csv": "x"}))
    assert only(readings) == EXPECTED
    assert "readme.txt" in noted(readings)


def test_a_bad_member_rejects_the_archive_by_name():
    assert 'member "b.csv": line 4: the file is cut short' in rejection(
        zipped({"a.csv": TEXT, "b.csv": TEXT + "2024-"})
    )


def test_one_member_settles_the_date_order_of_another():
    members = {"a.csv": stamped("03/04/2024"), "b.csv": stamped("13/04/2024")}
    readings = read(zipped(members), settled="mdy")
    assert starts(readings) == ["2024-04-03 00:00", "2024-04-13 00:00"]
    assert (readings.proved_order, readings.borrowed_order) == ("dmy", False)


def test_a_member_takes_its_date_from_its_own_name():
    data = zipped({"2024-05-13.csv": stamped("10:00", "11:00")})
    assert starts(read(data, name="inbox/2024-06-01.zip", date_from="filename"))[0] == "2024-05-13 10:00"


def test_limits_on_archives(monkeypatch):
    assert "nested" in rejection(gzip.compress(gzip.compress(gzip.compress(BINARY["zip"]))))
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 1)
    assert "members" in rejection(zipped({"a": TEXT, "b": TEXT}))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "unpacks to more" in rejection(gzip.compress(b"0" * 2000))
    assert "unpacks to more" in rejection(zipped({"a": "0" * 2000}))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (zipped({}), "empty"),
        (b"%PDF-1.7 ...", "not a table"),
        (b"<html><body>Session expired</body></html>", "not a table"),
        (b'{"error": 401}', "not a table"),
        (bytes(range(256)) * 4, "not a table"),
        (b"Please log in again\n", "not a table"),
    ],
    ids=range(8),
)
def test_what_is_no_table_is_rejected(data, cause):
    assert cause in rejection(data)


def test_other_formats_are_rejected_by_name():
    assert '"nem99"' in rejection(TEXT, format="nem99")
    assert read(TEXT, format="table").format == "table"


def test_one_stray_byte_does_not_make_utf8_a_code_page():
    data = b"Caf\xe9\n" + TEXT.replace("P", "Süd öst été Pac").encode()
    assert list(cells(read(data))) == ["Süd öst été ac_power_kw"]
