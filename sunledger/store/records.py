"""Dataclasses as JSON, and fingerprints."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter
from pydantic_core import to_json

Record = TypeVar("Record")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # Wrapped in a tuple, because pydantic takes no configuration for a bare dataclass.
    return TypeAdapter(tuple[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def dump(record: Record, kind: type[Record]) -> bytes:
    """Returns the record as JSON."""
    return _adapter(kind).dump_json((record,))[1:-1]  # type: ignore[arg-type, unused-ignore]


def parse(data: bytes, kind: type[Record]) -> Record:
    """Returns the record, or raises ValueError."""
    record: Record = _adapter(kind).validate_json(b"[" + data + b"]")[0]  # type: ignore[arg-type, unused-ignore]
    return record


def load_or(path: Path, kind: type[Record], default: Record) -> Record:
    """Returns the file's record, or the default if it is missing or damaged."""
    try:
        return parse(path.read_bytes(), kind)
    except (FileNotFoundError, ValueError):
        return default


def fingerprint(*parts: object) -> str:
    """Returns a hash of the parts as JSON."""
    return hashlib.sha256(to_json(parts, inf_nan_mode="constants")).hexdigest()[:32]
