"""How far a harmonic lies from its multiple of the fundamental."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sksamd._jit import Array

FURTHEST_DETUNING = 2.5 / (2 * np.pi)  # in cycles a sigma; a window loses sight of what lies further off

_STEADY_SIGMAS = 3  # a harmonic's detuning counts where it keeps its sign for about this long
_LEAKED_POWER = 1e-3  # of the strongest harmonic's


def unwrap(angles: Array) -> Array:
    """Along the last axis, and several times as fast as NumPy's."""
    turns = np.rint(np.diff(angles, prepend=angles[..., :1]) / (2 * np.pi))
    return angles - 2 * np.pi * np.cumsum(turns, axis=-1)


def steady_detuning(drifts: Array, power: Array, knots_per_sigma: float) -> Array:
    """Each harmonic's offset, in its drift's unit, where it lasts, as that of noise and beats does not."""
    offsets = drifts / power
    drift, energy, scatter = gaussian_filter1d(
        np.array([drifts, power, drifts * offsets]),
        _STEADY_SIGMAS * knots_per_sigma,
        truncate=2.5,
        mode="constant",
    )
    steadiness = (drift / energy) * (drift / (scatter + 1e-300))
    # An absent harmonic holds only its neighbours' leakage, which drifts steadily towards them.
    share = np.minimum(power, energy) / energy.max(axis=1, keepdims=True)
    audible = np.clip(share / _LEAKED_POWER - 1, 0, 1)
    return offsets * np.clip((steadiness - 0.6) / 0.3, 0, 1) * audible
