"""Which files the views read, and from when until when. This is what gives each query one whole state of a plant.

A plain view cannot hold a lock, and reads the manifest anew for each table. But DuckDB's `now()` stands still for a
whole query. So a plant's new files all take over at one instant, just after the manifest is in place, and each query
takes the files that were in force when it began. Those that gave way are deleted by a later run.

The file is a line of JSON, and a line for each table: its name and its files, separated by tabs. A file is
`plant=roof/NAME|FROM|UNTIL`, in microseconds since 1970.
"""

import time
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

from filelock import FileLock

from sunledger.store.parts import is_sound, is_versioned, names_in, newest
from sunledger.store.records import dump, parse
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace, patiently, sync_file, sync_folder

MANIFEST_FILE = "manifest.txt"
GRACE_SECONDS: float = 600
"""How long a file stays after it gave way: the longest query that is safe beside runs."""

_NOTICE_US, _NOTICE_US_A_FILE = 30_000, 3
"""From writing a manifest to its taking effect. It is doubled until the disk is quick enough."""
_NEVER = 2**62
_PENDING = -1
"""Stands for the instant at which the manifest will take effect."""
_STORED = [table.name for table in TABLES.values() if not table.derived]

_Files = dict[str, tuple[int, int]]
"""From when and until when, by name."""
_Listing = dict[tuple[str, str], _Files]
"""By table and partition."""


@dataclass(frozen=True)
class Head:
    checksum: int
    changed_at: int
    first_retired_at: int
    has_format_1: bool
    """Whether it lists files whose names have no version."""


def manifest_path(workspace: Workspace) -> Path:
    """Returns the manifest's file."""
    return workspace.store / MANIFEST_FILE


def manifest_head(workspace: Workspace) -> Head | None:
    """Returns the manifest's first line, or None if it is missing or damaged."""
    return _read(workspace)[0]


def makeshift_manifest(workspace: Workspace) -> str:
    """Returns the text of a manifest of the newest files, for a reader that finds none and must not write."""
    return _text(_load(workspace), 0).decode()


def publish(workspace: Workspace, plants: Collection[str] = ()) -> None:
    """Lets the views read these plants' newest files. It also deletes expired files, and mends the manifest."""
    head, now = manifest_head(workspace), _now()
    if head and not plants and head.changed_at <= now < head.first_retired_at + GRACE_SECONDS * 1e6:
        return
    with FileLock(workspace.store / "manifest.lock"):
        listing = _load(workspace)
        changed = _delete_expired(workspace, listing) or not head
        for key in ((table, workspace.work(plant).name) for plant in plants for table in _STORED):
            changed |= _take_over(workspace.store.joinpath(*key), listing[key])
        if changed:
            _commit(workspace, listing)


def unpublish(workspace: Workspace, plant: str) -> None:
    """Takes a plant out of all views at once, so that its files can be deleted."""
    with FileLock(workspace.store / "manifest.lock"):
        listing = _load(workspace)
        for table in _STORED:
            listing.pop((table, workspace.work(plant).name), None)
        _commit(workspace, listing)


def _now() -> int:
    return time.time_ns() // 1000


def _read(workspace: Workspace) -> tuple[Head | None, bytes]:
    with suppress(FileNotFoundError, ValueError):
        first, _, body = manifest_path(workspace).read_bytes().partition(b"\n")
        if (head := parse(first, Head)).checksum == crc32(body):
            return head, body
    return None, b""


def _load(workspace: Workspace) -> _Listing:
    """Without a manifest, as in store format 1, the newest files have always been in force."""
    (head, body), listing = _read(workspace), defaultdict[tuple[str, str], _Files](dict)
    for table, *files in (line.split("\t") for line in body.decode().split("\n")):
        for path, since, until in (file.split("|") for file in files):
            partition, name = path.split("/")
            listing[table, partition][name] = int(since), int(until)
    for plant in [] if head else workspace.plants_in("plants"):
        for key in ((table, workspace.work(plant).name) for table in _STORED):
            listing[key] = dict.fromkeys(newest(names_in(workspace.store.joinpath(*key))).values(), (0, _NEVER))
    return listing


def _take_over(folder: Path, files: _Files) -> bool:
    """Puts the folder's newest files in force, and retires all others. Returns whether that changes anything."""
    names, before = names_in(folder), dict(files)
    current = set(newest(names).values())
    for name in {*names, *files}:
        since, until = files.get(name, (_PENDING, None))
        if name in current:
            files[name] = (since if until == _NEVER else _PENDING), _NEVER
        elif until in (None, _NEVER):
            files[name] = since, _PENDING
            if not is_sound(folder / name):
                # A query opens every file, also those that it then leaves out.
                with suppress(PermissionError):
                    (folder / name).unlink(missing_ok=True)
    if files != before:
        sync_folder(folder)
    return files != before


def _delete_expired(workspace: Workspace, listing: _Listing) -> bool:
    """Returns whether the listing changed. No time stays in the future, where a wrong clock may have put it."""
    now, changed = _now(), False
    horizon = now - GRACE_SECONDS * 1e6
    for key, files in listing.items():
        for name, (since, until) in list(files.items()):
            if since > now or now < until < _NEVER:
                files[name], changed = (min(since, now), until if until == _NEVER else min(until, now)), True
        if expired := {name for name, (_, until) in files.items() if until <= horizon}:
            folder = workspace.store.joinpath(*key)
            # Oldest first, or an older version would be the newest again. On Windows one may be open, and waits.
            with suppress(PermissionError):
                for name in filter(expired.__contains__, names_in(folder)):
                    (folder / name).unlink()
                listing[key], changed = {name: files[name] for name in files.keys() - expired}, True
    return changed


def _commit(workspace: Workspace, listing: _Listing) -> None:
    """Returns once the listing is in effect, so that the next query sees it."""
    path, notice = manifest_path(workspace), _NOTICE_US + _NOTICE_US_A_FILE * sum(map(len, listing.values()))

    def replace_in_time() -> None:
        nonlocal notice
        with workspace.drafting(path) as draft:
            while True:
                effective = _now() + notice
                draft.write_bytes(_text(listing, effective))
                sync_file(draft)
                if _now() < effective - _NOTICE_US / 2:
                    break
                notice *= 2
            draft.replace(path)
        time.sleep(min(max(effective - _now(), 0), notice) / 1e6)

    patiently(replace_in_time)
    sync_folder(workspace.store)


def _text(listing: _Listing, effective: int) -> bytes:
    lines, first_retired_at, has_format_1 = {table: [table] for table in _STORED}, _NEVER, False
    for (table, partition), files in sorted(listing.items()):
        for name, times in sorted(files.items()):
            since, until = (effective if instant == _PENDING else instant for instant in times)
            lines.setdefault(table, [table]).append(f"{partition}/{name}|{since}|{until}")
            first_retired_at = min(first_retired_at, until)
            has_format_1 |= since < until and not is_versioned(name)
    body = "\n".join(map("\t".join, lines.values())).encode()
    return dump(Head(crc32(body), effective, first_retired_at, has_format_1), Head) + b"\n" + body
