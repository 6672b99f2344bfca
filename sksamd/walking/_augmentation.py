"""Walking that training sets seldom hold: slow and gentle, or with the hand on a rail or a trolley."""

import numpy as np

from sksamd._jit import Array
from sksamd.walking._band import gait_band
from sksamd.walking._gait import NAMES, gait_features, rows_at_once

_SPEEDS = (0.7, 0.8, 0.9, 1.0)
_GAINS = (0.2, 0.9)
_SWINGS = (0.3, 1.3)
_MOST_TILT = np.radians(80)
_MOST_RATTLE_G = 0.035
_STEADY_SHARE = 1 / 3  # irregular walking, made gentle, would pass for any fidgeting


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)


def _subdued(axes: Array, rng: np.random.Generator) -> Array:
    """Less movement, with the body's bounce tilted forward as a braced arm passes it on.

    Every direction comes from the window itself, so the sensor's orientation stays irrelevant.
    """

    def between(low: float, high: float) -> Array:
        return rng.uniform(low, high, (len(axes), 1, 1))

    gravity = axes.mean(axis=-1, keepdims=True)
    up = _unit(gravity)
    bounce = ((axes - gravity) * up).sum(axis=1, keepdims=True)
    swing = axes - gravity - bounce * up
    forward = _unit((swing * bounce).sum(axis=-1, keepdims=True))
    tilt = between(0, _MOST_TILT)
    movement = (
        gravity - up + bounce * (np.cos(tilt) * up + np.sin(tilt) * forward) + between(*_SWINGS) * swing
    )
    rattle = up * rng.standard_normal(bounce.shape) + forward * rng.standard_normal(bounce.shape)
    return up + np.exp(between(*np.log(_GAINS))) * movement + between(0, _MOST_RATTLE_G) * rattle


def subdued_walking(windows: Array, fs: float, features: Array, walking: Array) -> tuple[Array, Array]:
    """Gait features of altered copies, one for each walking window, and the row that each was made from."""
    rows = np.flatnonzero(walking)
    regularity = features[rows, NAMES.index("two_stride_regularity")]
    sources = np.resize(rows[regularity >= np.quantile(regularity, 1 - _STEADY_SHARE)], len(rows))
    rng = np.random.default_rng(0)
    speeds, copies = rng.choice(_SPEEDS, len(rows)), np.empty((len(rows), len(NAMES)))
    block = rows_at_once(windows.shape[-1] / fs)
    for speed in _SPEEDS:
        chosen = np.flatnonzero(speeds == speed)
        for start in range(0, len(chosen), block):
            part = chosen[start : start + block]
            copies[part] = gait_features(_subdued(gait_band(windows[sources[part]], fs * speed), rng))[0]
    return copies, sources
