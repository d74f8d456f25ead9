"""From text in any usual encoding to UTF-8 whose lines end in LF or CRLF."""

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

import pyarrow as pa

from sunledger.connectors.request import ForeignContentError
from sunledger.connectors.wording import squeeze
from sunledger.errors import RejectedFileError

_SAMPLE_BYTES = 64 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257", "cp850", "cp852", "mac_roman"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(27, 32)])
_LONE_CR = re.compile(rb"\r[^\n]")
_OTHER_FORMATS = (
    (re.compile(rb"%PDF"), "a PDF document"),
    (re.compile(rb"\s*<[?!a-zA-Z][^>]*>\s*<"), "a web page or XML"),
    (re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{])'), "JSON"),
)


class Decoded(NamedTuple):
    utf8: bytes
    code_page: str | None  # The legacy code page that was taken, where the file is not Unicode.


def decode(data: bytes, expected_words: Iterable[str] = ()) -> Decoded:
    """Returns the text in UTF-8. `expected_words`, which it should hold, tell one legacy code page from another."""
    if encoding := _wide_encoding(data):
        data = _from_wide(data, encoding)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    _check_is_text(data)
    if b"\x00" in data:
        # NULs pad cells, but a long stretch with text after it is where a logger lost power in mid-line.
        data = re.sub(rb'\x00{8,}+(?![,;\t|"\r\n])', b"\n", data).replace(b"\x00", b"")
    code_page = None
    if not _is_utf8(data):
        data, code_page = _from_legacy(data, expected_words)
    if _LONE_CR.search(data, 0, _SAMPLE_BYTES) or data.endswith(b"\r"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Decoded(data, code_page)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_wide(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        if error.end == len(data):
            raise RejectedFileError("the file is cut short inside a character. Copy or export it again.") from None
        raise _not_a_table("binary data") from None


def _check_is_text(data: bytes) -> None:
    if not data or data.isspace():
        raise ForeignContentError("the file is empty. Export it again, or remove it.")
    sample = data[:4096]
    for pattern, what in _OTHER_FORMATS:
        if pattern.match(sample):
            raise _not_a_table(what)
    if len(sample) - len(sample.translate(None, _CONTROLS)) > 1 + len(sample) / 50:
        raise _not_a_table("binary data")


def _not_a_table(what: str) -> ForeignContentError:
    return ForeignContentError(f"the file is not a table: it holds {what}. Export it as CSV, xlsx or Parquet.")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        # Arrow validates without building a string of the whole file.
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _from_legacy(data: bytes, expected_words: Iterable[str]) -> Decoded:
    lines = [line for line in data[: 16 * _SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) > 4 * stray > 0:
        return Decoded(data.decode(errors="replace").encode(), None)
    code_page = _code_page(sample, expected_words)
    return Decoded(data.decode(code_page, errors="replace").encode(), code_page)


def _code_page(sample: bytes, expected_words: Iterable[str]) -> str:
    words = {squeeze(part) for word in expected_words for part in re.split(r"\*|\{\w+\}", word) if not part.isascii()}

    def words_found(page: str) -> int:
        text = squeeze(sample.decode(page, errors="replace"))
        return sum(word in text for word in words)

    if words and words_found(best := max(_LATIN_PAGES + _OTHER_PAGES, key=words_found)):
        return best
    # Statistics go wrong on a few accents, but other scripts show as whole words of high bytes.
    if re.search(rb"[\x80-\xff]{4}", sample):
        import charset_normalizer  # Slow to import, and seldom needed.

        guess = charset_normalizer.from_bytes(sample, cp_isolation=["utf_8", *_OTHER_PAGES]).best()
        if guess:
            return guess.encoding
    return "cp1252"
