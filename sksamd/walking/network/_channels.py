"""What the network sees. No rotation or mirroring of the sensor changes any of it.

Saved detectors depend on these definitions: never change one, add a new set.
"""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.walking.network._filters import blocks, product, smooth

RATE = 16
SPECTRUM_RATE = 2
MOTION = (
    "magnitude", "vertical", "horizontal", "horizontal_reversal", "in_phase", "in_quadrature", "jerk",
    "relative_magnitude", "turning", "posture_change", "gravity", "present",
)  # fmt: skip

_WINDOW = 6 * RATE
_FREQS = np.arange(2, 34) * RATE / _WINDOW
_STRIDES_S = np.arange(0.55, 2.4, 1 / 32)
N_RHYTHM = 2 * (len(_FREQS) + 2)

_POSTURE_S, _COUPLING_S = 0.7, 1.0
_NOISE = 1e-4  # g²: about what a sensor at rest shows
_KNEE_G = 0.1
_TAPER = np.hanning(_WINDOW + 2)[1:-1, np.newaxis]
_ANGLES = 2 * np.pi * np.outer(np.arange(_WINDOW) / RATE, _FREQS)
_FOURIER = (np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)]) * _TAPER / _TAPER.sum()).astype(np.float32)
_COSINES = np.cos(2 * np.pi * np.outer(_FREQS, _STRIDES_S)).astype(np.float32)


class Inputs(NamedTuple):
    """Whole seconds of a recording, time first."""

    motion: Array  # (RATE * n_seconds, len(MOTION))
    rhythm: Array  # (SPECTRUM_RATE * n_seconds, N_RHYTHM)


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("ij,ij->j", left, right)


def _length(vectors: Array) -> Array:
    return np.sqrt(_dot(vectors, vectors))


def _around(signals: Array, lag: int) -> tuple[Array, Array]:
    """`signals` (n_signals, n_times) `lag` samples earlier and later."""
    padded = np.hstack([signals[:, :1].repeat(lag, axis=1), signals, signals[:, -1:].repeat(lag, axis=1)])
    return padded[:, : -2 * lag], padded[:, 2 * lag :]


def _change(signals: Array, lag: int) -> Array:
    earlier, later = _around(signals, lag)
    return later - earlier


def _rhythm(signals: Array) -> Array:
    """Of three axes and of the magnitude: the spectrum's shape, its level, and how well a stride repeats."""
    hop = RATE // SPECTRUM_RATE
    count = signals.shape[1] // hop
    parts = product(blocks(signals, _WINDOW, hop, (_WINDOW - hop) // 2, count), _FOURIER)
    parts = np.square(parts, out=parts).reshape(4, count, 2, -1)
    columns = []
    for squares in (parts[0] + parts[1] + parts[2], parts[3]):
        power = squares[:, 0] + squares[:, 1]
        total = power.sum(axis=1, keepdims=True) + _NOISE / 10
        shares = power / total
        # A spectrum's cosine transform is the autocorrelation.
        regularity = product(shares, _COSINES).max(axis=1, keepdims=True)
        columns += [np.log(1 + 100 * shares) / 2 - 0.4, np.log10(total) / 1.5 + 2, 4 * regularity - 2]
    return np.hstack(columns)


def describe(axes: Array, present: Array) -> Inputs:
    """The inputs for whole seconds of `axes` (3, n_times) in g at `RATE`, which count where `present`."""
    weight = present.astype(np.float32)
    means = smooth(np.vstack([axes * weight, weight]), _POSTURE_S * RATE)
    gravity = means[:3] / (means[3] + 1e-6)
    gravity_g = _length(gravity)
    up, moving = gravity / (gravity_g + 1e-3), (axes - gravity) * weight
    vertical = _dot(moving, up)
    level = moving - vertical * up
    level_squared, magnitude = _dot(level, level), (_length(axes) - 1) * weight
    rise = _change(vertical[np.newaxis], 1)[0]

    # "Forward" has no sign of its own, so it takes that of the horizontal movement that goes with the bounce.
    products = [level * vertical, level * rise, level_squared, vertical**2, rise**2, magnitude, magnitude**2]
    local = smooth(np.vstack(products), _COUPLING_S * RATE)
    spread, bounce = np.sqrt(local[6:9] + _NOISE), (magnitude - local[9]) * weight
    reversal = _dot(*_around(level, 2))
    in_g = np.array(
        [
            magnitude,
            vertical,
            np.sqrt(level_squared),
            reversal / np.sqrt(np.abs(reversal) + _NOISE),
            _dot(level, local[:3]) / (spread[0] * spread[1]),
            _dot(level, local[3:6]) / (spread[0] * spread[2]),
            _length(_change(moving, 1)) / 2,
            bounce / np.sqrt(np.abs(local[10] - local[9] ** 2) + 4 * _NOISE) / 4,
            3 * _length(_change(up, 1)),
            _length(_change(up, RATE)) / 2,
            3 * (gravity_g - 1),
            weight / 8,
        ]
    )
    # Linear for gentle movement, and a square root for violent.
    motion = in_g * (weight / np.sqrt(_KNEE_G * (np.abs(in_g) + _KNEE_G)))
    return Inputs(np.ascontiguousarray(motion.T), _rhythm(np.vstack([moving, bounce])))
