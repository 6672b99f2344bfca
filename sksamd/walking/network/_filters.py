"""Filters as matrix products, which are quick without any compiling."""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sksamd._jit import Array

_REACH = 8  # of the low-pass filter to either side, in samples of the slower rate
_CUTOFF = 0.42  # of the slower rate
_KAISER_SHAPE = 4.0
_FINER = 4  # a fractional rate passes through a grid this much finer, on which straight lines will do
_BLOCK = 32
_SERIAL_PRODUCTS = 2**17


def product(rows: Array, matrix: Array) -> Array:
    """``rows @ matrix``, in pieces too small for BLAS's threads, which are slower and round otherwise."""
    out = np.empty((len(rows), matrix.shape[1]), np.result_type(rows, matrix))
    size = max(_SERIAL_PRODUCTS // matrix.size, 1)
    whole = len(rows) - len(rows) % size
    np.matmul(
        rows[:whole].reshape(-1, size, len(matrix)), matrix, out=out[:whole].reshape(-1, size, out.shape[1])
    )
    np.matmul(rows[whole:], matrix, out=out[whole:])
    return out


def blocks(signals: Array, length: int, hop: int, before: int, count: int, mode: str = "constant") -> Array:
    """Copies (n_signals * count, length) of `signals` (n_signals, n_times), the first from -`before`."""
    n_times, total = signals.shape[1], (count - 1) * hop + length
    kept = min(n_times, total - before)
    padded = np.zeros((len(signals), total), np.float32)
    padded[:, before : before + kept] = signals[:, :kept]
    if mode == "edge":
        padded[:, :before], padded[:, before + kept :] = signals[:, :1], signals[:, -1:]
    return np.ascontiguousarray(sliding_window_view(padded, length, axis=1)[:, ::hop]).reshape(-1, length)


@functools.lru_cache(maxsize=16)
def _low_pass(n_in: int, n_out: int, rate: int) -> Array:
    """From `n_in` samples and their margins to `n_out` over the same time, with the band of `rate`."""
    width = max(n_in / rate, 1)
    margin = math.ceil(_REACH * width)
    lags = (np.arange(-margin, n_in + margin)[:, np.newaxis] - np.arange(n_out) * n_in / n_out) / width
    taper = np.i0(_KAISER_SHAPE * np.sqrt(np.maximum(1 - (lags / _REACH) ** 2, 0))) - 1
    taps = np.sinc(2 * _CUTOFF * lags) * taper
    return (taps / taps.sum(axis=0)).astype(np.float32)


def resample(signals: Array, fs: float, rate: int, count: int, start_s: float = 0.0) -> Array:
    """`count` samples at `rate` from `start_s` on, of `signals` (n_signals, n_times), whose ends are held."""
    n_in = round(fs)
    exact = fs == n_in and start_s == 0
    n_out = rate if exact else _FINER * rate
    positions = np.maximum(start_s + np.arange(count) / rate, 0) * (n_out * fs / n_in)
    matrix = _low_pass(n_in, n_out, rate)
    n_blocks = int(positions[-1] + 1) // n_out + 1
    pieces = blocks(signals, len(matrix), n_in, (len(matrix) - n_in) // 2, n_blocks, "edge")
    fine = product(pieces, matrix).reshape(len(signals), -1)
    return fine[:, :count] if exact else between(fine, positions)


def between(signals: Array, positions: Array) -> Array:
    """`signals` (n_signals, n_times) at fractional `positions`, along straight lines."""
    whole = positions.astype(np.intp)
    lower, upper = signals.take(whole, axis=1, mode="clip"), signals.take(whole + 1, axis=1, mode="clip")
    return lower + (upper - lower) * (positions - whole).astype(np.float32)


@functools.lru_cache(maxsize=16)
def _gaussian(sigma: float) -> Array:
    margin = math.ceil(3 * sigma)
    lags = np.arange(-margin, _BLOCK + margin)[:, np.newaxis] - np.arange(_BLOCK)
    taps = np.exp(-0.5 * (lags / sigma) ** 2) * (np.abs(lags) <= margin)
    return (taps / taps.sum(axis=0)).astype(np.float32)


def smooth(signals: Array, sigma: float, mode: str = "constant") -> Array:
    """`signals` (n_signals, n_times) under a Gaussian of `sigma` samples. Beyond the ends is 0 or "edge"."""
    matrix, n_times = _gaussian(sigma), signals.shape[1]
    pieces = blocks(signals, len(matrix), _BLOCK, (len(matrix) - _BLOCK) // 2, -(-n_times // _BLOCK), mode)
    return product(pieces, matrix).reshape(len(signals), -1)[:, :n_times]
