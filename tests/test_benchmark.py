"""The benchmark's own instruments. Nothing here is held against a time."""

import sys

import pytest

from benchmarks.processes import cost_of
from benchmarks.speed import exports, held_back, put_back

HOLDS_200_MB = "import time; held = b'x' * 200_000_000; time.sleep(0.5)"


def test_peak_memory_counts_the_processes_that_a_command_starts():
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {HOLDS_200_MB!r}])"
    assert 0.2 < cost_of(sys.executable, "-c", parent).gigabytes < 0.3


def test_a_contender_that_fails_gives_no_figure():
    with pytest.raises(SystemExit, match="out of luck"):
        cost_of(sys.executable, "-c", "raise SystemExit('out of luck')")


def test_days_that_are_held_back_return_in_order_to_each_plant(tmp_path):
    for plant in "ab":
        (inbox := tmp_path / "plants" / plant / "inbox").mkdir(parents=True)
        for day in "1234":
            (inbox / f"{plant}{day}.csv").touch()
    with held_back(tmp_path, 2):
        put_back(tmp_path, 1)
        assert [path.stem for path in exports(tmp_path)] == ["a1", "a2", "a3", "b1", "b2", "b3"]
    assert len(exports(tmp_path)) == 8
