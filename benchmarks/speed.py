"""Times `sunledger run` as a whole process on a year of one-minute data from 50 inverters.

    python -m benchmarks.speed [FOLDER]

The workload is written to FOLDER once and kept. It needs 2 GB there.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("sunledger"))


def timed(*arguments: str) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"sunledger {' '.join(arguments)} failed.")
    peak_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return f"{time.perf_counter() - start:6.1f} s {usage.ru_utime + usage.ru_stime:6.1f} s of CPU {peak_gb:6.2f} GB"


def megabytes(files: list[Path]) -> str:
    return f"{sum(path.stat().st_size for path in files) / 1e6:,.0f} MB"


def main() -> None:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else "bench-workspace").resolve()
    plant = root / "plants" / "big"
    if not plant.exists():
        # In a process of its own: a child's peak memory is never reported below its parent's.
        subprocess.run([sys.executable, "-m", "benchmarks.workload", str(plant)], check=True)
    shutil.rmtree(root / "store", ignore_errors=True)
    os.sync()
    exports, run = sorted((plant / "inbox").iterdir()), ("run", "--workspace", str(root))
    held_back = exports[-1].rename(root / exports[-1].name)
    try:
        print("first load, 364 days", timed(*run), flush=True)
    finally:
        held_back.rename(exports[-1])
    print("one new day         ", timed(*run), flush=True)
    print("nothing new         ", timed(*run))
    print("--help              ", timed("--help"))
    print(f"{megabytes(exports)} of CSV, {megabytes(list((root / 'store').rglob('*.parquet')))} of Parquet")


if __name__ == "__main__":
    main()
