"""Settings of the process that suit work on many mid-sized arrays."""

import atexit
import contextlib
import ctypes
import gc
import os
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    """Sets up threads, allocators and garbage collection for speed. Call it before NumPy is loaded."""
    # The work is already spread over threads, with which those of the linear algebra library would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With one allocator, what Arrow frees is there for NumPy.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports and Dagster make many objects that live long, which the default would scan over and over.
    gc.set_threshold(50_000, 20, 100)
    # A thread that comes back from Arrow or NumPy would wait 5 ms for one that runs Python.
    sys.setswitchinterval(0.0001)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        # glibc would hand each freed array back to the system, and fault its pages in again for the next.
        with contextlib.suppress(AttributeError, OSError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_MMAP_THRESHOLD, 16 * 2**20)
            mallopt(_TRIM_THRESHOLD, 64 * 2**20)


def release_memory() -> None:
    """Hands freed memory back to the system, on Linux.

    glibc keeps what a thread has freed for that thread, also once it has ended.
    """
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
