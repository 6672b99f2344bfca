"""Timing, memory and reporting for the benchmarks."""

import resource
import statistics
import sys
import time
import tracemalloc
from pathlib import Path

from sksamd._memo import forget_all

OUTPUT = Path(__file__).parent / "output"


def seconds(work):
    """The wall time of `work`, with nothing remembered from an earlier call."""
    forget_all()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(*works, repeats=7):
    """The median wall time of each work, after a first call that compiles. They take turns, to be fair."""
    for work in works:
        work()
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def peak_mb(work):
    """The most that Python, NumPy and numba hold at once during `work`, above what they held before."""
    forget_all()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def peak_resident_bytes():
    """The most memory that this process has held, that of compiled libraries included."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def report(table, name):
    """Print a DataFrame and keep it as CSV."""
    OUTPUT.mkdir(exist_ok=True)
    table.to_csv(OUTPUT / f"{name}.csv", index=False)
    print(table.to_string(index=False, na_rep="", float_format=lambda x: f"{x:,.{0 if x >= 100 else 2}f}"))
    print()
