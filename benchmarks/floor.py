"""The least that any loader must do: typed Arrow parsing, and a zstd Parquet file a month.

python benchmarks/floor.py INBOX OUT
"""

import sys
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv


def main(inbox: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    exports = sorted(inbox.glob("*.csv"))
    time, *signals = csv.read_csv(exports[0]).column_names
    types = csv.ConvertOptions(
        column_types={time: pa.timestamp("s")} | dict.fromkeys(signals, pa.float64()),
        timestamp_parsers=["%d/%m/%Y %H:%M"],
    )
    for month, paths in groupby(exports, lambda path: path.stem[:-3]):
        table = pa.concat_tables(csv.read_csv(path, convert_options=types) for path in paths)
        pq.write_table(table, out / f"{month}.parquet", compression="zstd")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
