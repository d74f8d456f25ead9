"""Opens an FTP, SFTP or S3 folder through fsspec. Credentials come from the environment and go nowhere else."""

import base64
import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from sunledger.errors import SunledgerError
from sunledger.plant.sources import Source

TIMEOUT_SECONDS = 30
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")


class RefusedError(SunledgerError):
    """Trying again would not help."""


class NoAnswerError(OSError):
    """No connection came about, so the server's other folders would fare no better."""


def _variable(source: Source, part: str) -> str:
    return f"SUNLEDGER_{(source.login or 'NAME').upper()}_{part}"


def _credential(source: Source, part: str) -> str | None:
    return (os.environ.get(_variable(source, part)) or None) if source.login else None


def without_secrets(source: Source, text: str) -> str:
    """Returns the text without credentials: a server's answer may repeat what it was sent."""
    secrets = [_credential(source, "USER"), _credential(source, "PASSWORD"), *map(os.environ.get, _SECRETS)]
    for secret in sorted(filter(None, secrets), key=lambda secret: -len(secret)):
        text = text.replace(secret, "***")
    return text


def refused_login(source: Source) -> RefusedError:
    """Returns the error that names the variables to check."""
    named = f"{_variable(source, 'USER')} and {_variable(source, 'PASSWORD')}"
    remedy = f"Check {named}." if source.login else f'Give the source login = "NAME", and set {named}.'
    return RefusedError(f"the server refused access. {remedy}")


@contextmanager
def open_folder(source: Source) -> Iterator[tuple[Any, str]]:
    """Yields the file system, and the folder's path in it."""
    address = urlsplit(str(source.remote))
    folder = unquote(address.path).rstrip("/")
    if source.login and not _credential(source, "USER"):
        raise RefusedError(f"{_variable(source, 'USER')} is not set. Set it in the environment of the run.")
    try:
        if address.scheme == "s3":
            yield _s3(source), address.netloc + folder
        else:
            connect = _ftp if address.scheme == "ftp" else _sftp
            with connect(source, str(address.hostname), address.port) as server:
                yield server, folder or "/"
    except ModuleNotFoundError:
        raise RefusedError(f'{address.scheme} needs Sunledger\'s extra "{address.scheme}". Install it.') from None


@contextmanager
def _ftp(source: Source, host: str, port: int | None) -> Iterator[Any]:
    from ftplib import error_perm

    from fsspec.implementations.ftp import FTPFileSystem

    user, password = _credential(source, "USER"), _credential(source, "PASSWORD")
    try:
        server = FTPFileSystem(host, port or 21, user, password, timeout=TIMEOUT_SECONDS)
    except error_perm:
        raise refused_login(source) from None
    except OSError as error:
        raise NoAnswerError(str(error)) from None
    try:
        yield server
    finally:
        server.ftp.close()


@contextmanager
def _sftp(source: Source, host: str, port: int | None) -> Iterator[Any]:
    import paramiko
    from fsspec.implementations.sftp import SFTPFileSystem

    class PinnedKey(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
        """Called before any credential is sent."""

        def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
            clients.append(client)
            _check_host_key(source, key.asbytes())

    # Paramiko logs a traceback for each dropped connection.
    logging.getLogger("paramiko").setLevel(logging.CRITICAL + 1)
    if (key_file := _credential(source, "KEY_FILE")) and not (
        Path(key_file).is_file() and os.access(key_file, os.R_OK)
    ):
        raise RefusedError(f"{_variable(source, 'KEY_FILE')} names no file that can be read. Correct it.")
    clients: list[Any] = []
    waits = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout", "channel_timeout"), TIMEOUT_SECONDS)
    try:
        server = SFTPFileSystem(
            host,
            port=port or 22,
            username=_credential(source, "USER"),
            password=_credential(source, "PASSWORD"),
            key_filename=key_file,
            host_key_policy=PinnedKey(),
            allow_agent=False,
            look_for_keys=False,
            skip_instance_cache=True,
            **waits,
        )
        server.ftp.get_channel().settimeout(TIMEOUT_SECONDS)
        yield server
    except paramiko.AuthenticationException:
        raise refused_login(source) from None
    except OSError as error:
        if clients:
            raise
        raise NoAnswerError(str(error)) from None
    finally:
        for client in clients:
            client.close()


def _check_host_key(source: Source, key: bytes) -> None:
    shown = "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")
    if shown != source.host_key:
        found = "is not the source's host_key" if source.host_key else "is not known"
        raise RefusedError(
            f"the server's key {found}, so nothing was sent to it. Ask the server's owner whether this is its "
            f'fingerprint, and if so give the source host_key = "{shown}".'
        )


def _s3(source: Source) -> Any:
    from s3fs import S3FileSystem

    server = S3FileSystem(
        key=_credential(source, "USER"),
        secret=_credential(source, "PASSWORD"),
        endpoint_url=os.environ.get("AWS_ENDPOINT_URL"),
        config_kwargs={"retries": {"total_max_attempts": 1}},
        skip_instance_cache=True,
    )
    # The caller tries again, and all kinds of server alike.
    server.connect_timeout, server.read_timeout, server.retries = TIMEOUT_SECONDS, TIMEOUT_SECONDS, 1
    return server
