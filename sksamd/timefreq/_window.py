"""The Gaussian window, and the choice of its length from data."""

import math
from typing import Any

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq._grid import MAX_FFT, MIN_WINDOW, SIGMAS_PER_WINDOW
from sksamd.timefreq._survey import LONGEST_SURVEY, rate_below, survey

_CYCLES_PER_WINDOW = 9
_WHOLE_ROW_CYCLES = 16  # a row with no more cycles than this is one window
_STEPS_PER_OCTAVE = 4  # lengths lie on a ladder, so that folds of one data set mostly learn the same one
_MOST_SAMPLES = 2**19
_SLOWEST = 4 * _WHOLE_ROW_CYCLES / MAX_FFT  # whose window is the longest that a grid allows
_MOST_ROWS = 24
_SLOW_SHARE = 0.15  # a window that is too short merges harmonics; one that is too long only blurs them


def gaussian_moments(sigma: float, count: int) -> Array:
    """Rows g, u g, u² g, ... of the Gaussian g(u), with u = t / sigma, cut at ±4 sigma."""
    half = int(SIGMAS_PER_WINDOW / 2 * sigma + 1e-9)
    u = np.arange(-half, half + 1) / sigma
    return np.exp(-(u**2) / 2) * u ** np.arange(count)[:, np.newaxis]


def centre_and_scale(signals: Array) -> tuple[Array, Array]:
    """Rows less their means and divided by a power of two, so that no square overflows; and those powers."""
    low, high = signals.min(axis=-1, keepdims=True), signals.max(axis=-1, keepdims=True)
    scale = np.ldexp(np.ones_like(low), np.frexp(np.maximum(high, -low))[1] - 1)
    centred = np.divide(signals, scale, order="C")
    centred -= centred.mean(axis=-1, keepdims=True, dtype=np.float64).astype(centred.dtype)
    # What a constant row has left is rounding error, not a signal.
    centred *= high / scale - low / scale > 8 * np.finfo(centred.dtype).eps
    return centred, scale[..., 0]


def spread_rows(signals: Array) -> Array:
    """Evenly spaced rows: enough to learn a window from, and few enough to be quick."""
    return signals[:: -(-len(signals) // max(_MOST_SAMPLES // signals.shape[-1], 1))]


def resolved_spacing(frequency: Any) -> Any:
    """The distance to the nearest neighbour, in cycles a sample: near Nyquist, that is the mirror image."""
    return np.minimum(frequency, np.maximum(1 - 2 * frequency, frequency / 16))


def is_one_window(n_times: int, highest: float) -> bool:
    """Whether a row holds so few cycles of `highest`, in cycles a sample, that it is a single window."""
    return highest * n_times <= _WHOLE_ROW_CYCLES


def learn_window(signals: Array, fs: float, band: Band) -> float:
    """Samples in about nine cycles of the slower fundamentals, which lie in a `band` of cycles a sample."""
    n_times = signals.shape[-1]
    if is_one_window(n_times, band[1]):
        return max(n_times, MIN_WINDOW)
    rows = spread_rows(signals)
    pieces = [
        np.atleast_2d(row)[:, start : start + LONGEST_SURVEY]
        for row in rows[:: -(-len(rows) // _MOST_ROWS)]
        for start in np.linspace(
            0, max(n_times - LONGEST_SURVEY, 0), min(-(-n_times // LONGEST_SURVEY), 3), dtype=int
        )
    ]
    found = [survey(piece, fs, band)[-1] for piece in pieces]
    if clear := [each for each in found if each.is_clear]:
        rates = np.concatenate([each.rates for each in clear])
        shares = np.concatenate([each.strengths / each.strengths.sum() for each in clear])
        fundamental = rate_below(rates, shares, _SLOW_SHARE)
    else:
        fundamental = min(float(np.median([each.rate(_SLOW_SHARE) for each in found])), 0.25)
    cycles = resolved_spacing(max(fundamental, _SLOWEST)) * n_times
    if cycles <= _WHOLE_ROW_CYCLES:
        return n_times
    steps = round(_STEPS_PER_OCTAVE * math.log2(cycles / _CYCLES_PER_WINDOW))
    return round(n_times / 2 ** (steps / _STEPS_PER_OCTAVE))
