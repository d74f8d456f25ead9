"""The keys of plant.toml that say where files come from and when to call someone. No figure depends on them."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from sunledger.plant.model import Model

_EXAMPLES = '"sftp://host/folder", "ftps://host/folder", "ftp://host/folder" or "s3://bucket/folder"'


def _address(url: str) -> str:
    """The messages never repeat it, since it may hold a password."""
    if "@" in url or "?" in url:
        raise ValueError(
            "it must hold no user, password or query, because plant.toml is archived. "
            'Set login = "NAME", and put them into SUNLEDGER_NAME_USER and SUNLEDGER_NAME_PASSWORD.'
        )
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("ftp", "ftps", "sftp", "s3") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError(f"it is no address of a folder. Write it like {_EXAMPLES}.")
    return url


def _login(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_]+", name):
        raise ValueError('it becomes part of a variable\'s name. Use letters, digits and _, such as "roof".')
    return name


def _host_key(fingerprint: str) -> str:
    if not re.fullmatch(r"SHA256:[A-Za-z0-9+/]{43}", fingerprint):
        raise ValueError('it is no fingerprint. Write "SHA256:" and 43 characters, as a run without it shows.')
    return fingerprint


Address = Annotated[str, AfterValidator(_address)]
Login = Annotated[str, AfterValidator(_login)]
HostKey = Annotated[str, AfterValidator(_host_key)]


class Alerts(Model):
    lost_kwh: Annotated[float, Field(ge=0)] = 10.0
    """An incident above info is worth an alert once it has cost this much."""
    event_hours: Annotated[float, Field(ge=0)] = 24.0
    """One whose cost is not known, once its events have lasted this long."""
    silent_days: Annotated[float, Field(ge=0)] = 3.0
    """The data has stopped when the last reading is this old; 0 for a plant that expects no more."""
