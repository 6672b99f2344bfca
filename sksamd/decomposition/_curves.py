"""Where the fundamentals come from: the extractor's own tracker, or any extractor on its transform."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.ridges import Aim, MHRDRidgeExtractor, RidgeExtractor, extract_ridges, fundamental_band, track
from sksamd.timefreq import Grid, LearntGrid, bridge_gaps, transform

_FEWEST_FRAMES = 500
_LONGEST_HOP = 64
_HOP_SHARE, _HOP_CYCLES = 0.12, 4  # a change of this share within so many cycles may be a hop
_KNOT_SIGMAS = 1.2
_KNOT_CYCLES = 1.35


class Manner(NamedTuple):
    """One way to follow a curve."""

    stiffening: float = 1
    stretch: float = 1  # of the window
    roams: bool = False  # whether it may stay far from its usual rate where it is faint


USUAL = Manner()
ROAMING = Manner(2, 1.4, roams=True)
STIFF = Manner(4, 2.5, roams=True)  # less apt to hop to another oscillation


class Curve(NamedTuple):
    """A fundamental in cycles a sample, and how far to trust it, at every frame."""

    rates: Array
    confidence: Array


class Tracker:
    """Follows one fundamental in a stretch of signal, as a fitted extractor would. Time is in samples.

    Its frames, `hop` apart, divide those of the result, which may be too coarse for a fast component.
    """

    def __init__(self, extractor: RidgeExtractor, grid: Grid, n_times: int) -> None:
        self.extractor, self.grid, self.is_learnt = extractor, grid, isinstance(grid, LearntGrid)
        self.adapts = self.is_learnt and type(extractor) is MHRDRidgeExtractor and extractor.solver == "auto"
        longest = min(max(n_times // _FEWEST_FRAMES, 1), _LONGEST_HOP) if self.adapts else grid.hop
        self.hop = next(hop for hop in range(min(longest, grid.hop), 0, -1) if grid.hop % hop == 0)

    def band(self, band_hz: Band | None) -> Band:
        """A band in cycles a sample, as far as the transform covers it if there is one."""
        grid = self.grid
        low, high = fundamental_band(band_hz, grid)
        if self.adapts:
            low = band_hz[0] if band_hz else max(grid.first_bin - 0.5, 0) * grid.freq_step_hz
        return low / grid.fs, high / grid.fs

    def knot_spacing(self, slowest: float) -> float:
        """Knots that resolve about as much as the window does."""
        return _KNOT_CYCLES / slowest if self.is_learnt else _KNOT_SIGMAS * self.grid.sigma

    def follow(self, channels: Array, band: Band, manner: Manner) -> Curve:
        """The strongest oscillation in `band`, of `channels` with NaN in gaps."""
        fs, smoothness = self.grid.fs, getattr(self.extractor, "smoothness", 1.0) * manner.stiffening
        if not self.adapts:
            return self.judge(channels, self._extract(channels, band, smoothness, manner.stretch))
        order, band_hz = min(self.extractor.n_harmonics, 3), (band[0] * fs, band[1] * fs)
        aim = Aim(fs, band_hz, order, smoothness=smoothness, beta=0.0, stretch=manner.stretch)
        found = track(channels, self.hop, replace(aim, pull=0.0) if manner.roams else aim)
        return Curve(found.frequencies[0] / fs, found.confidence)

    def judge(self, channels: Array, rates: Array) -> Curve:
        """The confidence in a given curve."""
        return Curve(rates, confidence_in(channels, self.grid.fs, self.hop, rates))

    def _extract(self, channels: Array, band: Band, smoothness: float, stretch: float) -> Array:
        extractor, grid = copy.copy(self.extractor), self.grid
        extractor.fundamental_range_hz = band[0] * grid.fs, band[1] * grid.fs
        if hasattr(extractor, "smoothness"):
            extractor.smoothness = smoothness
        if stretch != 1:
            grid = replace(grid, window=min(stretch, 2) * grid.window)
        channels = bridge_gaps(channels)
        strongest = np.linalg.eigh(channels @ channels.T)[1][:, -1] @ channels
        ridges = extract_ridges(extractor, transform(strongest[np.newaxis], grid))
        return ridges.frequencies[0, 0] / grid.fs


def confidence_in(channels: Array, fs: float, hop: int, rates: Array) -> Array:
    """Whether `channels`, with NaN in gaps, hold an oscillation at these `rates`, at each frame."""
    return track(channels, hop, Aim(fs, n_harmonics=1), rates.clip(1e-9, 0.5) * fs).confidence


def with_gaps(signal: Array, seen: Array) -> Array:
    return signal if seen.all() else np.where(seen, signal, np.nan)


def phase_of(rates: Array, hop: int, n_times: int) -> Array:
    """The phase at every sample, of `rates` at every `hop`-th."""
    steps = np.interp(np.arange(n_times) - 0.5, np.arange(rates.size) * hop, 2 * np.pi * rates)
    return np.cumsum(steps, out=steps)


def rates_at_frames(phase: Array, hop: int) -> Array:
    """The inverse of `phase_of`."""
    at = np.arange(0, phase.size, hop)
    before, after = np.maximum(at - 1, 0), np.minimum(at + 1, phase.size - 1)
    return ((phase[after] - phase[before]) / (2 * np.pi * np.maximum(after - before, 1))).clip(1e-9, 0.5)


def is_steady(rates: Array, hop: int) -> bool:
    """Whether a curve never moves so fast that it may have hopped."""
    lag = max(round(_HOP_CYCLES / (float(np.median(rates)) * hop + 1e-9)), 1)
    return bool((np.abs(rates[lag:] - rates[:-lag]) < _HOP_SHARE * rates[lag:]).all())
