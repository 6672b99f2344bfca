"""The Gaussian window, and the choice of its length from data."""

import math

import numpy as np
from scipy.fft import next_fast_len, rfft

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq._grid import MIN_WINDOW, SIGMAS_PER_WINDOW

_CYCLES_PER_WINDOW = 9
_WHOLE_ROW_CYCLES = 16  # a row with no more cycles than this is one window
_STEPS_PER_OCTAVE = 4  # lengths lie on a ladder, so that folds of one data set mostly learn the same one
_MOST_SAMPLES = 2**19
_TREND_CYCLES = 3  # anything slower than this many cycles a row is trend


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


def learn_window(signals: Array, band: Band | None) -> float:
    """Samples in about nine cycles of the fundamental, which lies in `band` (in cycles a sample) if given."""
    n_times = signals.shape[1]
    low, high = band or (0.0, 0.5)
    if high * n_times <= _WHOLE_ROW_CYCLES:
        return max(n_times, MIN_WINDOW)
    rows = _detrend(centre_and_scale(spread_rows(signals))[0].astype(np.float64))
    fundamental = _fundamental(rows, 0.0)
    if fundamental < low:
        fundamental = _fundamental(rows, low)
    fundamental = min(max(fundamental, low), high)
    # Near Nyquist, the nearest neighbour to resolve is the mirror image and not a harmonic.
    cycles = min(fundamental, max(1 - 2 * fundamental, fundamental / 16)) * n_times
    if cycles <= _WHOLE_ROW_CYCLES:
        return n_times
    steps = round(_STEPS_PER_OCTAVE * math.log2(cycles / _CYCLES_PER_WINDOW))
    return round(n_times / 2 ** (steps / _STEPS_PER_OCTAVE))


def _detrend(rows: Array) -> Array:
    """`rows` less a polynomial that can follow `_TREND_CYCLES`, since a large trend leaks far beyond them."""
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, rows.shape[1]), 3 * _TREND_CYCLES + 1)
    return rows - np.linalg.solve(slow.T @ slow, slow.T @ rows.T).T @ slow.T


def _fundamental(rows: Array, lowest: float) -> float:
    """The lowest strong frequency or, where the fundamental is weak, the spacing of the harmonics."""
    strong = _lowest_strong_frequency(rows, lowest)
    return _peak_spacing(rows, strong) if strong * rows.shape[1] > _WHOLE_ROW_CYCLES else strong


def _lowest_strong_frequency(rows: Array, lowest: float) -> float:
    """The frequency below which lies a tenth of the power that stands out of the noise."""
    n_times = rows.shape[1]
    ramp = np.linspace(-1, 1, n_times)
    taper = np.sin(np.minimum(4 * (1 - np.abs(ramp)), 1) * np.pi / 2) ** 2
    n_fft = next_fast_len(n_times, real=True)
    power = np.abs(rfft(rows * taper, n_fft)) ** 2
    power[:, : max(_TREND_CYCLES + 1, int(lowest * n_fft))] = 0
    # One bin of white noise in a thousand exceeds ten times the median.
    above_noise = np.maximum(power - 10 * np.median(power, axis=1, keepdims=True), 0)
    total = power.sum(axis=1, keepdims=True)
    cumulative = np.cumsum((above_noise / np.where(total > 0, total, 1)).sum(axis=0))
    if cumulative[-1] < 0.01 * np.count_nonzero(total) or cumulative[-1] == 0:
        return max(lowest, math.sqrt(0.5 / n_times))  # nothing stands out: the middle of the octaves
    return float(np.searchsorted(cumulative, 0.1 * cumulative[-1])) / n_fft


def _peak_spacing(rows: Array, strong: float) -> float:
    """The usual spacing of zero and the two lowest clear peaks, from a third of `strong` to itself."""
    taper = gaussian_moments(_WHOLE_ROW_CYCLES / strong / SIGMAS_PER_WINDOW, 1)[0][: rows.shape[1]]
    frames = np.lib.stride_tricks.sliding_window_view(rows, taper.size, axis=1)[:, :: taper.size // 4]
    frames = spread_rows(frames.reshape(-1, taper.size))
    n_fft = next_fast_len(2 * taper.size, real=True)
    spectra = np.abs(rfft(frames * taper, n_fft))
    spectra[:, : int(strong / 4 * n_fft)] = 0
    clear = np.maximum(4 * np.median(spectra, axis=1), 0.04 * spectra.max(axis=1))[:, np.newaxis]
    inner = spectra[:, 1:-1]
    is_peak = (inner > spectra[:, :-2]) & (inner >= spectra[:, 2:]) & (inner > clear)
    is_peak[:, : int(strong / 4 * n_fft)] = False
    loudness = spectra.max(axis=1)
    is_peak[loudness < 0.2 * np.quantile(loudness, 0.9)] = False  # a pause says nothing of the rhythm
    if not is_peak.any():
        return strong
    rank = np.cumsum(is_peak[is_peak.any(axis=1)], axis=1)
    lowest, second = (np.argmax(rank >= count, axis=1) + 1 for count in (1, 2))
    # Closer peaks are the sidebands of a fast modulation, which a longer window would blur.
    spacing = np.where(second - lowest > lowest / 3.3, np.minimum(lowest, second - lowest), lowest)
    return float(np.clip(np.quantile(spacing, 0.25) / n_fft, strong / 3, strong))
