"""Made-up exports, and ways to look at a workspace."""

import hashlib
import socket
import time
from datetime import UTC, datetime, timedelta

from sunledger.store.parts import names_in, newest

DESCRIPTION = """
timezone = "UTC"

[[inverters]]
id = "INV1"
dc_kwp = 20

[[sources]]
files = "inbox/*.csv"
{source}
[sources.columns]
"Power" = {{ device = "INV1", signal = "ac_power", unit = "kW" }}
"""


def described(source=""):
    return DESCRIPTION.format(source=source)


def export(day, kw=10):
    """A day of hourly rows that add up to 4 times `kw`."""
    shape = [0] * 8 + [0.5, 1.5, 2.5, 3.75, 3.25, 2.75, 1.25, 0.5] + [0] * 8
    return "Time,Power\n" + "".join(f"{day} {hour:02d}:00,{kw * share / 4}\n" for hour, share in enumerate(shape))


def days_ago(days):
    return datetime.now(UTC).date() - timedelta(days=days)


def tables(root, but=()):
    """The hash of the newest file of each part of each table."""
    return {
        f"{folder.relative_to(root).as_posix()}/{part}": hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for folder in sorted((root / "store").glob("*/plant=[!.]*"))
        if folder.parent.name not in ("work", *but)
        for part, name in newest(names_in(folder)).items()
    }


def stamps(folder, pattern="*"):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob(pattern) if path.is_file()}


def holding(root, secret):
    return [path for path in root.rglob("*") if path.is_file() and secret.encode() in path.read_bytes()]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen."
        time.sleep(0.2)
    return found
