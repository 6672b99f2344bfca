"""The transform of validated signals on a given grid."""

import functools
import math
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.fft import rfft

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd.timefreq._gaps import bridge_gaps
from sksamd.timefreq._grid import Grid
from sksamd.timefreq._kernels import cut_frames, squeeze
from sksamd.timefreq._moments import REACH, moment_filters, squeeze_by_filters
from sksamd.timefreq._result import TimeFrequency
from sksamd.timefreq._window import centre_and_scale, gaussian_moments

_Result = TypeVar("_Result")

_BLOCK_BYTES = 2**20  # frames and their spectra stay in the cache
_BLOCKS_PER_TASK = 4  # enough that threads seldom write to the same page of fresh memory
_CELLS_PER_CHUNK = 2**18
_GUARD_SPREADS = 8  # beyond this many deviations of its spectrum, the window lets nothing through
_STOP_BAND_DB = 90


def transform(signals: Array, grid: Grid, n_jobs: int | None = None) -> TimeFrequency:
    """STFT or SST of (n, [n_channels,] n_times) signals, scaled to reconstruct true amplitudes."""
    grid.check_size(signals)
    centred, scales = centre_and_scale(bridge_gaps(signals).reshape(-1, signals.shape[-1]))
    factor = _decimation(grid)
    if factor > 1:
        centred = _decimate(centred, factor, grid)
    n_frames, n_fft, hop = grid.n_frames(signals.shape[-1]), grid.n_fft // factor, grid.hop // factor
    filters = moment_filters(grid.sigma / factor, n_fft) if grid.order and signals.itemsize == 4 else None
    tapers = gaussian_moments(grid.sigma / factor, 1 if filters else grid.order + 1)
    tapers = (tapers * 2 / (n_fft if grid.order else tapers[0].sum())).astype(signals.dtype)
    frame_scales = np.repeat(scales, n_frames)
    values = np.empty((len(centred) * n_frames, grid.n_bins), np.result_type(signals, np.complex64))
    block = max(_BLOCK_BYTES // (len(tapers) * n_fft * signals.itemsize) // 4 * 4, 4)
    spread, n_sources = signals.dtype.type(grid.spread), n_fft // 2 + 1

    def fill_block(rows: slice, buffer: Array, parts: Array, columns: Array, sums: Array) -> None:
        frames = buffer[: len(tapers) * (rows.stop - rows.start) * n_fft].reshape(len(tapers), -1, n_fft)
        cut_frames(centred, tapers, hop, n_frames, rows.start, frames)
        # Freed on return, so that the next block's spectra reuse the memory while it is in the cache.
        v, *moments = rfft(frames).view(signals.dtype)
        out = values[rows].view(signals.dtype)
        target = spread, grid.first_bin, frame_scales[rows], columns, sums, out
        if filters:
            squeeze_by_filters(v, filters[0], filters[1] if grid.order == 2 else None, n_fft, parts, *target)
        elif grid.order:
            squeeze(v, moments[0], moments[1] if grid.order == 2 else None, *target)
        else:
            kept = v[:, 2 * grid.first_bin : 2 * grid.last_bin + 2]
            np.multiply(kept, frame_scales[rows, np.newaxis], out=out)

    @functools.cache
    def workspace(_thread: int) -> tuple[Array, ...]:
        buffer = np.empty(len(tapers) * min(block, len(values)) * n_fft, signals.dtype)
        parts = np.empty((6, n_sources + 2 * REACH), signals.dtype)
        return buffer, parts, np.empty(n_sources, np.uint32), np.zeros(2 * grid.n_bins + 2, signals.dtype)

    def fill(span: slice) -> None:
        for start in range(span.start, span.stop, block):
            fill_block(slice(start, min(start + block, span.stop)), *workspace(threading.get_ident()))

    map_blocks(fill, len(values), block * _BLOCKS_PER_TASK, n_jobs)
    # Frames are contiguous in memory, as every kernel wants them; users see (n, n_freqs, n_frames).
    values = values.reshape(*signals.shape[:-1], n_frames, grid.n_bins).swapaxes(-1, -2)
    return TimeFrequency(values, grid.freqs(), grid.times(signals.shape[-1]), signals, grid)


def map_chunks(
    work: Callable[[slice], _Result], signals: Array, grid: Grid, n_jobs: int | None
) -> list[_Result]:
    """Results of `work` on slices of rows so few that their transform is small."""
    cells = grid.n_frames(signals.shape[-1]) * grid.n_bins * math.prod(signals.shape[1:-1])
    return map_blocks(work, len(signals), _CELLS_PER_CHUNK // max(cells, signals.shape[-1]), n_jobs)


def _top_of_band(grid: Grid) -> float:
    """The highest frequency that can reach the band, in cycles a sample."""
    return (grid.last_bin + _GUARD_SPREADS * grid.spread) / grid.n_fft


def _decimation(grid: Grid) -> int:
    """The largest factor that keeps the frames, the bins and room for a short filter."""
    common = math.gcd(grid.hop, grid.n_fft)
    most = min(int(0.4 / _top_of_band(grid)), common)
    return next((factor for factor in range(most, 1, -1) if common % factor == 0), 1)


def _decimate(signals: Array, factor: int, grid: Grid) -> Array:
    from scipy.signal import firwin, kaiserord, resample_poly  # slow to import, and seldom needed

    n_taps, shape = kaiserord(_STOP_BAND_DB, 2 * (1 / factor - 2 * _top_of_band(grid)))
    taps = firwin(n_taps | 1, 1 / factor, window=("kaiser", shape)).astype(signals.dtype)
    return np.ascontiguousarray(resample_poly(signals, 1, factor, axis=1, window=taps))
