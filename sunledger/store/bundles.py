"""Work files: one record and many small tables of arrays.

A file is the lengths of a JSON index and of the record, those two, and the arrays' bytes. NumPy's own .npz spends
a tenth of a millisecond on each array, which was a fifth of a small plant's run.
"""

import json
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np

from sunledger.arrays import Columns
from sunledger.store.records import dump, parse
from sunledger.store.workspace import Workspace

Record = TypeVar("Record")

_LENGTHS = struct.Struct("<QQ")


def save_bundle(
    workspace: Workspace, path: Path, record: Record, kind: type[Record], tables: Mapping[str, Columns]
) -> None:
    """Writes a record and tables as one file."""
    arrays = {name: {key: np.asarray(values) for key, values in table.items()} for name, table in tables.items()}
    if any(array.dtype.hasobject for table in arrays.values() for array in table.values()):
        raise TypeError(f"{path.name} cannot hold Python objects.")
    index = [
        (
            name,
            sum(array.nbytes for array in table.values()),
            [(key, array.dtype.str, array.shape) for key, array in table.items()],
        )
        for name, table in arrays.items()
        if table
    ]
    heads = json.dumps(index).encode(), dump(record, kind)
    with workspace.replacing(path) as draft, draft.open("wb") as file:
        file.write(_LENGTHS.pack(*map(len, heads)))
        file.writelines([*heads, *(array.tobytes() for table in arrays.values() for array in table.values())])


def load_record(path: Path, kind: type[Record]) -> Record:
    """Returns a bundle's record."""
    with path.open("rb") as file:
        index_length, record_length = _LENGTHS.unpack(file.read(_LENGTHS.size))
        file.seek(_LENGTHS.size + index_length)
        return parse(file.read(record_length), kind)


def load_tables(path: Path, prefix: str | tuple[str, ...] = "") -> dict[str, Columns]:
    """Returns the tables whose name has the prefix. A table with no columns is not kept."""
    tables: dict[str, Columns] = {}
    with path.open("rb") as file:
        index_length, record_length = _LENGTHS.unpack(file.read(_LENGTHS.size))
        offset = _LENGTHS.size + index_length + record_length
        for name, size, columns in json.loads(file.read(index_length)):
            if name.startswith(prefix):
                file.seek(offset)
                tables[name] = {key: np.empty(shape, dtype) for key, dtype, shape in columns}
                if sum(file.readinto(array.reshape(-1).view("B").data) for array in tables[name].values()) != size:
                    raise ValueError(f"{path} is cut short.")
            offset += size
    return tables
