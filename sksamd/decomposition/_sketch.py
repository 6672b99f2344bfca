"""A quick linear fit of one component along a ridge: good enough to peel it, and to start a shape model."""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import harmonic_numbers, rotors
from sksamd.decomposition._splines import Knots, Penalty, Regression

_STIFFNESS = 1.0  # for each sample between two knots
_SHRINKAGE = 1e-4
_LEAST_AMPLITUDE = 1e-9


class Shape(NamedTuple):
    """Spline coefficients of ``amplitude * sum_k Re(weights[k - 1] exp(i k phase))``."""

    phase: Array
    amplitude: Array
    weights: Array


def integrate(knots: Knots, frequency: Array, hop: int) -> Array:
    """Spline coefficients of the phase of a `frequency` in cycles a sample, given every `hop` samples."""
    samples = np.arange(knots.positions[0], knots.positions[-1] + 1) - 0.5
    phase = 2 * np.pi * np.cumsum(np.interp(samples, np.arange(frequency.size) * hop, frequency))
    phase = phase[:: knots.step].copy()
    phase[1:-1] -= np.diff(phase, 2) / 6  # undoes the smoothing of the B-spline
    return phase


def sketch_shape(knots: Knots, signal: Array, phase: Array, n_harmonics: int) -> tuple[Shape, Array]:
    """The shape and the wave that a free envelope for each harmonic of `phase` gives."""
    turning = rotors(knots.evaluate(phase), n_harmonics)
    carriers = np.concatenate([turning.real, -turning.imag])
    weight = np.full(len(carriers), knots.step)
    penalty = Penalty(np.full(len(carriers), 2), _STIFFNESS * weight, _SHRINKAGE * weight)
    parts = Regression(knots, carriers, signal).solve(penalty)
    wave = np.einsum("cn,cn->n", knots.evaluate(parts), carriers)

    # What the envelopes have in common goes to the amplitude and the phase.
    envelopes, k = parts[:n_harmonics] + 1j * parts[n_harmonics:], harmonic_numbers(n_harmonics)
    turns = envelopes[:, 1:] * envelopes[:, :-1].conj()
    power = np.abs(turns)
    drift = (k * power * np.angle(turns)).sum(axis=0) / ((k**2 * power).sum(axis=0) + _LEAST_AMPLITUDE**2)
    correction = np.concatenate([[0], np.cumsum(drift)])
    amplitude = np.sqrt((np.abs(envelopes) ** 2).sum(axis=0)) + _LEAST_AMPLITUDE
    return Shape(phase + correction, amplitude, envelopes * np.exp(-1j * k * correction) / amplitude), wave
