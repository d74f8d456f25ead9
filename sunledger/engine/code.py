"""Fingerprints of Sunledger's own code, so that a change to it makes stale what it had computed."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from sunledger.engine.folders import files_in
from sunledger.store.records import fingerprint

PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("numpy", "pandas", "pvlib", "pyarrow", "python-calamine", "scipy", "tzdata")  # They can change a figure.
_IMPORT = re.compile(rb"(?:from|import) sunledger([\w.]*)(?: import (\([^)]*\)|.*))?")
_LOADS_BY_NAME = re.compile(rb"import import_module|importlib\.resources")


@cache
def code_fingerprint(module: str) -> str:
    """Returns the fingerprint of a module, of all that it imports from the package, and of the libraries' versions."""
    return _fingerprint(source_files(module))


@cache
def package_fingerprint() -> str:
    """Returns the fingerprint of the whole package and of the libraries' versions."""
    return _fingerprint(_files())


def source_files(module: str) -> set[str]:
    """Returns the package's files that a module can reach, by their path in the package.

    A module that loads others by name, or data files such as templates, reaches its whole folder.
    """
    reached, waiting = set[str](), _files_of(module.split(".")[1:])
    while waiting:
        reached |= waiting
        waiting = {name for importer in waiting for name in _reached_by(importer)} - reached
    return reached


@cache
def _files() -> frozenset[str]:
    return frozenset(name for name in files_in(PACKAGE) if "__pycache__" not in name)


def _files_of(parts: list[str]) -> set[str]:
    """The files that run when the module with this path is imported."""
    stems = ("/".join(parts[: depth + 1]) for depth in range(len(parts)))
    return {name for stem in stems for name in (f"{stem}.py", f"{stem}/__init__.py")} & _files()


@cache
def _reached_by(name: str) -> set[str]:
    source = (PACKAGE / name).read_bytes() if name.endswith(".py") else b""
    folder = name.rpartition("/")[0] + "/"
    reached = {other for other in _files() if other.startswith(folder)} if _LOADS_BY_NAME.search(source) else set()
    for module, members in _IMPORT.findall(source):
        for member in re.findall(r"\w+", members.decode()) or [""]:
            reached |= _files_of([*module.decode().split(".")[1:], member])
    return reached


@cache
def _digest(name: str) -> str:
    return hashlib.sha256((PACKAGE / name).read_bytes()).hexdigest()


_version = cache(version)


def _fingerprint(names: Iterable[str]) -> str:
    return fingerprint({name: _digest(name) for name in sorted(names)}, [*map(_version, _LIBRARIES)])
