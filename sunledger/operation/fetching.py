"""Fetches what is new or changed in a source's remote folder. The server is only ever read."""

import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile

from sunledger.connectors import limits
from sunledger.errors import SunledgerError
from sunledger.operation.servers.access import (
    Entry,
    NoAnswerError,
    RefusedError,
    Server,
    UnavailableError,
    refused_login,
    without_secrets,
)
from sunledger.operation.servers.opening import open_folder
from sunledger.plant.sources import Source

PAUSES_SECONDS: tuple[float, ...] = (2, 10)
"""Before each further attempt."""
WATCH_SECONDS: float = 3
"""A file that changes in this time is still being uploaded. The server's clock is not to be trusted for that."""
_DEEPEST = 16
_FILES_NAMED = 3


class UnreachableError(SunledgerError):
    pass


@dataclass(frozen=True)
class Destination:
    """Files are known to it by the paths that they would have in the plant's folder."""

    wants: Callable[[str], bool]
    has: Callable[[str, str], bool]
    take: Callable[[str, str, bytes], None]
    mention: Callable[[str, str], None]
    """Is told a path that is passed over, and why. That does not fail the source."""


def fetch(source: Source, destination: Destination, down: dict[str, str]) -> set[str]:
    """Returns the wanted paths that the server holds. What was taken before a failure stays taken.

    `down` collects the servers that gave no answer, so that a fleet on one of them waits for it only once.
    """
    pauses, server = iter(PAUSES_SECONDS), "/".join(str(source.remote).split("/")[:3])
    if server in down:
        raise UnreachableError(down[server])
    while True:
        try:
            return _attempt(source, destination)
        except _NotTakenError as error:
            raise error.cause from None
        except RefusedError as error:
            raise UnreachableError(str(error)) from None
        except Exception as error:  # Each protocol's library has errors of its own.
            if (pause := next(pauses, None)) is None:
                cause = without_secrets(source, str(error) or "the connection was dropped").rstrip(".")
                message = f"{cause}. Check the address and the server; the next run tries again."
                if isinstance(error, NoAnswerError):
                    down[server] = message
                raise UnreachableError(message) from None
            time.sleep(pause)


class _NotTakenError(Exception):
    """The fault is on this machine, as a full disk is."""

    def __init__(self, cause: OSError) -> None:
        self.cause = cause


def _attempt(source: Source, destination: Destination) -> set[str]:
    with open_folder(source) as (server, folder):
        listed = _listing(source, server, folder, destination)
        new = [path for path, file in sorted(listed.items()) if not destination.has(path, file.version)]
        if not new:
            return set(listed)
        time.sleep(WATCH_SECONDS)
        again, failed, too_large = _listing(source, server, folder, destination), [], []
        for path in (path for path in new if again.get(path) == listed[path]):
            try:
                if listed[path].size > limits.UNPACKED_BYTES:
                    too_large.append(listed[path].shown)
                else:
                    _download(server, path, listed[path], destination)
            except UnavailableError as error:
                destination.mention(path, str(error))
            except (FileNotFoundError, PermissionError) as error:
                # One file that is denied must not hold up those behind it.
                failed.append(f"{listed[path].shown} ({str(error).rstrip('.')})")
        if failed:
            raise OSError(f"the server did not deliver {', '.join(failed[:_FILES_NAMED])}")
        if too_large:
            raise RefusedError(f"{too_large[0]} is too large to be read. Export shorter periods, and remove it.")
        return set(listed)


def _download(server: Server, path: str, file: Entry, destination: Destination) -> None:
    data = server.read(file.path)
    if len(data) < file.size:
        raise ConnectionError(f"{file.shown} broke off after {len(data):,} of {file.size:,} bytes")
    if len(data) == file.size:
        try:
            destination.take(path, file.version, data)
        except OSError as error:
            raise _NotTakenError(error) from error


def _listing(source: Source, server: Server, folder: bytes, destination: Destination) -> dict[str, Entry]:
    """The remote folder stands for the folders of `files` that come before any wildcard."""
    parts = source.files.split("/")
    fixed = list(takewhile(lambda part: not re.search(r"[*?\[]", part), parts[:-1]))
    depth = _DEEPEST if "**" in parts else len(parts) - len(fixed)
    try:
        return dict(_walk(server, folder, fixed, depth, destination))
    except FileNotFoundError as error:
        answer = without_secrets(source, str(error)).rstrip(".")
        raise RefusedError(
            f"the server shows no such folder, or denies it ({answer}). Check remote, and the user's rights."
        ) from None
    except PermissionError:
        raise refused_login(source) from None


def _walk(
    server: Server, folder: bytes, above: list[str], depth: int, destination: Destination
) -> Iterator[tuple[str, Entry]]:
    for entry in server.entries(folder):
        name = entry.shown.rpartition("/")[2]
        if not name or name.startswith("."):
            continue
        path = "/".join([*above, name])
        if entry.kind == "folder" and depth > 1:
            yield from _walk(server, entry.path, [*above, name], depth - 1, destination)
        elif entry.kind == "linked folder" and depth > 1:
            destination.mention(path, "it is a link to a folder, which may lead in a circle. Give it its own source.")
        elif entry.kind == "broken link" and destination.wants(path):
            destination.mention(path, "it is a link to nothing that this user can read. Mend or remove it.")
        elif entry.kind == "file" and destination.wants(path):
            yield path, entry
