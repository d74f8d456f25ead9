"""Tells waveform files from all others, and brings a COMTRADE record's two files together."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from sunledger.connectors.containers.unpacking import unpack
from sunledger.connectors.request import ReadRequest, not_in_its_format
from sunledger.connectors.waveforms import comtrade, sampled_text
from sunledger.connectors.waveforms.configuration import is_configuration
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings

NAMES = (comtrade.FORMAT, sampled_text.FORMAT)

_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b")
_ANNOTATIONS = (".hdr", ".inf")


def read_waveforms(data: bytes, request: ReadRequest) -> FileReadings | None:
    """Returns the file's records; None if it holds no waveforms, and is to be read as something else."""
    wanted = request.source.format
    if wanted is not None and wanted not in NAMES:
        return None
    if data.startswith(_ARCHIVES):
        found = _read_archive(data, request) if wanted or _lists_a_record(data) else None
    else:
        found = _read_one(data, request, request.companions)
    if found is None and wanted:
        raise not_in_its_format(request)
    return found


def _read_one(data: bytes, request: ReadRequest, beside: Mapping[str, bytes]) -> FileReadings | None:
    path, wanted = PurePosixPath(request.name), request.source.format
    suffix = path.suffix.lower()

    def companion(ending: str) -> bytes | None:
        name = str(path.with_suffix(ending)).casefold()
        return next((content for other, content in beside.items() if other.casefold() == name), None)

    if comtrade.is_combined(data):
        return comtrade.read_combined(data, request)
    if is_configuration(data) or (suffix == ".cfg" and _holds_numbered_samples(companion(".dat") or b"")):
        if (samples := companion(".dat")) is None:
            raise _lacks(path, ".dat", "samples")
        return comtrade.read_record(data, samples, request)
    if suffix in (".dat", *_ANNOTATIONS) and is_configuration(companion(".cfg") or b""):
        return FileReadings(comtrade.FORMAT, (), 0, (f"It belongs to the record {path.stem}.cfg.",))
    if suffix == ".dat" and (wanted == comtrade.FORMAT or _holds_numbered_samples(data)):
        raise _lacks(path, ".cfg", "channels")
    if wanted == sampled_text.FORMAT or (wanted is None and sampled_text.is_sampled(data, request)):
        return sampled_text.read_sampled(data, request)
    return None


def _lacks(path: PurePosixPath, ending: str, content: str) -> RejectedFileError:
    return RejectedFileError(
        f"this COMTRADE record's {content} are in {quoted(path.stem + ending)}, which has not arrived. "
        "Put it in the same folder, where the source's files match it too; the record is then read."
    )


def _holds_numbered_samples(data: bytes) -> bool:
    """A logger's .dat starts with a header or a date; a record's with sample 1, in text or in binary."""
    lines = [line.replace(b" ", b"").split(b",") for line in data[:4096].splitlines()[:3]]
    numbered = [line[0] for line in lines] == [b"1", b"2", b"3"]
    return data.startswith(b"\x01\x00\x00\x00") or (numbered and not set(b":/") & set(data[:200]))


def _lists_a_record(data: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
    return any(name.lower().endswith((".cfg", ".cff")) for name in names)


def _read_archive(data: bytes, request: ReadRequest) -> FileReadings | None:
    members = {f"{request.name}/{member.path}".rstrip("/"): member.data for member in unpack(data)}
    if not (found := [one for one in _read_members(members, request) if one.row_count]):
        return None
    return replace(
        found[0],
        row_count=sum(one.row_count for one in found),
        notes=tuple(dict.fromkeys(note for one in found for note in one.notes)),
        borrowed_order=any(one.borrowed_order for one in found),
        records=tuple(record for one in found for record in one.records),
    )


def _read_members(members: Mapping[str, bytes], request: ReadRequest) -> Iterator[FileReadings]:
    for name, content in members.items():
        try:
            if found := _read_one(content, replace(request, name=name), members):
                yield found
        except RejectedFileError as error:
            member = name.removeprefix(request.name).lstrip("/")
            raise type(error)(f"member {quoted(member)}: {error}" if member else str(error)) from None
