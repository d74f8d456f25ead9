"""Connects to the server that a source names."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote_to_bytes, urlsplit

from sunledger.operation.servers.access import RefusedError, Server, credential, variable
from sunledger.operation.servers.ftp import open_ftp
from sunledger.operation.servers.s3 import S3Server
from sunledger.operation.servers.sftp import open_sftp
from sunledger.plant.sources import Source


@contextmanager
def open_folder(source: Source) -> Iterator[tuple[Server, bytes]]:
    """Yields the server, and the folder's path on it."""
    address = urlsplit(str(source.remote))
    host, folder = str(address.hostname), unquote_to_bytes(address.path).rstrip(b"/")
    if source.login and not credential(source, "USER"):
        raise RefusedError(f"{variable(source, 'USER')} is not set. Set it in the environment of the run.")
    try:
        if address.scheme == "s3":
            yield S3Server(source), address.netloc.encode() + folder
        elif address.scheme == "sftp":
            with open_sftp(source, host, address.port or 22) as server:
                yield server, folder or b"/"
        else:
            with open_ftp(source, host, address.port or 21, is_secure=address.scheme == "ftps") as server:
                yield server, folder or b"/"
    except ModuleNotFoundError:
        raise RefusedError(f'{address.scheme} needs Sunledger\'s extra "{address.scheme}". Install it.') from None
