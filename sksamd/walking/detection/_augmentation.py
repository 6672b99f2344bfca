"""What training sets seldom hold: slow, gentle or braced walking, and shaking that has no rhythm.

Every direction comes from the window itself, so the sensor's orientation stays irrelevant.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from sksamd._jit import Array
from sksamd.walking.features import FS, NAMES, gait_band, gait_features, rows_at_once

_SPEEDS = (0.7, 0.8, 0.9, 1.0)
_GAINS = (0.2, 0.9)
_SWINGS = (0.3, 1.3)
_MOST_TILT = np.radians(80)
_MOST_RATTLE_G = 0.035
_STEADY_SHARE = 1 / 3  # irregular walking, made gentle, would pass for any fidgeting
_SHAKES_G = (0.04, 0.3)
_SHAKE_CENTRES_HZ = (1.0, 3.0)
_SHAKE_WIDTHS_HZ = (0.5, 4.0)
_WALKS_TO_A_SHAKE = 4


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)


def _log_uniform(rng: Generator, limits: tuple[float, float], shape: tuple[int, ...]) -> Array:
    return np.exp(rng.uniform(np.log(limits[0]), np.log(limits[1]), shape))


def _subdued(axes: Array, rng: Generator) -> Array:
    """Less movement, with the body's bounce tilted forward as an arm on a rail passes it on."""
    each = (len(axes), 1, 1)
    gravity = axes.mean(axis=-1, keepdims=True)
    up = _unit(gravity)
    bounce = ((axes - gravity) * up).sum(axis=1, keepdims=True)
    swing = axes - gravity - bounce * up
    forward = _unit((swing * bounce).sum(axis=-1, keepdims=True))
    tilt = rng.uniform(0, _MOST_TILT, each)
    movement = bounce * (np.cos(tilt) * up + np.sin(tilt) * forward) + rng.uniform(*_SWINGS, each) * swing
    rattle = up * rng.standard_normal(bounce.shape) + forward * rng.standard_normal(bounce.shape)
    gain = _log_uniform(rng, _GAINS, each)
    return up + gain * (gravity - up + movement) + rng.uniform(0, _MOST_RATTLE_G, each) * rattle


def _shaken(axes: Array, rng: Generator) -> Array:
    """Vertical noise added, as on a rough road. Nothing else that people record is so like a bounce."""
    each, n_times = (len(axes), 1, 1), axes.shape[-1]
    offsets = np.fft.rfftfreq(n_times, 1 / FS) - rng.uniform(*_SHAKE_CENTRES_HZ, each)
    colour = 1 / np.sqrt(1 + (offsets / _log_uniform(rng, _SHAKE_WIDTHS_HZ, each)) ** 4)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((len(axes), 1, n_times))) * colour, n_times)
    noise *= _log_uniform(rng, _SHAKES_G, each) / (noise.std(axis=-1, keepdims=True) + 1e-12)
    return axes + _unit(axes.mean(axis=-1, keepdims=True)) * gait_band(noise, FS)


def altered_copies(windows: Array, fs: float, features: Array, walking: Array) -> tuple[Array, Array]:
    """Gait features of altered windows, and the row that each was made from, whose label it keeps."""
    rng, block = np.random.default_rng(0), rows_at_once(windows.shape[-1] / fs)
    walks, others = np.flatnonzero(walking), np.flatnonzero(~walking)
    regularity = features[walks, NAMES.index("two_stride_regularity")]
    steady = np.resize(walks[regularity >= np.quantile(regularity, 1 - _STEADY_SHARE)], len(walks))
    speeds = rng.choice(_SPEEDS, len(walks))
    plans: list[tuple[Array, float, Callable[[Array, Generator], Array]]] = [
        *((steady[speeds == speed], speed, _subdued) for speed in _SPEEDS),
        (rng.choice(others, len(walks) // _WALKS_TO_A_SHAKE), 1.0, _shaken),
    ]
    copies = [
        gait_features(alter(gait_band(windows[rows[start : start + block]], fs * speed), rng))[0]
        for rows, speed, alter in plans
        for start in range(0, len(rows), block)
    ]
    return np.concatenate(copies), np.concatenate([rows for rows, _, _ in plans])
