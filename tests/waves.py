"""Sampled waves with known phasors, and the files that recorders make of them."""

import json
from pathlib import Path

import numpy as np
import pytest

from sunledger.plant.phases import CURRENTS, PHASE_VOLTAGES, SampledRecord

VECTORS = json.loads((Path(__file__).parent / "analytics/power_quality/vectors.json").read_text())
GENERAL = VECTORS["A6_Se_general"]["inputs"]
"""The voltages of A1_general with a fifth harmonic, and the currents of A4_general."""
NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")


def polar(pairs):
    return np.array([size * np.exp(1j * np.radians(angle)) for size, angle in pairs])


def by_order(orders, highest=7):
    """Shape (3, orders), from a vector's table of RMS values and degrees."""
    return np.stack([polar(orders.get(str(order), [(0, 0)] * 3)) for order in range(1, highest + 1)], axis=-1)


def wave(orders, times, frequency):
    return sum(
        np.sqrt(2) * (polar(pairs)[:, None] * np.exp(2j * np.pi * int(order) * frequency * times)).real
        for order, pairs in orders.items()
    )


def six_channels(rate=6400, frequency=49.9, seconds=1.0):
    times = np.arange(round(rate * seconds)) / rate
    return np.vstack([wave(GENERAL[kind], times, frequency) for kind in "VI"])


def record(samples, rate=6400, signals=(*PHASE_VOLTAGES, *CURRENTS), skew_s=None):
    return SampledRecord("pcc", 1_686_744_300.0, rate, signals, samples, skew_s or (0.0,) * len(signals))


def comtrade(
    samples,
    rate=6400,
    encoding="ASCII",
    names=NAMES,
    ratio=1,
    revision="1999",
    start="14/06/2023,14:05:00.000000",
    stamped=False,
    tail="",
):
    """The .cfg and the .dat. With a `ratio` the file holds secondary values; a `stamped` one gives no rate."""
    gains = np.abs(samples).max(axis=1).clip(1) / 30000
    stored, count = np.round(samples / gains[:, None]), samples.shape[1]
    scaling = "" if revision == "1991" else f",{ratio},1,{'P' if ratio == 1 else 'S'}"
    lines = [f"PCC,recorder{'' if revision == '1991' else ',' + revision}", f"{len(names) + 1},{len(names)}A,1D"]
    for number, (name, gain) in enumerate(zip(names, gains, strict=True), 1):
        lines.append(f"{number},{name},,,{'A' if 'I' in name else 'V'},{gain / ratio},0,0,-32767,32767{scaling}")
    lines += ["1,trip,0", "50", *(["0", f"0,{count}"] if stamped else ["1", f"{rate},{count}"]), start, start, encoding]
    configuration = "\r\n".join([*lines, *([] if revision == "1991" else ["1"]), tail]).encode()
    numbers, stamps = np.arange(1, count + 1), np.round(np.arange(count) * 1e6 / rate)
    if encoding == "ASCII":
        rows = np.vstack([numbers, stamps, stored, np.zeros(count)]).T.astype(int).tolist()
        return configuration, "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    kind = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}[encoding]
    rows = np.zeros(count, [("number", "<u4"), ("stamp", "<u4"), ("analog", kind, (len(names),)), ("digital", "<u2")])
    rows["number"], rows["stamp"], rows["analog"] = numbers, stamps, stored.T
    return configuration, rows.tobytes()


def sampled_csv(samples, stamps, header="Time,Va,Vb,Vc,Ia,Ib,Ic"):
    rows = (",".join([stamp, *(f"{value:.3f}" for value in row)]) for stamp, row in zip(stamps, samples.T, strict=True))
    return "\n".join([header, *rows, ""])


def iso_stamps(count, rate=6400, unit="us"):
    instants = np.datetime64("2023-06-14T14:05:00") + (np.arange(count) * 1e9 / rate).astype("timedelta64[ns]")
    return np.datetime_as_string(instants, unit=unit).tolist()


def near(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-5, abs=1e-6, nan_ok=True)


def cases(prefix):
    named = {name: vector for name, vector in VECTORS.items() if name.startswith(prefix)}
    return pytest.mark.parametrize(
        ("inputs", "outputs"), [(vector["inputs"], vector["outputs"]) for vector in named.values()], ids=list(named)
    )
