"""Dataclasses as JSON, fingerprints, and the arrays that are kept between runs."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter
from pydantic_core import to_json

from sunledger.arrays import Columns
from sunledger.store.workspace import Workspace

Record = TypeVar("Record")

_RECORD = "record.json"


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # Wrapped in a tuple, because pydantic takes no configuration for a bare dataclass.
    return TypeAdapter(tuple[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def dump(record: Record, kind: type[Record]) -> bytes:
    return _adapter(kind).dump_json((record,))[1:-1]  # type: ignore[arg-type, unused-ignore]


def parse(data: bytes, kind: type[Record]) -> Record:
    record: Record = _adapter(kind).validate_json(b"[" + data + b"]")[0]  # type: ignore[arg-type, unused-ignore]
    return record


def load_or(path: Path, kind: type[Record], default: Record) -> Record:
    """For what can be worked out again: a missing or damaged file is as good as none."""
    try:
        return parse(path.read_bytes(), kind)
    except (FileNotFoundError, ValueError):
        return default


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(to_json(parts, inf_nan_mode="constants")).hexdigest()[:32]


def save_bundle(
    workspace: Workspace, path: Path, record: Record, kind: type[Record], tables: Mapping[str, Columns]
) -> None:
    arrays: dict[str, Any] = {
        f"{name}/{key}": values for name, table in tables.items() for key, values in table.items()
    }
    arrays[_RECORD] = np.frombuffer(dump(record, kind), dtype=np.uint8)
    with workspace.replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def load_record(path: Path, kind: type[Record]) -> Record:
    with np.load(path) as bundle:
        return parse(bundle[_RECORD].tobytes(), kind)


def load_tables(path: Path, prefix: str = "") -> dict[str, Columns]:
    tables: dict[str, Columns] = {}
    with np.load(path) as bundle:
        for entry in (entry for entry in bundle.files if entry != _RECORD and entry.startswith(prefix)):
            name, key = entry.split("/", 1)
            tables.setdefault(name, {})[key] = bundle[entry]
    return tables
