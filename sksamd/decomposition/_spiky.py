"""A component of the cycle model, from its marks; and whether a wave calls for that model."""

import math

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import uniform_filter1d

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.decomposition._component import Carriers, Component
from sksamd.decomposition._cycle_model import complete, fit_cycles
from sksamd.decomposition._marks import cut
from sksamd.decomposition._order import most_harmonics
from sksamd.decomposition._presence import chance_of_presence
from sksamd.decomposition._rhythm import Pace, Rhythm
from sksamd.decomposition._sketch import free_envelopes
from sksamd.decomposition._splines import Knots

FEWEST_MARKS = 4

_WIDEST_BAND = 3.0  # up to this ratio, a band says enough of the intervals without a curve
_SMOOTH_HARMONICS = 5
_EDGE = 0.05  # of a cycle: closer to an end, a spike may be cut in two
_SPIKE_KURTOSIS = 3.5
_KNOT_CYCLES = 1.35
_LEFT_OVER = 1e-3  # of the energy: what the last harmonic may take over from those above it
_CHANCE_HEIGHTS = 2.2, 4.0  # what the best marks in noise reach, and hardly ever pass
_UNPROVEN_HEIGHT = 2.8  # what is asked of marks if none of them is clear


def paces_for(band: Band, phase: Array) -> list[Pace]:
    """What to expect of the intervals: anything in a narrow `band`, or else about those of `phase`."""
    low, high = band
    if high <= _WIDEST_BAND * low:
        middle = math.sqrt(low * high)
        return [Pace(np.arange(phase.size) * middle, middle / high, middle / low, 0.3)]
    return [pace_of(phase)]


def pace_of(phase: Array) -> Pace:
    """Intervals near those that `phase` has over a dozen cycles."""
    rates = np.maximum(np.diff(phase) / (2 * np.pi), 1e-9)
    width = min(round(12 / rates.mean()), rates.size)
    return Pace(np.concatenate([[0], np.cumsum(uniform_filter1d(rates, width))]), 0.5, 1.8, 1.5)


def spikiness(signal: Array, marks: Array) -> float:
    """The share of the mean cycle's energy that lies above its first few harmonics, less what noise adds."""
    period = max(round(float(np.median(np.diff(marks)))), 2)
    spectra = rfft(cut(signal, np.rint(marks).astype(int) - period // 2, period))[..., 1:]
    # Noise has nothing in common between the two halves.
    even, odd = spectra[::2].mean(axis=0), spectra[1::2].mean(axis=0)
    power = (even * odd.conj()).real.sum(axis=0)
    # Several cycles of a faster wave have high harmonics too, but no single spike.
    sharp = [
        irfft(np.pad(half[:, _SMOOTH_HARMONICS:], ((0, 0), (_SMOOTH_HARMONICS + 1, 0))), period)
        for half in (even, odd)
    ]
    spread = (sharp[0] * sharp[1]).sum(axis=0)
    if period * (spread @ spread) < _SPIKE_KURTOSIS * spread.sum() ** 2:
        return 0.0
    return float(power[_SMOOTH_HARMONICS:].sum() / max(np.abs(power).sum(), 1e-300))


def mark_confidence(rhythm: Rhythm) -> Array:
    """From 0 to 1 at each mark: whether the marks around it match better than noise would."""
    least = np.clip(np.quantile(np.nan_to_num(rhythm.heights), 0.8) / 4, *_CHANCE_HEIGHTS)
    if np.quantile(np.nan_to_num(rhythm.heights), 0.8) < _CHANCE_HEIGHTS[1]:
        least = _UNPROVEN_HEIGHT
    return chance_of_presence(np.nan_to_num(rhythm.heights - least) * 1.5)


def cycle_component(signal: Array, seen: Array, rhythm: Rhythm) -> Component:
    """The cycle model on `rhythm`, as yet without harmonics. `signal` has no trend."""
    n_times = signal.shape[1]
    marks = complete(rhythm.marks, n_times)
    present = np.interp(marks, rhythm.marks, mark_confidence(rhythm)) >= 0.5
    # A cycle that is due within the signal but was not marked there did not come.
    margin = _EDGE * float(np.median(np.diff(marks)))
    present &= np.isin(marks, rhythm.marks) | (marks < margin) | (marks > n_times - 1 - margin)
    wave, freedom = (
        fit_cycles(signal, seen, marks, present) if present.any() else (np.zeros_like(signal), 0.0)
    )
    period = float(np.median(np.diff(marks)))
    steps = np.diff(np.interp(np.arange(-1, n_times), marks, 2 * np.pi * np.arange(marks.size)))
    steps[0] = steps[1]
    phase = np.cumsum(uniform_filter1d(steps, int(period / 2) | 1, mode="nearest"))
    phase -= np.median(
        np.interp(rhythm.marks, np.arange(n_times), phase) - 2 * np.pi * np.arange(rhythm.marks.size)
    )
    knots = Knots(n_times, _KNOT_CYCLES * period)
    weights = np.zeros((len(signal), 1, knots.count), complex)
    return Component(phase, np.ones(n_times), knots, weights, wave, freedom, rhythm)


def with_harmonics(part: Component, n_harmonics: int | None) -> Component:
    """`part` with an envelope for each harmonic of its wave: as many as hold nearly all of it, if None."""
    carriers = Carriers(part.knots, part.phase, most_harmonics(part.phase, n_harmonics))
    weights = free_envelopes(carriers, part.wave, np.ones(part.wave.shape, bool), stiffness=0.1)
    if n_harmonics is None:
        shares = np.cumsum((np.abs(weights) ** 2).sum(axis=(0, 2)))
        weights = weights[:, : np.searchsorted(shares, (1 - _LEFT_OVER) * shares[-1]) + 1]
    return part._replace(weights=weights)
