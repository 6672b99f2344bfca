"""Each harmonic's own frequency, amplitude and phase, along a fundamental."""

import math

import numpy as np

from sksamd._jit import Array
from sksamd.ridges._detuning import FURTHEST_DETUNING, steady_detuning, unwrap
from sksamd.ridges.tracking._confidence import peaks_and_noise
from sksamd.ridges.tracking._demodulator import KNOTS_PER_SIGMA, Reading
from sksamd.ridges.tracking._smoothing import blur, carry_across

_CLEAR_POWER = 10  # times the noise: a fainter harmonic has no frequency of its own
_PURE_POWER = 3000  # and a stronger one has its own even where that is not steady
_OUT_OF_TUNE = 0.008  # in cycles a knot


def read_harmonics(halves: Reading, sighted: Array, reach: Array) -> tuple[Array, Array, Array]:
    """Offsets in cycles a knot, (n_knots, n_harmonics); amplitudes and angles with a channel axis between.

    `halves` holds the half harmonics of the channels. None strays by more than `reach`, in cycles a knot.
    """
    reading = Reading(*(values[..., 1::2] for values in halves))
    amplitudes, angles = np.abs(reading.levels).astype(float), np.angle(reading.levels).astype(float)
    offsets = np.zeros(amplitudes[:, 0].shape)
    if amplitudes.shape[-1] > 1:
        drifts, power = (
            (each.sum(axis=1) * sighted.any(axis=1, keepdims=True)).T[np.newaxis].astype(float)
            for each in (reading.drifts, reading.powers)
        )
        reach = np.minimum(reach, FURTHEST_DETUNING / KNOTS_PER_SIGMA)[:, np.newaxis]
        peaks, noise = (blur(each, 3 * KNOTS_PER_SIGMA) for each in peaks_and_noise(halves.powers, 1e-7))
        clarity = (peaks / noise).max(axis=1)
        steady = steady_detuning(drifts, power + 1e-100, KNOTS_PER_SIGMA)[0].T
        steady *= (clarity / _CLEAR_POWER - 1).clip(0, 1)
        pure = (clarity / _PURE_POWER - 1).clip(0, 1)
        offsets = (steady + pure * ((drifts / (power + 1e-100))[0].T - steady)).clip(-reach, reach)
        # Make up for the window's loss off its peak.
        amplitudes *= np.exp((2 * math.pi * KNOTS_PER_SIGMA * offsets[:, np.newaxis]) ** 2 / 2)
    for channel, known in enumerate(sighted.T):
        angles[known, channel] = unwrap(angles[known, channel].T).T
        for values in (amplitudes, angles):
            values[:, channel] = carry_across(values[:, channel], known)
    return offsets, amplitudes, angles


def are_unrelated_tones(halves: Reading) -> bool:
    """Whether the wave is a pair of harmonics that keep to one side of their places."""
    powers, drifts = (values[:, :-1, 1::2].sum(axis=(0, 1)) for values in (halves.powers, halves.drifts))
    total = powers.sum()
    return bool(np.sort(powers)[-2:].sum() > 0.9 * total and np.abs(drifts).sum() > _OUT_OF_TUNE * total)
