"""A plant's log of what arrived under which path, and its text.

Each line is a CRC-32 and a JSON record. The checksum runs on from the line before, and the last record is `end`, so a
changed, lost or moved line shows, and so does a file that is cut short.
"""

import json
from collections import defaultdict
from dataclasses import dataclass, replace
from hashlib import sha256
from zlib import crc32

from sunledger.store.records import dump, parse

_END = b'{"kind": "end"}'


@dataclass(frozen=True)
class Arrival:
    path: str
    """Relative to the plant's folder."""
    sha256: str
    size: int
    extends: bool = False
    """It begins with every byte of the file that it replaced, as a logger's growing file does."""


@dataclass(frozen=True)
class Log:
    """Oldest first. A path appears again whenever its content changes."""

    exports: tuple[Arrival, ...] = ()
    descriptions: tuple[Arrival, ...] = ()
    withdrawn: tuple[str, ...] = ()
    """The hashes of the exports that count for nothing, under whichever path."""

    @property
    def standing(self) -> tuple[Arrival, ...]:
        """The exports as if the withdrawn ones had never come."""
        withdrawn, rewritten, standing = set(self.withdrawn), set(), []
        for arrival in self.exports:
            if arrival.sha256 not in withdrawn:
                standing.append(replace(arrival, extends=False) if arrival.path in rewritten else arrival)
                rewritten.discard(arrival.path)
            elif not arrival.extends:
                rewritten.add(arrival.path)
        return tuple(standing)

    @property
    def growths(self) -> list[list[Arrival]]:
        """Every arrival, in lists of the versions through which one file grew. The last of a list holds them all."""
        by_path: dict[str, list[list[Arrival]]] = defaultdict(list)
        for arrival in self.exports:
            if not (arrival.extends and by_path[arrival.path]):
                by_path[arrival.path].append([])
            by_path[arrival.path][-1].append(arrival)
        grown = [versions for growths in by_path.values() for versions in growths]
        return grown + [[arrival] for arrival in self.descriptions]


def latest(arrivals: tuple[Arrival, ...]) -> dict[str, Arrival]:
    """Returns each path's newest arrival."""
    return {arrival.path: arrival for arrival in arrivals}


def arrival_of(path: str, data: bytes, before: Arrival | None) -> Arrival:
    """Returns the arrival of these bytes. `before` is what the path held last, and is returned if they are the same."""
    view, cut = memoryview(data), before.size if before else 0
    digest = sha256(view[:cut])
    extends = before is not None and digest.hexdigest() == before.sha256
    if before is not None and extends and cut == len(data):
        return before
    digest.update(view[cut:])
    return Arrival(path, digest.hexdigest(), len(data), extends)


def log_text(log: Log) -> bytes:
    """Returns the log as it is stored."""
    records = [
        *({"kind": "export"} | vars(arrival) for arrival in log.exports),
        *({"kind": "description"} | vars(arrival) for arrival in log.descriptions),
        *({"kind": "withdrawn", "sha256": withdrawn} for withdrawn in log.withdrawn),
    ]
    encode = json.JSONEncoder(ensure_ascii=False).encode
    return _with_checksums([*(encode(record).encode() for record in records), _END])


def parse_log(text: bytes) -> Log | None:
    """Returns the log, or None if its text is damaged."""
    lines = [line.partition(b" ")[2] for line in text.splitlines()]
    if lines[-1:] != [_END] or _with_checksums(lines).splitlines() != text.splitlines():
        return None
    records = defaultdict(list)
    for record in json.loads(b"[%b]" % b",".join(lines)):
        records[record.pop("kind")].append(record)
    exports, descriptions = (tuple(Arrival(**record) for record in records[kind]) for kind in ("export", "description"))
    return Log(exports, descriptions, tuple(record["sha256"] for record in records["withdrawn"]))


def parse_format_1(text: bytes) -> Log | None:
    """Returns a log of store format 1, which is JSON with no checksum, or None if it is plainly damaged."""
    try:
        log = parse(text, Log)
        return log if json.loads(dump(log, Log)) == json.loads(text) else None
    except ValueError:
        return None


def _with_checksums(records: list[bytes]) -> bytes:
    checksum = 0
    return b"".join(b"%08x %b\n" % (checksum := crc32(record, checksum), record) for record in records)
