"""How much faster than real time waveforms are read and measured, and what a month of trend rows costs.

python -m benchmarks.waveforms
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from sunledger.analytics.power_quality.phase_sums import reduce_month
from sunledger.analytics.power_quality.trend import CURRENT_FIELDS
from sunledger.connectors.reading import ReadRequest, read_file
from sunledger.plant.calendar import day_edges
from sunledger.plant.description import Plant
from sunledger.plant.series import Series
from sunledger.stages.readings.waveforms import measure_records
from tests.waves import GENERAL, comtrade, iso_stamps, sampled_csv, wave

RATE_HZ, SECONDS, INVERTERS, MONTH = 12_800, 30, 50, "2024-07"
PLANT = Plant.model_validate({"timezone": "UTC", "defaults": {"dc_kwp": 130}, "sources": [{"files": "*"}]})


def elapsed_s(work: Callable[[], object]) -> float:
    """The least of three runs."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(3))


def process(name: str, data: bytes, companions: dict[str, bytes]) -> None:
    request = ReadRequest(name, PLANT, PLANT.sources[0], "the source", companions=companions)
    measure_records(read_file(data, request), PLANT)


def trend_month() -> list[Series]:
    start, end = day_edges(MONTH, PLANT.timezone)[[0, -1]]
    at, random = np.arange(start, end, 60), np.random.default_rng(0)
    sun, seconds = np.maximum(-np.cos(2 * np.pi * at / 86400), 0), np.full(len(at), 60)
    fields = {"inverter": ("ac_power_kw", "dc_power_kw"), "phase": CURRENT_FIELDS}
    return [
        Series(family, f"INV{number}", at, seconds, {name: sun * random.normal(100, 0.5, len(at)) for name in names})
        for family, names in fields.items()
        for number in range(INVERTERS)
    ]


def main() -> None:
    # A grid's frequency wanders, so no two windows are quite alike.
    times = np.arange(RATE_HZ * SECONDS) / RATE_HZ
    samples = np.vstack([wave(GENERAL[kind], times + 0.001 * np.sin(times / 2), 49.9) for kind in "VI"])
    files = {"sampled CSV": ("a.csv", sampled_csv(samples, iso_stamps(samples.shape[1], RATE_HZ)).encode(), {})}
    for encoding in ("ASCII", "BINARY"):
        configuration, data = comtrade(samples, RATE_HZ, encoding)
        files[f"COMTRADE {encoding}"] = ("a.cfg", configuration, {"a.dat": data})
    for label, file in files.items():
        print(f"{label}: {SECONDS / elapsed_s(partial(process, *file)):.0f} times real time")
    seconds = elapsed_s(partial(reduce_month, PLANT, MONTH, trend_month()))
    print(f"A month of {INVERTERS} inverters at one-minute rows: {seconds:.3f} s")


if __name__ == "__main__":
    main()
