"""The files of a plant's table. Each holds one part, such as a month, and is never changed.

A new version of a part gets a new name, `2024-05.<microseconds>.<CRC-32>.parquet`, and a part ends with an empty file
`….gone`. Sunledger reads the newest; the views read those that `manifest` lists. No other file counts.
"""

import os
import re
import time
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from sunledger.store.schema import Table
from sunledger.store.workspace import Workspace, patiently, sync_file

WHOLE_HISTORY = "all"
NO_VERSION = f"{0:016}.{0:08x}"
VERSIONED_GLOB = f"[!.]*.{'[0-9]' * 16}.{'[0-9a-f]' * 8}.parquet"

_NAME = re.compile(r"(all|phases|topologies|\d{4}-\d\d)(?:\.(\d{16})\.([0-9a-f]{8}))?\.(parquet|gone)")
"""Store format 1 had no versions."""
_VERSION = re.compile(r"\.\d{16}\.[0-9a-f]{8}(?=\.parquet$)")
_BLOCK_BYTES = 2**20


def checksum(path: Path) -> int:
    """Returns a file's CRC-32."""
    crc = 0
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            crc = zlib.crc32(block, crc)
    return crc


def names_in(folder: Path | str) -> list[str]:
    """Returns the names of all versions of all parts, the oldest of each part first."""
    try:
        names = os.listdir(folder)  # noqa: PTH208 - three times as fast
    except (FileNotFoundError, NotADirectoryError):
        return []
    found = [(match[1], match[2] or "", name) for name in names if (match := _NAME.fullmatch(name))]
    return [name for _, _, name in sorted(found)]


def newest(names: Iterable[str]) -> dict[str, str]:
    """Returns the newest of `names_in` for each part that has not ended, in order."""
    last = {name.partition(".")[0]: name for name in names}
    return {part: name for part, name in last.items() if name.endswith(".parquet")}


def is_versioned(name: str) -> bool:
    """Returns false for a file of store format 1."""
    return name.count(".") > 1


def without_version(path: str) -> str:
    """Returns a path as it is for every version of its part."""
    return _VERSION.sub("", path)


def is_sound(path: Path) -> bool:
    """Returns whether a file is there and has the checksum in its name, if any."""
    return path.exists() and (not is_versioned(path.name) or f"{checksum(path):08x}" == path.name.split(".")[2])


def stored_parts(workspace: Workspace, table: Table, plant: str) -> dict[str, Path]:
    """Returns the file of each part, in order."""
    folder = workspace.partition(table.name, plant)
    return {part: folder / name for part, name in newest(names_in(folder)).items()}


def write_part(workspace: Workspace, table: Table, plant: str, part: str, write: Callable[[Path], object]) -> Path:
    """Returns the file of what `write` puts at a path. If the part holds the same bytes, that is its present file."""
    folder = workspace.partition(table.name, plant)
    with workspace.drafting(folder / f"{part}.parquet") as draft:
        write(draft)
        crc, versions = f"{checksum(draft):08x}", _versions(folder, part)
        present = folder / versions[-1] if versions and versions[-1].endswith(f".{crc}.parquet") else None
        if present and present.read_bytes() == draft.read_bytes():
            return present
        target = folder / f"{part}.{_next_version(versions)}.{crc}.parquet"
        sync_file(draft)
        patiently(lambda: draft.replace(target))
    return target


def end_part(workspace: Workspace, table: Table, plant: str, part: str) -> None:
    """Notes that a part has no rows any more. Its file stays for the queries that are under way."""
    folder = workspace.partition(table.name, plant)
    if newest(versions := _versions(folder, part)):
        (folder / f"{part}.{_next_version(versions)}.{0:08x}.gone").touch()


def _versions(folder: Path, part: str) -> list[str]:
    return [name for name in names_in(folder) if name.startswith(f"{part}.")]


def _next_version(versions: list[str]) -> str:
    """Later than the last, even if the clock was set back."""
    last = int(versions[-1].split(".")[1]) if versions and is_versioned(versions[-1]) else 0
    return f"{max(time.time_ns() // 1000, last + 1):016}"
