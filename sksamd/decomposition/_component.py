"""A stretch of signal, and one oscillation in it. Time is in samples and phase in radians."""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._rhythm import Rhythm
from sksamd.decomposition._splines import Knots

_FADE_WIDTH = 0.1  # cycles a sample on either side of Nyquist, as in a usual anti-alias filter
_NYQUIST_SLACK = 0.02


def energy(values: Array) -> float:
    """The sum of squares of a real array."""
    return float(np.vdot(values, values))


def slope(values: Array) -> Array:
    """The derivative along the last axis."""
    if values.shape[-1] < 3:
        return np.repeat(values[..., -1:] - values[..., :1], values.shape[-1], axis=-1)
    return np.gradient(values, axis=-1, edge_order=2)


def harmonic_numbers(count: int) -> Array:
    """The column 1, 2, ..., count."""
    return np.arange(1, count + 1)[:, np.newaxis]


def rates_of(phase: Array) -> Array:
    """The frequency at up to a few hundred places, in cycles a sample."""
    stride = max(phase.size // 256, 1)
    return (
        np.maximum(np.diff(phase[::stride]) / (2 * np.pi * stride), 1e-9)
        if phase.size > 1
        else np.ones(1) / 4
    )


class Carriers:
    """cos(k phase) and sin(k phase) for k up to `count`, each to be multiplied by a spline.

    Harmonics fade out as they pass the Nyquist frequency. Complex weights w stand for Re(w exp(i k phase)).
    """

    def __init__(self, knots: Knots, phase: Array, count: int) -> None:
        self.knots, self.count = knots, count
        padded = np.zeros((count, 2, knots.n_intervals * knots.step))
        self.waves = waves = padded[..., : phase.size]
        # Single precision is ten times as fast, and enough within one turn.
        angle = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
        waves[0, 0], waves[0, 1] = np.cos(angle), np.sin(angle)
        twice = 2 * waves[0, 0]
        for k in range(1, count):
            np.multiply(twice, waves[k - 1], out=waves[k])
            waves[k] -= waves[k - 2] if k > 1 else [[1], [0]]
        if count > 1 and count * rates_of(phase).max() > 0.4 - _FADE_WIDTH:
            _fade(waves, slope(phase) / (2 * np.pi))
        self._folded = padded.reshape(2 * count, knots.n_intervals, knots.step).swapaxes(0, 1)

    def analyse(self, values: Array) -> Array:
        """The products of `values`, (n_channels, n_times), with each regressor, shaped like weights."""
        knots = self.knots
        weighted = knots.fold(values).swapaxes(0, 1)[:, :, np.newaxis] * knots.basis
        sums = weighted.reshape(knots.n_intervals, -1, knots.step) @ self._folded.swapaxes(1, 2)
        total = knots.gather(sums.reshape(knots.n_intervals, len(values), 4, -1).transpose(1, 3, 0, 2))
        return total[:, ::2] - 1j * total[:, 1::2]

    def synthesise(self, weights: Array) -> Array:
        """The wave, (n_channels, n_times), of these spline coefficients."""
        knots = self.knots
        real = np.stack([weights.real, -weights.imag], axis=2).reshape(len(weights), -1, knots.count)
        local = knots.spread(real).transpose(2, 0, 3, 1).reshape(knots.n_intervals, -1, 2 * self.count)
        pieces = (local @ self._folded).reshape(knots.n_intervals, len(weights), 4, knots.step)
        return knots.unfold(np.einsum("jcas,as->cjs", pieces, knots.basis))


def _fade(waves: Array, frequency: Array) -> None:
    lowest, highest = frequency.min(), frequency.max()
    for k in range(2, len(waves) + 1):
        if k * highest > 0.5 - _FADE_WIDTH:
            headroom = np.clip((0.5 - k * frequency) / _FADE_WIDTH, -1, 1)
            # One that never comes below Nyquist could only mimic a lower one.
            present = min(max((0.5 - k * lowest) / _NYQUIST_SLACK + 1, 0), 1)
            waves[k - 1] *= present * (2 + headroom * (3 - headroom**2)) / 4


class Component(NamedTuple):
    """Harmonic k of channel c is ``amplitude * Re(spline(weights[c, k - 1]) * exp(i k phase))``."""

    phase: Array  # (n_times,)
    amplitude: Array  # (n_times,)
    knots: Knots
    weights: Array  # (n_channels, n_harmonics, knots.count)
    wave: Array  # (n_channels, n_times); the harmonics' sum and, for the cycle model, what lies beyond them
    freedom: float  # the effective number of parameters
    rhythm: Rhythm | None = None  # of the cycle model

    @property
    def order(self) -> int:
        return self.weights.shape[1]

    @property
    def rate(self) -> float:
        """The median frequency while the component is there, in cycles a sample."""
        return self.rate_below(0.5)

    @property
    def slowest(self) -> float:
        return self.rate_below(0.1)

    def rate_below(self, share: float, focus: float | None = None) -> float:
        """The rate below which lies `share` of the amplitude; mostly near the sample `focus`, if given."""
        rates = rates_of(self.phase)
        places = np.linspace(0, self.phase.size - 1, 2 * rates.size + 1)[1::2]
        weights = np.abs(self.amplitude[places.astype(int)]) + 1e-300
        if focus is not None:
            weights = weights**2 / (np.abs(places - focus) + self.phase.size / 32) ** 2
        order = np.argsort(rates)
        totals = np.cumsum(weights[order])
        return float(rates[order[np.searchsorted(totals, share * totals[-1])]])


def total(parts: list[Component]) -> Array | float:
    """The sum of the waves."""
    return sum((part.wave for part in parts), 0.0)
