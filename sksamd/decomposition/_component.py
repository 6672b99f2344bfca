"""One oscillation, as both shape models describe it. Time is in samples and phase in radians."""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array

_FADE_WIDTH = 0.1  # cycles a sample on either side of Nyquist, as in a usual anti-alias filter
_NYQUIST_SLACK = 0.02


def energy(values: Array) -> float:
    """The sum of squares of a real vector, without BLAS and its threads."""
    return float(np.einsum("n,n->", values, values))


def slope(values: Array) -> Array:
    """The derivative along the last axis."""
    if values.shape[-1] < 3:
        return np.repeat(values[..., -1:] - values[..., :1], values.shape[-1], axis=-1)
    return np.gradient(values, axis=-1, edge_order=2)


def harmonic_numbers(count: int) -> Array:
    """The column 1, 2, ..., count."""
    return np.arange(1, count + 1)[:, np.newaxis]


def rotors(phase: Array, count: int) -> Array:
    """exp(i k phase) for k from 1 to `count`. Harmonics fade out as they pass the Nyquist frequency."""
    powers = np.empty((count, phase.size), complex)
    powers[0].real, powers[0].imag = np.cos(phase), np.sin(phase)
    for k in range(1, count):
        np.multiply(powers[k - 1], powers[0], out=powers[k])
    frequency = slope(phase) / (2 * np.pi)
    lowest, highest = frequency.min(), frequency.max()
    for k in range(2, count + 1):
        if k * highest > 0.5 - _FADE_WIDTH:
            headroom = np.clip((0.5 - k * frequency) / _FADE_WIDTH, -1, 1)
            # One that never comes below Nyquist could only mimic a lower one.
            present = min(max((0.5 - k * lowest) / _NYQUIST_SLACK + 1, 0), 1)
            powers[k - 1] *= present * (2 + headroom * (3 - headroom**2)) / 4
    return powers


class Component(NamedTuple):
    """The real part of analytic[k - 1] is harmonic k, whose angle stays near k times `phase`."""

    phase: Array
    analytic: Array

    @property
    def wave(self) -> Array:
        return self.analytic.real.sum(axis=0)


class Fit(NamedTuple):
    """What a shape model makes of a signal."""

    components: list[Component]
    residual: Array  # without the trend
    freedom: float  # the effective number of parameters
