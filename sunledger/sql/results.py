"""A query's result as text for people, CSV, JSON, Parquet or a workbook."""

import csv
import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from sunledger.errors import SunledgerError

_WORKBOOK_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _rows(batches: Any) -> Iterator[tuple[Any, ...]]:
    for batch in batches:
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def for_people(batches: Any, limit: int) -> tuple[list[str], list[list[str]], list[bool]]:
    """Returns the header, the first rows as text, and which columns hold numbers."""

    def shown(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.3f}" if value == 0 or abs(value) >= 0.01 else f"{value:.3g}"
        return "NULL" if value is None else str(value)

    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    numeric = [any(test(column.type) for test in tests) for column in batches.schema]
    return batches.schema.names, [[shown(value) for value in row] for row in islice(_rows(batches), limit)], numeric


def write_csv(batches: Any, file: IO[str]) -> int:
    """Writes the rows and returns their count. Text that a spreadsheet would run gets an apostrophe in front."""

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    writer, count = csv.writer(file, lineterminator="\n"), 0
    writer.writerow(map(inert, batches.schema.names))
    for row in _rows(batches):
        writer.writerow(map(inert, row))
        count += 1
    return count


def write_json(batches: Any, file: IO[str]) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, Decimal):
            return float(value)
        return value.isoformat() if isinstance(value, date) else str(value)

    file.write("[")
    for index, row in enumerate(_rows(batches)):
        values = (None if isinstance(value, float) and not math.isfinite(value) else value for value in row)
        record = dict(zip(batches.schema.names, values, strict=True))
        file.write(("," if index else "") + "\n" + json.dumps(record, default=plain, ensure_ascii=False))
    file.write("\n]\n")


@contextmanager
def saving(path: Path) -> Iterator[Callable[[Any], int]]:
    """Yields a function that writes batches as the suffix asks, and counts the rows. The file appears by a rename."""
    writers = {".csv": _save_csv, ".parquet": _save_parquet, ".xlsx": _save_workbook}
    if path.suffix.lower() not in writers:
        raise SunledgerError(f"--out {path}: the name must end in .csv, .parquet or .xlsx.")
    if not path.parent.is_dir():
        raise SunledgerError(f"--out {path}: there is no folder {path.parent}.")
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield lambda batches: writers[path.suffix.lower()](batches, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _save_csv(batches: Any, path: Path) -> int:
    with path.open("w", encoding="utf-8", newline="") as file:
        return write_csv(batches, file)


def _save_parquet(batches: Any, path: Path) -> int:
    import pyarrow.parquet as pq

    count = 0
    with pq.ParquetWriter(path, batches.schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)
            count += batch.num_rows
    return count


def _save_workbook(batches: Any, path: Path) -> int:
    import xlsxwriter

    count = 0
    with xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        sheet, day = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.set_column(0, len(batches.schema) - 1, 20)
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(batches.schema.names):
            sheet.write_string(0, column, name)
        for count, row in enumerate(_rows(batches), 1):
            if count > _WORKBOOK_ROWS:
                raise SunledgerError(
                    f"A workbook holds {_WORKBOOK_ROWS:,} rows at most. Write .csv or .parquet instead."
                )
            for column, value in enumerate(row):
                if isinstance(value, int | float | Decimal):
                    sheet.write(count, column, value)
                elif isinstance(value, date) and not isinstance(value, datetime):
                    sheet.write_datetime(count, column, value, day)
                elif value is not None:
                    # A cell has no time zone, so an instant stays text, with its offset.
                    sheet.write_string(count, column, str(value))
    return count
