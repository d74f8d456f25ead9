"""Writing a simulation as a plant's folder."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from sunledger.simulator.description import describe
from sunledger.simulator.simulation import Simulation

_PERIODS = {"daily": "datetime64[D]", "monthly": "datetime64[M]"}


def write_plant(simulation: Simulation, folder: Path | str, files: Literal["daily", "monthly"] = "daily") -> list[Path]:
    """Write plant.toml and inbox/scada_<period>.csv, and return the exports, oldest first.

    Rows are filed under the day on which they really happened. Other files in the inbox stay, so that the parts
    of `simulate_by_month` add up to one plant.
    """
    if files not in _PERIODS:
        raise ValueError(f'files is "{files}"; it must be "daily" or "monthly".')
    inbox = Path(folder) / "inbox"
    inbox.mkdir(parents=True, exist_ok=True)
    (inbox.parent / "plant.toml").write_bytes(describe(simulation.scenario, simulation.channels).encode())

    table = pa.Table.from_pandas(simulation.log, preserve_index=False)
    wall_clock = pd.DatetimeIndex(simulation.log.index).tz_localize(None).to_numpy()
    periods, firsts, counts = np.unique(wall_clock.astype(_PERIODS[files]), return_index=True, return_counts=True)
    paths = [inbox / f"scada_{period}.csv" for period in periods]
    for path, first, count in zip(paths, firsts, counts, strict=True):
        _write_csv(table.slice(first, count), path)
    return paths


def _write_csv(table: pa.Table, path: Path) -> None:
    with path.open("wb") as file:
        # Arrow would quote the headers.
        file.write(",".join(table.column_names).encode() + b"\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none", batch_size=2048))
