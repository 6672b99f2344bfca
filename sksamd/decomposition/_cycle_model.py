"""The cycle model: the same wave at every mark, as wide whatever the interval. Time is in samples.

Each cycle may depart from the mean by a few local gains and shifts. These are shrunk by how much the same
regressors pick up between the marks, so what does not keep time with the cycles stays in the residual.
"""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d

from sksamd._jit import Array
from sksamd.decomposition._marks import cut, robust_weights

_LONGEST = 1.6  # of the median interval: the wave rests in what a longer interval has left
_BLEND = 0.08  # of an interval, on either side of the border between two cycles
_CYCLES_PER_DRIFT = 25  # for each degree of the polynomial in time that the mean cycle follows
_CORE = 0.09  # of the median interval, on either side of the peak
_DECOYS = (-0.43, -0.31, -0.19, 0.17, 0.29, 0.41)  # shifts in cycles, at which only noise is picked up


def complete(marks: Array, n_times: int) -> Array:
    """`marks`, continued at their own pace to beyond both ends."""
    first, last = (float(np.median(np.diff(part))) for part in (marks[:6], marks[-6:]))
    before = marks[0] - first * np.arange(math.floor(marks[0] / first) + 1, 0, -1)
    after = marks[-1] + last * np.arange(1, math.floor((n_times - 1 - marks[-1]) / last) + 2)
    return np.concatenate([before, marks, after])


def fit_cycles(signal: Array, seen: Array, marks: Array, present: Array) -> tuple[Array, float]:
    """The wave with a cycle at each of `marks` that is `present`, and its number of parameters.

    `signal`, (n_channels, n_times), has no trend, and is zero where the like-shaped `seen` is false.
    """
    cycles = _Cycles(signal, seen, marks, present, _border(signal, marks))
    typical, freedom = _typical(cycles)
    wave = cycles.join(typical)
    departures, more = _departures(cycles, typical.mean(axis=0), (signal - wave) * seen)
    return wave + cycles.join(departures), freedom + more


class _Cycles:
    """A signal cut at its marks into rows (n_cycles, n_channels, length), aligned within a sample."""

    def __init__(self, signal: Array, seen: Array, marks: Array, present: Array, border: float) -> None:
        self.marks, self.n_times, self.intervals = marks, signal.shape[1], np.diff(marks)
        self.period = float(np.median(self.intervals))
        longest = min(float(self.intervals.max()), _LONGEST * self.period)
        lead = math.ceil((1 - border + _BLEND) * longest) + 2
        self.length = next_fast_len(lead + math.ceil((border + _BLEND) * longest) + 3, real=True)
        self.lags = np.arange(self.length) - lead
        self.starts = np.rint(marks).astype(int) - lead
        self._turn = np.exp(2j * np.pi * np.outer(marks - np.rint(marks), rfftfreq(self.length)))[:, None]
        # Neighbours share the samples around their border, with weights that add up to one.
        counts = np.interp(self.starts[:, None] + np.arange(self.length), marks, np.arange(marks.size))
        counts -= np.arange(marks.size)[:, None]
        inside = np.minimum(border - counts, counts + 1 - border) / (2 * _BLEND) + 0.5
        self.shares = (inside.clip(0, 1) * present[:, np.newaxis])[:, np.newaxis]
        self.weights = self.shares * cut(seen, self.starts, self.length)
        self.rows = self.split(signal)

    def split(self, signal: Array) -> Array:
        return irfft(rfft(cut(signal, self.starts, self.length)) * self._turn, self.length)

    def join(self, rows: Array) -> Array:
        pieces = irfft(rfft(rows) * self._turn.conj(), self.length) * self.shares
        at = (self.starts[:, np.newaxis] + np.arange(self.length)).clip(-1, self.n_times).ravel() + 1
        sums = [np.bincount(at, piece.ravel(), self.n_times + 2) for piece in pieces.swapaxes(0, 1)]
        return np.array(sums)[:, 1:-1]


def _border(signal: Array, marks: Array) -> float:
    """The share of an interval up to which the wave keeps time with the mark before, not the one after."""
    at = np.rint(marks).astype(int)
    period = max(round(float(np.median(np.diff(marks)))), 2)
    after, before = (cut(signal, starts, period).mean(axis=0) for starts in (at[:-1], at[1:] - period))
    # A mean is sharper, and so holds more energy, around the marks that the wave keeps time with.
    lead = np.cumsum((np.diff(after) ** 2 - np.diff(before) ** 2).sum(axis=0) * period**2 / 400)
    lead += np.cumsum((after**2 - before**2).sum(axis=0))[1:]
    shares = np.arange(1, period) / period
    return float(np.clip(shares[np.argmax(np.where(np.abs(shares - 0.5) <= 0.2, lead, -np.inf))], 0.3, 0.7))


def _typical(cycles: _Cycles) -> tuple[Array, float]:
    """Each cycle as its time and its intervals predict it, less what noise alone would have put there."""
    rows, weights, count = cycles.rows, cycles.weights, cycles.marks.size

    def average(weights: Array) -> Array:
        return (weights * rows).sum(axis=0) / (weights.sum(axis=0) + 0.1)

    misfits = (weights * (rows - average(weights)) ** 2).sum(axis=(1, 2)) / (weights.sum(axis=(1, 2)) + 1e-9)
    weights = weights * robust_weights(misfits)[:, np.newaxis, np.newaxis]
    mean = average(weights)
    rest = weights * (rows - mean)
    noise = _smooth_power(rest).mean(axis=0)

    lengths = np.log(cycles.intervals / cycles.period).clip(-0.4, 0.4)
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), min(count // _CYCLES_PER_DRIFT, 12))
    causes = np.column_stack([drifts, np.pad(lengths, (1, 0)), np.pad(lengths, (0, 1))])
    basis, sizes, _ = np.linalg.svd(causes[:, 1:] - causes[:, 1:].mean(axis=0), full_matrices=False)
    basis = basis[:, sizes > 1e-6]
    effects, effect_freedom = _denoised(np.tensordot(basis.T, rest, 1), 1.5 * noise)
    mean, freedom = _denoised(mean, noise * count / (weights.max(axis=2).sum(axis=0)[:, None] ** 2 + 1e-9))
    return mean + np.tensordot(basis, effects, 1), freedom + effect_freedom


def _smooth_power(rows: Array) -> Array:
    return np.abs(uniform_filter1d(np.abs(rfft(rows)) ** 2, 7, mode="mirror"))


def _denoised(rows: Array, noise: Array) -> tuple[Array, float]:
    """`rows` through the Wiener filter for this spectrum of `noise`, and how many parameters it lets by."""
    gains = np.maximum(1 - noise / (_smooth_power(rows) + 1e-300), 0)
    return irfft(rfft(rows) * gains, rows.shape[-1]), 2 * float(gains.sum())


def _departures(cycles: _Cycles, mean: Array, residual: Array) -> tuple[Array, float]:
    """What local gains and shifts of the `mean` cycle explain of the `residual`, in each cycle."""
    slope = np.gradient(mean, axis=1)
    peak = cycles.lags[np.argmax(uniform_filter1d((slope**2).sum(axis=0), round(_CORE * cycles.period) | 1))]
    offsets = (cycles.lags - peak) / (_CORE * cycles.period)
    core = np.clip(1.5 - np.abs(offsets), 0, 1)
    side = np.clip(0.5 + 2 * offsets, 0, 1)
    zones = [core * side, core * (1 - side), (1 - core) * (offsets < 0), (1 - core) * (offsets > 0)]
    shapes = [zone * wave for zone in zones for wave in (mean, slope)] + [core * np.gradient(slope, axis=1)]
    cover = np.sqrt(cycles.shares.mean(axis=0))
    basis = np.linalg.qr(np.stack(shapes, axis=-1) * cover[..., np.newaxis])[0]  # (n_channels, length, size)

    def scores(rows: Array) -> Array:
        return (rows.swapaxes(0, 1) @ basis).swapaxes(0, 1)

    found = scores(cycles.split(residual) * cycles.weights)
    decoys = np.array(
        [scores(cut(residual, cycles.starts + round(by * cycles.period), cycles.length)) for by in _DECOYS]
    )
    shrunk, freedom = np.empty_like(found), 0.0
    for channel in range(len(mean)):
        shrunk[:, channel], free = _shrunk(found[:, channel], decoys[:, :, channel])
        freedom += free
    return (shrunk.swapaxes(0, 1) @ basis.swapaxes(1, 2)).swapaxes(0, 1), freedom


def _shrunk(found: Array, decoys: Array) -> tuple[Array, float]:
    """The Wiener estimate of the rows of `found`, given `decoys` (n_shifts, n_rows, size) of their noise."""
    count, size = found.shape
    weights = robust_weights((decoys**2).sum(axis=(0, 2)))[:, np.newaxis]
    noise = (decoys * np.sqrt(weights)).reshape(-1, size)
    power, directions = np.linalg.eigh(noise.T @ noise / len(noise))
    root = np.sqrt(np.abs(power) + 1e-6 * power[-1] + 1e-30)
    white = found @ directions / root
    power, axes = np.linalg.eigh((white * weights).T @ white / count)
    excess = np.maximum(power - (1 + math.sqrt(size / count)) ** 2 + 1 * (power > 4), 0)
    gains = excess / (excess + 1 / weights)
    return ((white @ axes * gains) @ axes.T * root) @ directions.T, float(gains.sum())
