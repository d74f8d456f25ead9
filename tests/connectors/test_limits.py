"""Past a limit the refusal is clear, and takes little memory."""

import gzip
import io
import struct
import tracemalloc

import pytest
import xlwt

from sunledger.connectors import limits
from sunledger.connectors.containers import unpacking
from tests.connectors.support import cells, read, rejection, zipped

TEXT = "Time,P\n2024-05-13 23:00,1.5\n2024-05-14 00:00,2\n"
MIB = 1024**2


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(unpacking, "_PIECE_BYTES", 4096)
    monkeypatch.setattr(unpacking, "_UNMEASURED_BYTES", 8192)


@pytest.mark.usefixtures("small_pieces")
def test_what_unpacks_too_far_is_refused_without_being_held(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 32 * MIB)
    packed = gzip.compress(bytes(MIB)) * 40
    rejection(packed)  # So that imports are not counted.
    tracemalloc.start()
    message, most = rejection(packed), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "unpacks to more" in message
    assert most < 2 * MIB


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_large_member_within_the_limit_is_read_whole(pack):
    text = "Time,P\n" + "".join(f"{1715603400 + 60 * row},{row}\n" for row in range(3000))
    assert cells(read(pack(text.encode()))) == cells(read(text))


def test_an_xls_that_claims_too_many_cells_is_refused():
    book, packed = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, 0.123456789)
    sheet.write(65_000, 255, 0.123456789)
    book.save(packed)
    number_at = b"\x03\x02\x0e\x00" + struct.pack("<H", 65_000)
    assert number_at + b"\xff\x00" in packed.getvalue()
    assert "stray cells" in rejection(packed.getvalue().replace(number_at + b"\xff\x00", number_at + b"\x00\x04"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace("2024", "1990", 1) + "2060-05-14 01:00,2\n", "from 1990 to 2060, over more than 50 years"),
        ("Time,P" + ",x" * limits.COLUMNS + "\n2024-05-13 23:00,1\n", "20,000 columns"),
        (TEXT + "2024-05-14 01:00," + "1" * (limits.LINE_BYTES * 3) + "\n", "line"),
    ],
    ids=["span", "columns", "line"],
)
def test_a_table_past_a_limit_is_refused(text, words):
    assert words in rejection(text)


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("row", [0, 40])
def test_a_long_cell_within_the_limit_is_read(quote, row):
    lines = [f"{1715603400 + 60 * number},{number}," for number in range(50)]
    plain = "Time,P,Remark\n" + "\n".join(lines) + "\n"
    lines[row] += quote + "x" * 200_000 + quote
    assert cells(read("Time,P,Remark\n" + "\n".join(lines) + "\n")) == cells(read(plain))


@pytest.mark.parametrize("line", ["A remark", "Setting,on", "Setting,5"])
def test_a_header_too_far_down_names_the_limit(line):
    assert cells(read(f"{line}\n" * 480 + "\n" + TEXT)) == cells(read(TEXT))
    assert "first 500 rows" in rejection(f"{line}\n" * 600 + "\n" + TEXT)


def test_a_path_in_an_archive_is_only_a_name(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    assert cells(read(zipped({"../out.csv": TEXT}))) == cells(read(TEXT))
    assert list(tmp_path.rglob("*")) == [inner]
