"""Opens zip and gzip, and tells workbooks, Parquet and text apart. All by content, and all in memory."""

import gzip
import io
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Literal

from sunledger.connectors import limits
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

Kind = Literal["text", "workbook", "parquet"]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, OverflowError)
_PIECE_BYTES = 16 * 1024**2
_UNMEASURED_BYTES = 128 * 1024**2


@dataclass(frozen=True)
class Member:
    path: str  # Its path inside the archives around it; empty for the file itself.
    kind: Kind
    data: bytes


def unpack(data: bytes) -> Iterator[Member]:
    """Returns the file itself or, one at a time and in order of name, what it holds."""
    return _Unpacker().members(data, "", 0)


class _Unpacker:
    def __init__(self) -> None:
        self._bytes_left = limits.UNPACKED_BYTES
        self._members_left = limits.ARCHIVE_MEMBERS

    def members(self, data: bytes, path: str, depth: int) -> Iterator[Member]:
        if not data.startswith((_GZIP, *_ZIP)):
            yield Member(path, _kind(data), data)
            return
        try:
            if data.startswith(_GZIP):
                _check_depth(depth)
                yield from self.members(self._drain(gzip.GzipFile(fileobj=io.BytesIO(data))), path, depth + 1)
            else:
                yield from self._zip_members(data, path, depth)
        except (*_DAMAGE, NotImplementedError) as error:
            what = "gzip file" if data.startswith(_GZIP) else "zip archive or workbook"
            place = f"member {quoted(path)}: " if path else ""
            raise RejectedFileError(
                f"{place}the {what} is cut short or damaged ({error}). Copy or export it again."
            ) from None

    def _zip_members(self, data: bytes, path: str, depth: int) -> Iterator[Member]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        entries = [entry for entry in archive.infolist() if not _is_clutter(entry.filename)]
        self._members_left -= len(entries)
        if self._members_left < 0:
            raise RejectedFileError(f"the archive has more than {limits.ARCHIVE_MEMBERS:,} members. Split it.")
        if sum(entry.file_size for entry in entries) > self._bytes_left:
            raise _too_large()
        if any(entry.flag_bits & 1 for entry in entries):
            raise RejectedFileError("the archive is protected by a password. Put its files in the inbox unpacked.")
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            yield Member(path, "workbook", data)
            return
        _check_depth(depth)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner_path = f"{path}/{entry.filename}" if path else entry.filename
            yield from self.members(self._drain(archive.open(entry)), inner_path, depth + 1)

    def _drain(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """A large stream is measured to its end before it is kept, so that refusing it takes little memory."""
        unpacked, size = io.BytesIO(), 0
        while piece := stream.read(_PIECE_BYTES):
            size += len(piece)
            if size > self._bytes_left:
                raise _too_large()
            if size <= _UNMEASURED_BYTES:
                unpacked.write(piece)
        self._bytes_left -= size
        if unpacked.tell() < size:
            stream.seek(unpacked.tell())
            shutil.copyfileobj(stream, unpacked, _PIECE_BYTES)
        return unpacked.getvalue()


def _kind(data: bytes) -> Kind:
    if data.startswith(_OLD_WORKBOOK):
        return "workbook"
    return "parquet" if data.startswith(b"PAR1") and not data[4:5].isalnum() else "text"


def _is_clutter(name: str) -> bool:
    """Folders, and what file managers and spreadsheets leave behind."""
    path = PurePosixPath(name)
    return name.endswith("/") or "__MACOSX" in path.parts or path.name.startswith((".", "~$", "Thumbs.db"))


def _check_depth(depth: int) -> None:
    if depth >= limits.ARCHIVE_DEPTH:
        raise RejectedFileError(f"archives are nested more than {limits.ARCHIVE_DEPTH} deep. Unpack the outer ones.")


def _too_large() -> RejectedFileError:
    return RejectedFileError(
        f"the file unpacks to more than {limits.UNPACKED_BYTES / 1024**3:g} GiB. Export shorter periods."
    )
