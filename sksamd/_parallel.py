"""Threads over blocks of work. Kernels release the GIL, so threads share their arrays at no cost."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import joblib
from joblib.parallel import get_active_backend

_Result = TypeVar("_Result")


def _inside_worker() -> bool:
    if get_active_backend()[0].nesting_level:
        return True
    if (distributed := sys.modules.get("distributed")) is None:
        return False
    try:
        distributed.get_worker()
    except ValueError:
        return False
    return True


def thread_count(n_jobs: int | None) -> int:
    """Threads to use: never more than the cores, and one in a worker, whose siblings have the others."""
    if n_jobs == 0:
        raise ValueError("n_jobs=0 leaves nothing to do the work. Use 1 or more, or -1 for every core.")
    if n_jobs is None or n_jobs == 1 or _inside_worker():
        return 1
    cores = joblib.cpu_count()
    return min(n_jobs, cores) if n_jobs > 0 else max(cores + 1 + n_jobs, 1)


def map_blocks(
    work: Callable[[slice], _Result], length: int, block: int, n_jobs: int | None
) -> list[_Result]:
    """Results of `work` on consecutive slices of ``range(length)``, each at most `block` long."""
    threads = thread_count(n_jobs)
    block = max(min(block, -(-length // threads)), 1)
    slices = [slice(start, min(start + block, length)) for start in range(0, length, block)]
    if threads == 1 or len(slices) <= 1:
        return [work(rows) for rows in slices]
    # Not joblib: it polls for results every 10 ms, which is as long as many of these calls take.
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, slices))
