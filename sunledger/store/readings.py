"""A month's series in Parquet: a file for each family, a row group for each device."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from sunledger.arrays import Floats, Ints
from sunledger.plant.calendar import day_edges, first_day
from sunledger.plant.readings import StatusWord
from sunledger.plant.series import CHECKED_FIELDS, Series
from sunledger.plant.signals import FIELDS, Family, State
from sunledger.store.parquet import ARROW_TYPES
from sunledger.store.parts import end_part, stored_parts, write_part
from sunledger.store.tables.readings import READINGS, quality_column, text_column
from sunledger.store.workspace import Workspace

_WORDS = pa.dictionary(pa.int32(), pa.string())
_LONGEST_ROW_GROUP = 2**24
_WORD_FIELDS = {name for name, field in FIELDS.items() if field.is_word}
_IN_EVERY_FILE = {"device", "string", "started_at", "seconds", "day", "source_path", "source_sha256"}


class Origin(NamedTuple):
    path: str
    sha256: str


def overhang_path(workspace: Workspace, plant: str, family: Family, month: str) -> Path:
    """Returns the file of rows that start in the month before, where the table has them, and reach into this one."""
    return workspace.work(plant) / f"{month}.{family}-overhang.parquet"


def write_readings(
    workspace: Workspace,
    plant: str,
    month: str,
    zone: str,
    readings: Sequence[Series],
    origins: Sequence[Origin],
    threads: int = 1,
) -> list[Path]:
    """Writes a month's series, and returns the files."""
    start = day_edges(month, zone)[0]

    def write(family: Family) -> list[Path]:
        cuts = [
            (series, int(np.searchsorted(series.started_at, start))) for series in readings if series.family == family
        ]
        within = [
            series.take(slice(cut, None)) if cut else series for series, cut in cuts if cut < len(series.started_at)
        ]
        overhang, written = overhang_path(workspace, plant, family, month), []
        if within:
            writer = partial(_write, part=within, month=month, zone=zone, origins=origins)
            written.append(write_part(workspace, READINGS[family], plant, month, writer))
        else:
            end_part(workspace, READINGS[family], plant, month)
        if before := [series.take(slice(cut)) for series, cut in cuts if cut]:
            with workspace.replacing(overhang, synced=True) as draft:
                _write(draft, before, month, zone, origins)
            return [*written, overhang]
        overhang.unlink(missing_ok=True)
        return written

    with ThreadPoolExecutor(threads) as pool:
        return [path for paths in (pool.map if threads > 1 else map)(write, READINGS) for path in paths]


def _write(path: Path, part: Sequence[Series], month: str, zone: str, origins: Sequence[Origin]) -> None:
    present = {name for series in part for name in series.values}
    present |= {quality_column(name) for series in part for name in series.flags}
    present |= {text_column(name) for name in present & _WORD_FIELDS}
    columns = [column for column in READINGS[part[0].family].columns if column.name in present | _IN_EVERY_FILE]
    # A column that is declared to have no NULL is written in half the time.
    full = {name for name in FIELDS.keys() - _WORD_FIELDS if all(_is_full(series, name) for series in part)}
    full |= _IN_EVERY_FILE | {
        quality_column(name) for name in CHECKED_FIELDS if all(name in series.flags for series in part)
    }
    schema = pa.schema(
        pa.field(column.name, _WORDS if column.kind == "text" else ARROW_TYPES[column.kind], column.name not in full)
        for column in columns
    )
    sources = [pa.array(names, pa.string()) for names in zip(*origins, strict=True)]
    with pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        compression_level=-1,  # A quarter quicker than the default, and no larger on readings.
        use_dictionary=[column.name for column in columns if column.kind == "text"],
        column_encoding={column.name: "DELTA_BINARY_PACKED" for column in columns if column.kind in ("instant", "int")},
        write_statistics=["device", "string", "started_at", "day"],
        write_batch_size=2**16,
        max_rows_per_page=_LONGEST_ROW_GROUP,
        store_schema=False,
    ) as writer:
        for series in part:
            arrays = _arrays(series, month, zone, sources)
            filled = [
                arrays[column.name] if column.name in arrays else pa.nulls(len(series.started_at), column.type)
                for column in schema
            ]
            writer.write_table(pa.Table.from_arrays(filled, schema=schema), row_group_size=_LONGEST_ROW_GROUP)


def _is_full(series: Series, name: str) -> bool:
    return name in series.values and not np.isnan(series.values[name]).any()


def _arrays(series: Series, month: str, zone: str, sources: Sequence[Any]) -> dict[str, Any]:
    rows = len(series.started_at)
    per_day = np.diff(np.searchsorted(series.started_at, day_edges(month, zone)[1:]), prepend=0)
    days = np.datetime64(first_day(month)).astype(np.int32) + np.arange(len(per_day), dtype=np.int32)
    file = pa.array(_leading_file(series).astype(np.int32))
    zeros = pa.array(np.zeros(rows, dtype=np.int32))
    arrays = {
        "device": pa.DictionaryArray.from_arrays(zeros, [series.device], safe=False),
        "string": pa.DictionaryArray.from_arrays(zeros, [series.string], safe=False),
        "started_at": pa.array(series.started_at * 1_000_000).view(ARROW_TYPES["instant"]),
        "seconds": pa.array(series.seconds),
        "day": pa.array(np.repeat(days, per_day)).view(pa.date32()),
        "source_path": pa.DictionaryArray.from_arrays(file, sources[0], safe=False),
        "source_sha256": pa.DictionaryArray.from_arrays(file, sources[1], safe=False),
    }
    arrays |= {name: _floats(values) for name, values in series.values.items()}
    arrays |= {quality_column(name): pa.array(flags) for name, flags in series.flags.items()}
    for name in series.values.keys() & _WORD_FIELDS:
        word = np.nan_to_num(series.values[name], nan=-1).astype(np.int32)
        states = [status.state.name.lower() if status.state is not None else None for status in series.words]
        arrays[name] = _words(states, word)
        arrays[text_column(name)] = _words([status.text for status in series.words], word)
    return arrays


def _words(names: Sequence[str | None], positions: NDArray[np.int32]) -> Any:
    """NULL for the position -1 and for the name None."""
    distinct = [name for name in dict.fromkeys(names) if name is not None]
    index = np.array([*(-1 if name is None else distinct.index(name) for name in names), -1], np.int32)[positions]
    return pa.DictionaryArray.from_arrays(index, pa.array(distinct, pa.string()), mask=index < 0)


def _floats(values: Floats) -> Any:
    """With NULL for NaN, and without copying the values."""
    known = ~np.isnan(values)
    validity = None if known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(values), [validity, pa.py_buffer(np.ascontiguousarray(values))])


def _leading_file(series: Series) -> Ints:
    names = list(series.values)
    file = series.files[names[-1]]
    for name in reversed(names[:-1]):
        if series.files[name] is not file:
            file = np.where(np.isnan(series.values[name]), file, series.files[name])
    return file


def read_readings(workspace: Workspace, plant: str, month: str, fields: Collection[str]) -> list[Series]:
    """Returns the month's series with the given fields and their flags."""
    readings = []
    for family, table in READINGS.items():
        if wanted := [name for name in FIELDS if name in fields and FIELDS[name].family == family]:
            groups: dict[tuple[str, str], list[Any]] = {}
            for path in (
                overhang_path(workspace, plant, family, month),
                stored_parts(workspace, table, plant).get(month),
            ):
                for key, group in _row_groups(path, wanted) if path and path.exists() else []:
                    groups.setdefault(key, []).append(group)
            tables = ((key, pa.concat_tables(groups[key], promote_options="default")) for key in sorted(groups))
            readings += [_series(family, key, rows, wanted) for key, rows in tables]
    return [series for series in readings if series.values]


def _row_groups(path: Path, fields: list[str]) -> list[tuple[tuple[str, str], Any]]:
    """Each row group's device and string, and its rows."""
    metadata = pq.read_metadata(path)
    names = metadata.schema.names
    words = _WORD_FIELDS.intersection(fields, names)
    words |= {text_column(name) for name in words}
    wanted = {"started_at", "seconds", *fields, *map(quality_column, fields), *words}
    columns = [name for name in names if name in wanted]

    def only(group: int, name: str) -> str:
        return str(metadata.row_group(group).column(names.index(name)).statistics.min) if name in names else ""

    with pq.ParquetFile(path, metadata=metadata, read_dictionary=list(words), pre_buffer=False) as file:
        return [
            ((only(group, "device"), only(group, "string")), file.read_row_group(group, columns, use_threads=False))
            for group in range(metadata.num_row_groups)
        ]


def _series(family: Family, key: tuple[str, str], rows: Any, fields: list[str]) -> Series:
    started_at = rows["started_at"].cast(pa.int64()).to_numpy() // 1_000_000
    series = Series(family, key[0], started_at, rows["seconds"].to_numpy(), {}, key[1])
    for name in fields:
        column = text_column(name) if name in _WORD_FIELDS else name
        if column not in rows.column_names or rows[column].null_count == len(rows):
            continue
        if name in _WORD_FIELDS:
            positions, words = _read_words(rows[column].combine_chunks(), rows[name].combine_chunks())
            series.values[name], series.words = positions + len(series.words), series.words + words
        else:
            series.values[name] = rows[name].to_numpy()
            if name in CHECKED_FIELDS and quality_column(name) in rows.column_names:
                series.flags[name] = rows[quality_column(name)].fill_null(0).to_numpy()
    return series


def _read_words(texts: Any, states: Any) -> tuple[Floats, tuple[StatusWord, ...]]:
    text, state = (column.indices.fill_null(-1).to_numpy() for column in (texts, states))
    _, first, word = np.unique(text * (len(State) + 1) + state, return_index=True, return_inverse=True)
    words = tuple(
        StatusWord(texts[row].as_py() or "", State[states[row].as_py().upper()] if state[row] >= 0 else None)
        for row in first.tolist()
    )
    return np.where(text < 0, np.nan, word), words
