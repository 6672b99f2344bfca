"""How well a candidate fundamental explains a short spectrum, after SWIPE′ (Camacho and Harris, 2008).

The square root of the magnitude is summed under a comb with teeth at the harmonics and valleys of the same
area between them. Noise and smooth slopes then sum to nothing, a subharmonic collects few teeth, and the
comb of a harmonic has the others in its valleys. Frequencies are in cycles a sample.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.timefreq._pyramid import PASSBAND, Pyramid, frames_every, level_for

N_TEETH = 7
SIGMA_CYCLES = 9 / 8  # the window's deviation, for nine cycles in all

_TOP = N_TEETH + 0.5  # the last valley, in fundamentals
_TOOTH = 0.2  # half a tooth's width, in fundamentals
_SHARP_STRETCH = 1.5  # a longer window has narrower lines, and so narrower teeth
_VALUES_AT_ONCE = 2**16  # frames and their spectra stay in the cache


class Comb(NamedTuple):
    """A window, and the teeth of a group of candidates that share it."""

    transform: Array  # (n_samples, 2 n_bins): from a frame to the real and imaginary parts of its spectrum
    teeth: Array  # (n_bins, N_TEETH, n_candidates), the slowest candidate first


def comb_for(top: float, count: int, steps: int, cycles: float = SIGMA_CYCLES) -> tuple[int, Comb]:
    """The pyramid's level and the comb for `count` candidates up to `top`, `steps` to an octave."""
    level = level_for(top * _TOP)
    return level, _comb(round(top * 2**level, 9), count, steps, cycles, level == 0)


def root_spectra(pyramid: Pyramid, level: int, centres: Array, comb: Comb) -> Array:
    """Root magnitudes around `centres`, (n_centres, 2, n_bins): the waves', then the envelope's."""
    size, n_bins = len(comb.transform), len(comb.teeth)
    views = pyramid.views(level)
    starts = np.rint(centres / 2**level).astype(np.intp) - size // 2
    inner = frames_every(views, min(size, views.shape[1]), 1)
    out = np.empty((len(centres), 2, n_bins), np.float32)
    block = max(_VALUES_AT_ONCE // (len(views) * size), 1)
    for first in range(0, len(centres), block):
        part = slice(first, first + block)
        at = starts[part]
        if at[0] >= 0 and at[-1] + size <= views.shape[1]:
            frames = inner[:, at]
        else:
            frames = np.take(views, at[:, np.newaxis] + np.arange(size), axis=1, mode="clip")
        squares = np.square(frames @ comb.transform)
        roots = np.sqrt(np.sqrt(squares[..., :n_bins] + squares[..., n_bins:]))
        out[part, 0], out[part, 1] = roots[:-1].sum(axis=0), roots[-1] * pyramid.envelope_weight
    return out


@functools.lru_cache(maxsize=64)
def _comb(top: float, count: int, steps: int, cycles: float, finest: bool) -> Comb:
    candidates = top * 2.0 ** (np.arange(1 - count, 1) / steps)
    sigma = cycles / top * 2 ** (count / steps / 2)
    # cos⁴ is all but Gaussian, and a fifth shorter for the same leakage.
    lags = np.arange(-int(math.pi * sigma), int(math.pi * sigma) + 1)
    taper = np.cos(lags / (2 * sigma)) ** 4
    taper /= taper.sum()
    resolution = max(int(1.1 * lags.size), 16)
    bins = np.arange(int(min(top * _TOP, 0.5 if finest else PASSBAND) * resolution) + 1) / resolution
    # One product tapers a frame, removes its straight line and transforms it, faster than an FFT so short.
    angles = 2 * np.pi * np.outer(lags, bins)
    waves, trend = np.hstack([np.cos(angles), np.sin(angles)]), np.array([taper, taper * lags])
    trend /= np.linalg.norm(trend, axis=1, keepdims=True)
    transform = taper[:, np.newaxis] * (waves - trend.T @ (trend @ waves))
    multiples = (bins[:, np.newaxis, np.newaxis] / candidates).astype(np.float32)
    distance = np.abs(multiples - np.arange(1, N_TEETH + 1, dtype=np.float32)[:, np.newaxis])
    width = _TOOTH * min(_SHARP_STRETCH * SIGMA_CYCLES / cycles, 1)
    teeth = np.cos(np.pi / 2 * np.minimum(distance / width, 1))
    across = (distance - width) / (1 - 2 * width)
    valleys = np.sqrt(np.sin(np.pi * across.clip(0, 1)).clip(0))
    area = valleys.sum(axis=0)
    shapes = (teeth - valleys * teeth.sum(axis=0) / np.maximum(area, 1e-9)) * (area > 0)
    # A lone tone is as salient whatever the cycles in the window.
    tone = np.exp(-((np.pi * sigma * distance[:, 0] * candidates) ** 2))
    shapes /= np.maximum((shapes[:, 0] * tone).sum(axis=0), 0.2 * tone.sum(axis=0))
    # Unless the Nyquist frequency cuts it, which would then attract the path.
    shapes *= tone.sum(axis=0) * math.sqrt(math.pi) * sigma / resolution
    return Comb(transform.astype(np.float32), shapes.astype(np.float32))
