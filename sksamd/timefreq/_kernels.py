"""Kernels that cut frames, squeeze their spectra and sum along curves. They know only arrays and bins."""

from typing import Any

import numpy as np

from sksamd._instructions import add_pair, larger, smaller
from sksamd._jit import Array, in_place_kernel, subroutine

# Below this |d|², the second-order estimate divides by almost nothing: the frame holds an impulse.
_LEAST_VARIANCE_SQUARED = np.float32(0.05**2)
_NEAR_UNDERFLOW = np.float32(1e-37)  # a fourth power, so 180 dB below the row's peak
_FAR = np.float32(1e8)  # in bins: beyond any grid, and within an int32
_TURNS = 4


@in_place_kernel
def cut_frames(signals: Array, tapers: Array, hop: int, n_frames: int, first: int, out: Array) -> None:
    """Fill out[j, i] with frame first + i under taper j, counting frames through the rows of `signals`.

    A frame's centre goes to index 0 and the rest wraps around, so that the phase refers to the centre.
    """
    n_fft, half = out.shape[2], tapers.shape[1] // 2
    for at in range(out.shape[0] * out.shape[1]):
        j, i = divmod(at, out.shape[1])
        row, index = divmod(first + i, n_frames)
        frame, centre = out[j, i], index * hop
        for m in range(n_fft):
            frame[m] = 0
        lag, end = larger(-half, -centre), smaller(half + 1, signals.shape[1] - centre)
        while lag < end:
            start = lag % n_fft
            target, samples, taper = frame[start:], signals[row, centre + lag :], tapers[j, half + lag :]
            count = smaller(end - lag, n_fft - start)
            for m in range(count):
                target[m] += samples[m] * taper[m]
            lag += count


@subroutine
def first_order_shift(vr: float, vi: float, pr: float, pi: float) -> Any:
    """Im(a), with a = V_ug / V: how many spreads away a coefficient's instantaneous frequency lies."""
    return (pi * vr - pr * vi) / (vr * vr + vi * vi + np.float32(1e-30))


@subroutine
def second_order_shift(vr: float, vi: float, pr: float, pi: float, qr: float, qi: float) -> Any:
    """Im(a / d), with d = V_u²g / V - a², which is exact on a linear chirp. Here all is times V²."""
    power = vr * vr + vi * vi
    dr, di = qr * vr - qi * vi - (pr * pr - pi * pi), qr * vi + qi * vr - np.float32(2) * pr * pi
    size = dr * dr + di * di
    is_chirp = size > _LEAST_VARIANCE_SQUARED * power * power + _NEAR_UNDERFLOW
    cross = (pr * vi + pi * vr) * dr - (pr * vr - pi * vi) * di if is_chirp else pi * vr - pr * vi
    return cross / (size if is_chirp else power + np.float32(1e-30))


@subroutine
def column_of(source: int, shift: Any, n_bins: int) -> np.uint32:
    """The bin that lies `shift` from `source`; `n_bins`, if there is none."""
    target = np.int32(source) + np.int32(np.rint(larger(smaller(shift, _FAR), -_FAR)))
    return smaller(np.uint32(target), np.uint32(n_bins))


@subroutine
def scatter(v: Array, columns: Array, scale: float, sums: Array, frame: Array) -> None:
    """Fill `frame` with `scale` times the sums of `v` by `columns`.

    `sums` comes as zeros and is left so, but for one more pair that takes the rest and is never read.
    """
    # Neighbours mostly share a column, and each addition would wait for the last. So distant ones take turns.
    stride = columns.size // _TURNS
    for m in range(stride):
        for turn in range(_TURNS):
            source = np.uint64(turn * stride + m)
            add_pair(sums, np.uint64(columns[source]), v, source)
    for m in range(_TURNS * stride, columns.size):
        add_pair(sums, np.uint64(columns[m]), v, np.uint64(m))
    for m in range(frame.size):
        frame[m], sums[m] = sums[m] * scale, 0


@in_place_kernel
def squeeze(
    v: Array,
    p: Array,
    q: Array | None,
    spread: float,
    first_bin: int,
    scales: Array,
    columns: Array,
    sums: Array,
    out: Array,
) -> None:
    """Add each coefficient of v[i] to the bin of out[i] at its instantaneous frequency.

    v, p and q are spectra under g, u g and, for the second order, u² g. `columns` and `sums` are for work.
    Complex arrays arrive viewed as real.
    """
    for i in range(out.shape[0]):
        # Finding the columns is kept apart from the scatter so that it vectorises.
        for m in range(columns.size):
            vr, vi, pr, pi = v[i, 2 * m], v[i, 2 * m + 1], p[i, 2 * m], p[i, 2 * m + 1]
            if q is None:
                shift = first_order_shift(vr, vi, pr, pi)
            else:
                shift = second_order_shift(vr, vi, pr, pi, q[i, 2 * m], q[i, 2 * m + 1])
            columns[m] = column_of(m - first_bin, spread * shift, out.shape[1] // 2)
        scatter(v[i], columns, scales[i], sums, out[i])


@in_place_kernel
def _sum_bands(frames: Array, columns: Array, half_width: int, sums: Array) -> None:
    n_bins = frames.shape[2]
    for i in range(columns.shape[0]):
        for t in range(columns.shape[2]):
            for k in range(columns.shape[1]):
                centre, total = columns[i, k, t], sums[i, k, t]
                if 0 <= centre < n_bins:
                    m, stop = larger(centre - half_width, 0), smaller(centre + half_width + 1, n_bins)
                    while m < stop:
                        total += frames[i, t, np.uint64(m)]
                        m += 1
                sums[i, k, t] = total


def band_sums(frames: Array, columns: Array, half_width: int) -> Array:
    """Sums of frames[i, t] within `half_width` of columns[i, k, t]; zero for a curve off the grid."""
    sums = np.zeros(columns.shape, frames.dtype)
    _sum_bands(frames, columns, half_width, sums)
    return sums


def mask_bands(frames: Array, columns: Array, half_width: int) -> None:
    """Zero what `band_sums` would sum, in contiguous `frames`."""
    n, n_frames, n_bins = frames.shape
    on_grid = (columns >= 0) & (columns < n_bins)
    starts = np.broadcast_to(np.arange(n * n_frames).reshape(n, 1, n_frames) * n_bins, columns.shape)[on_grid]
    cells, centres = frames.reshape(-1), starts + columns[on_grid]
    cells[centres] = 0
    for offset in range(1, min(half_width, n_bins) + 1):
        cells[np.maximum(centres - offset, starts)] = 0
        cells[np.minimum(centres + offset, starts + (n_bins - 1))] = 0
