"""Transforms kept row by row, so that a search over a later stage's settings computes each one once."""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar

import numpy as np

from sksamd._jit import Array
from sksamd._memo import Memo
from sksamd.timefreq._grid import Grid
from sksamd.timefreq._result import TimeFrequency, frames_of
from sksamd.timefreq._transform import transform

_LIMIT = 256 * 2**20
_ONE_OFF_LIMIT = 16 * 2**20  # what a call may leave behind when nothing says that it will come again
_BYTES_PER_ENTRY = 500  # Python's own

_FRAMES: Memo[Array] = Memo(_LIMIT, lambda frames: frames.nbytes + _BYTES_PER_ENTRY)
_most_bytes = ContextVar("most_bytes", default=_ONE_OFF_LIMIT)


@contextlib.contextmanager
def scoring() -> Iterator[None]:
    """Within this, the same rows are expected again, so they may take up the whole memo."""
    token = _most_bytes.set(_LIMIT)
    try:
        yield
    finally:
        _most_bytes.reset(token)


def transform_for(signals: Array, grid: Grid) -> Callable[[Array, Grid, int | None], TimeFrequency]:
    """`transform`, for chunks of `signals`. It remembers them, unless together they are too large.

    Rows that do not all fit would each be forgotten just before their next use.
    """
    cells = math.prod(signals.shape[:-1]) * grid.n_frames(signals.shape[-1]) * grid.n_bins
    return _remembered if 2 * signals.itemsize * cells <= _most_bytes.get() else transform


def _remembered(signals: Array, grid: Grid, n_jobs: int | None) -> TimeFrequency:
    def compute(rows: list[int]) -> list[Array]:
        # Copies, or one row would keep its whole chunk alive.
        return [frames.copy() for frames in frames_of(transform(signals[rows], grid, n_jobs))]

    values = np.stack(_FRAMES.recall_each(signals, grid, compute)).swapaxes(-1, -2)
    return TimeFrequency(values, grid.freqs(), grid.times(signals.shape[-1]), signals, grid)
