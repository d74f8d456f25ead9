"""Says where two workspaces' views differ: `python scripts/compare_views.py BEFORE AFTER`.

Run two commits on copies of the same plants to see what a change does to the figures. Views and columns that only
AFTER has are passed over, and so are plants that only one has. Numbers may differ by rounding.
"""

import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

RELATIVE, ABSOLUTE = 1e-7, 1e-6


def differences(before: pd.DataFrame, after: pd.DataFrame) -> list[str]:
    """Returns a line for each column that differs. Both frames are in the order of their keys."""
    if len(before) != len(after):
        counts = pd.concat([rows["plant"].value_counts() for rows in (before, after)], axis=1).fillna(0)
        return [f"rows: {counts[counts.iloc[:, 0] != counts.iloc[:, 1]].T.to_dict('list')}"]
    lines = []
    for name in before:
        old, new = before[name], after[name]
        if pd.api.types.is_float_dtype(old):
            differs = ~np.isclose(old, new, rtol=RELATIVE, atol=ABSOLUTE, equal_nan=True)
        else:
            differs = ~((old == new).fillna(False) | (old.isna() & new.isna())).to_numpy(bool)
        if differs.any():
            row, plants = differs.argmax(), sorted(set(before["plant"][differs]))
            lines.append(f"{name}: {differs.sum()} rows of {plants[:5]}, as {old.iloc[row]!r} to {new.iloc[row]!r}")
    return lines


def main(*workspaces: str) -> int:
    old, new = (duckdb.connect(str(Path(folder) / "sunledger.duckdb"), read_only=True) for folder in workspaces)
    plants = sorted(set.intersection(*(set(db.sql("select plant from plants").df()["plant"]) for db in (old, new))))
    views = old.sql("select view_name from duckdb_views() where schema_name = 'main' and not internal").fetchall()
    row_count = differing = 0
    for (view,) in views:
        columns = old.sql(f"describe {view}").fetchall()
        keys_first = ", ".join(f'"{name}"' for name, *_ in sorted(columns, key=lambda column: column[1] == "DOUBLE"))
        query = f"select {keys_first} from {view} where list_contains($plants, plant) order by all"
        before, after = (db.execute(query, {"plants": plants}).df() for db in (old, new))
        row_count += len(before)
        for line in differences(before, after):
            print(f"{view}.{line}")
            differing += 1
    print(f"{len(plants)} plants, {len(views)} views, {row_count:,} rows: {differing} differences")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
