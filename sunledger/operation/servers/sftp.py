"""An SFTP server, through Paramiko."""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sunledger.operation.servers import access
from sunledger.operation.servers.access import (
    Entry,
    NoAnswerError,
    RefusedError,
    Server,
    check_host_key,
    credential,
    inside,
    refused_login,
    variable,
)
from sunledger.plant.sources import Source


class _SftpServer:
    def __init__(self, session: Any) -> None:
        self._session = session

    def entries(self, folder: bytes) -> list[Entry]:
        listed = self._session.listdir_attr(folder)
        return [self._entry(inside(folder, item.filename.encode("latin-1")), item) for item in listed]

    def _entry(self, path: bytes, item: Any) -> Entry:
        if is_link := stat.S_ISLNK(item.st_mode or 0):
            try:
                item = self._session.stat(path)
            except (FileNotFoundError, PermissionError):
                return Entry(path, "broken link")
        if stat.S_ISDIR(item.st_mode or 0):
            return Entry(path, "linked folder" if is_link else "folder")
        return Entry(path, "file", item.st_size, f"{item.st_size} {datetime.fromtimestamp(item.st_mtime or 0, UTC)}")

    def read(self, path: bytes) -> bytes:
        with self._session.open(path, "rb") as file:
            return bytes(file.read(file.stat().st_size))


@contextmanager
def open_sftp(source: Source, host: str, port: int) -> Iterator[Server]:
    """Yields the server, once its key is the pinned one and the login is taken."""
    import paramiko

    class PinnedKey(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
        """Called before any credential is sent."""

        has_answered = False

        def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
            self.has_answered = True
            check_host_key(source, key.asbytes(), "key")

    class AnyNames(paramiko.SFTPClient):  # type: ignore[misc]
        """Paramiko fails a whole listing for one name that is not UTF-8. Latin-1 keeps every byte."""

        def _request(self, *arguments: Any) -> Any:
            kind, message = super()._request(*arguments)
            message.get_text = lambda: message.get_string().decode("latin-1")
            return kind, message

    # Paramiko logs a traceback for each dropped connection.
    logging.getLogger("paramiko").setLevel(logging.CRITICAL + 1)
    if (key_file := credential(source, "KEY_FILE")) and not (Path(key_file).is_file() and os.access(key_file, os.R_OK)):
        raise RefusedError(f"{variable(source, 'KEY_FILE')} names no file that can be read. Correct it.")
    waits = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout", "channel_timeout"), access.TIMEOUT_SECONDS)
    with paramiko.SSHClient() as client:
        client.set_missing_host_key_policy(policy := PinnedKey())
        login = credential(source, "USER"), credential(source, "PASSWORD")
        try:
            client.connect(host, port, *login, key_filename=key_file, allow_agent=False, look_for_keys=False, **waits)
        except paramiko.AuthenticationException:
            raise refused_login(source) from None
        except paramiko.ssh_exception.IncompatiblePeer as error:
            raise RefusedError(
                f"the server offers only SSH algorithms that are too old to be safe, or unknown here: {error}. "
                "Update its firmware, or have it deliver its files in another way."
            ) from None
        except OSError as error:
            if policy.has_answered:
                raise
            raise NoAnswerError(str(error)) from None
        session = AnyNames.from_transport(client.get_transport())
        session.get_channel().settimeout(access.TIMEOUT_SECONDS)
        yield _SftpServer(session)
