"""Reading beside a run, with no lock.

A query opens all of a table's files, also those that have given way. It fails if a run deletes one just then.
"""

import os
import time
from collections.abc import Callable, Collection
from typing import TypeVar

from sunledger.sql.hints import QueryError
from sunledger.store.workspace import Workspace

Result = TypeVar("Result")

_PAUSES_S = (0, 0.1, 0.2, 0.5, 1, 2, 4, 8, 15)


def read_steadily(workspace: Workspace, tables: Collection[str], read: Callable[[], Result]) -> Result:
    """Repeats `read` if it fails while a file of these stored tables is deleted."""
    for pause in _PAUSES_S:
        time.sleep(pause)
        before = [path for table in tables for path in (workspace.store / table).glob("*/*.parquet")]
        try:
            return read()
        except Exception:
            if all(map(os.path.lexists, before)):
                raise
    raise QueryError("A run keeps replacing the tables that this query reads. Try again when it has ended.")
