"""Reading beside a run, with no lock.

DuckDB opens a Parquet file once for its layout and again for its values. If a run renames a new file into place
between the two, the result is an error or, worse, wrong figures. So a read counts only if its files stayed the same.
"""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from sunledger.sql.hints import QueryError
from sunledger.store.workspace import Workspace

Result = TypeVar("Result")

_PAUSES_S = (0, 0.1, 0.2, 0.5, 1, 2, 4, 8, 15)


def read_steadily(workspace: Workspace, tables: Collection[str], read: Callable[[], Result]) -> Result:
    """Repeats `read` until none of these stored tables' files is replaced meanwhile. New files do no harm."""
    for pause in _PAUSES_S:
        time.sleep(pause)
        before = _stamps([path for table in tables for path in (workspace.store / table).glob("*/*.parquet")])
        try:
            result = read()
        except Exception:
            if _stamps(before) == before:
                raise
        else:
            if _stamps(before) == before:
                return result
    raise QueryError("A run keeps replacing the tables that this query reads. Try again when it has ended.")


def _stamps(paths: Collection[Path]) -> dict[Path, tuple[int, int, int]]:
    stamps = {}
    for path in paths:
        with suppress(FileNotFoundError):
            stat = path.stat()
            stamps[path] = stat.st_ino, stat.st_mtime_ns, stat.st_size
    return stamps
