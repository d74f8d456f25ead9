"""What all kinds of server share. Credentials come from the environment and go nowhere else."""

import base64
import hashlib
import os
from dataclasses import dataclass
from typing import Literal, Protocol

from sunledger.errors import SunledgerError
from sunledger.plant.sources import Source

TIMEOUT_SECONDS = 30
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")


class RefusedError(SunledgerError):
    """Trying again would not help."""


class NoAnswerError(OSError):
    """No connection came about, so the server's other folders would fare no better."""


class UnavailableError(SunledgerError):
    """A file is listed, and by its owner's choice cannot be had now."""


Kind = Literal["file", "folder", "linked folder", "broken link"]


@dataclass(frozen=True)
class Entry:
    """A link to a file is that file."""

    path: bytes
    """As the server spells it."""
    kind: Kind
    size: int = 0
    version: str = ""
    """Changes when the file does."""

    @property
    def shown(self) -> str:
        return "/".join(map(as_text, self.path.split(b"/")))


class Server(Protocol):
    """Both methods raise FileNotFoundError or PermissionError with the server's reason."""

    def entries(self, folder: bytes) -> list[Entry]:
        """Returns what the folder holds now. A folder that cannot be listed never passes for an empty one."""

    def read(self, path: bytes) -> bytes:
        """Returns a file's content."""


def as_text(name: bytes) -> str:
    """Returns a name read as UTF-8, or else as a Western Windows writes it."""
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")


def inside(folder: bytes, name: bytes) -> bytes:
    """Returns the path of a name in a folder."""
    return folder.rstrip(b"/") + b"/" + name


def variable(source: Source, part: str) -> str:
    """Returns the name of the variable with one part of the source's login."""
    return f"SUNLEDGER_{(source.login or 'NAME').upper()}_{part}"


def credential(source: Source, part: str) -> str | None:
    """Returns one part of the source's login, if it is set."""
    return (os.environ.get(variable(source, part)) or None) if source.login else None


def without_secrets(source: Source, text: str) -> str:
    """Returns the text without credentials: a server's answer may repeat what it was sent."""
    secrets = [credential(source, "USER"), credential(source, "PASSWORD"), *map(os.environ.get, _SECRETS)]
    for secret in sorted(filter(None, secrets), key=lambda secret: -len(secret)):
        text = text.replace(secret, "***")
    return text


def refused_login(source: Source) -> RefusedError:
    """Returns the error that names the variables to check."""
    named = f"{variable(source, 'USER')} and {variable(source, 'PASSWORD')}"
    remedy = f"Check {named}." if source.login else f'Give the source login = "NAME", and set {named}.'
    return RefusedError(f"the server refused access. {remedy}")


def check_host_key(source: Source, key: bytes, noun: str, doubt: str = "is not known") -> None:
    """Raises RefusedError unless the source pins this SSH key or TLS certificate."""
    shown = "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")
    if shown != source.host_key:
        found = "is not the source's host_key" if source.host_key else doubt
        raise RefusedError(
            f"the server's {noun} {found}, so nothing was sent to it. Ask the server's owner whether this is its "
            f'fingerprint, and if so give the source host_key = "{shown}".'
        )
