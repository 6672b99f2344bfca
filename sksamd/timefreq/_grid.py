"""The time-frequency grid, in samples and bins, and how it follows from seconds and Hz."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from sksamd._jit import Array
from sksamd._validation import Band

SIGMAS_PER_WINDOW = 8
MIN_WINDOW = 4
MAX_FFT = 2**24
MAX_TFR_BYTES = 4 * 2**30
_HOPS_PER_WINDOW = 20
_MIN_AUTO_FFT = 64
_BAND_SPREADS = 1.5
_ROUNDING = 1e-9  # keeps the grid the same whatever the unit of time


@dataclass(frozen=True)
class Grid:
    """Everything that defines a transform. Lengths are in samples; bin b lies at b * fs / n_fft."""

    fs: float
    order: int
    window: float
    hop: int
    n_fft: int
    first_bin: int
    n_bins: int

    @property
    def sigma(self) -> float:
        """Deviation of the Gaussian window, in samples."""
        return self.window / SIGMAS_PER_WINDOW

    @property
    def spread(self) -> float:
        """Deviation of the window's spectrum, in bins."""
        return self.n_fft / (2 * math.pi * self.sigma)

    @property
    def freq_step_hz(self) -> float:
        return self.fs / self.n_fft

    @property
    def last_bin(self) -> int:
        return self.first_bin + self.n_bins - 1

    def freqs(self) -> Array:
        return np.arange(self.first_bin, self.last_bin + 1) * self.fs / self.n_fft

    def n_frames(self, n_times: int) -> int:
        return (n_times - 1) // self.hop + 1

    def times(self, n_times: int) -> Array:
        return np.arange(0, n_times, self.hop) / self.fs

    def bins(self, frequencies_hz: Array) -> Array:
        """The nearest bins."""
        return np.floor(np.asarray(frequencies_hz, float) / self.freq_step_hz + 0.5 + _ROUNDING).astype(
            np.int64
        )

    def columns(self, frequencies_hz: Array) -> Array:
        """Indices into `freqs`, which may lie outside it."""
        return np.ascontiguousarray(self.bins(frequencies_hz) - self.first_bin)

    def half_width(self, bandwidth_hz: float | None = None) -> int:
        """A band's reach to either side of a curve, in bins."""
        if bandwidth_hz is None:
            return round(_BAND_SPREADS * self.spread)
        return int(self.bins(np.asarray(min(bandwidth_hz, self.fs))))

    def check_size(self, signals: Array) -> None:
        """Refuse a transform of `signals` that is too large to hold."""
        shape = *signals.shape[:-1], self.n_bins, self.n_frames(signals.shape[-1])
        size = math.prod(shape) * 2 * signals.itemsize
        if size > MAX_TFR_BYTES:
            raise ValueError(
                f"The time-frequency representation of shape {shape} would take {size / 2**30:.1f} GiB; the "
                f"limit is {MAX_TFR_BYTES // 2**30} GiB. Raise hop_s={self.hop / self.fs:g} or "
                f"freq_step_hz={self.freq_step_hz:g}, narrow freq_range_hz, or pass fewer or shorter signals."
            )


class LearntGrid(Grid):
    """A grid whose window was learnt from data, so that a later stage may choose another for each row."""


def grid_of(holder: Any) -> Grid:
    """The grid of a result or of a fitted stage, which users know by its seconds and Hz alone."""
    return holder._grid


def bins_within(band: Band, freq_step_hz: float) -> tuple[int, int]:
    """The first and last bin inside `band`; for a band between two bins, the one nearest its middle."""
    low, high = band[0] / freq_step_hz, band[1] / freq_step_hz
    first, last = math.ceil(low - _ROUNDING), math.floor(high + _ROUNDING)
    return (first, last) if first <= last else (round((low + high) / 2),) * 2


def make_grid(
    fs: float, order: int, window_s: float, hop_s: float | str, freq_step_hz: float | str, band: Band | None
) -> Grid:
    """The grid nearest the request: a hop is whole samples, and a bin a whole fraction of `fs`."""
    window = round(window_s * fs, 6)
    if not MIN_WINDOW <= window <= MAX_FFT // 4:
        raise ValueError(
            f"window_s={window_s:g} is {window:g} samples at fs={fs:g}; it must be {MIN_WINDOW} to "
            f"{MAX_FFT // 4:,} samples. Is window_s in seconds?"
        )
    # Automatic lengths share small factors, which keeps the FFT fast and lets narrow bands be decimated.
    hop = next_fast_len(max(int(window / _HOPS_PER_WINDOW), 1), real=True)
    n_fft = hop * next_fast_len(math.ceil(max(2 * window, _MIN_AUTO_FFT) / hop), real=True)
    if not isinstance(hop_s, str):
        hop = min(max(int(hop_s * fs + 0.5 + _ROUNDING), 1), 2**53)
    if not isinstance(freq_step_hz, str):
        if not 2 <= fs / freq_step_hz <= MAX_FFT:
            raise ValueError(
                f"freq_step_hz={freq_step_hz:g} must lie between {fs / MAX_FFT:.3g} Hz, the limit of "
                f"{MAX_FFT:,} points an FFT, and the Nyquist frequency, {fs / 2:g} Hz."
            )
        n_fft = int(fs / freq_step_hz + 0.5 + _ROUNDING)
    first, last = (min(edge, n_fft // 2) for edge in bins_within(band or (0, fs / 2), fs / n_fft))
    return Grid(float(fs), order, window, hop, n_fft, first, last - first + 1)
