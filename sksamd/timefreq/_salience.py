"""How well a candidate fundamental explains a short spectrum, after SWIPE′ (Camacho and Harris, 2008).

The square root of the magnitude is summed under a comb with teeth at the harmonics and valleys of the same
area between them. Noise and smooth slopes then sum to nothing, a subharmonic collects few teeth, and the
comb of a harmonic has the others in its valleys. Frequencies are in cycles a sample.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft

from sksamd._jit import Array
from sksamd.timefreq._pyramid import PASSBAND, Pyramid, level_for

N_TEETH = 7
SIGMA_CYCLES = 9 / 8  # the window's deviation, for nine cycles in all

_TOP = N_TEETH + 0.5  # the last valley, in fundamentals
_TOOTH = 0.2  # half a tooth's width, in fundamentals
_VALUES_AT_ONCE = 2**16  # frames and their spectra stay in the cache


class Comb(NamedTuple):
    """A window, and the teeth of a group of candidates that share it."""

    taper: Array
    trend: Array  # orthonormal rows that span a tapered straight line
    n_fft: int
    teeth: Array  # (n_bins, N_TEETH, n_candidates), the slowest candidate first


def comb_for(top: float, count: int, steps: int, cycles: float = SIGMA_CYCLES) -> tuple[int, Comb]:
    """The pyramid's level and the comb for `count` candidates up to `top`, `steps` to an octave."""
    level = level_for(top * _TOP)
    return level, _comb(round(top * 2**level, 9), count, steps, cycles, level == 0)


def root_spectra(pyramid: Pyramid, level: int, centres: Array, comb: Comb) -> Array:
    """Root magnitudes around `centres`, (n_centres, 2, n_bins): the waves', then the envelope's."""
    views = pyramid.views(level)
    lags = np.arange(comb.taper.size) - comb.taper.size // 2
    at = np.rint(centres / 2**level).astype(np.intp)[:, np.newaxis]
    out = np.empty((len(centres), 2, len(comb.teeth)), np.float32)
    block = max(_VALUES_AT_ONCE // (len(views) * comb.n_fft), 1)
    for start in range(0, len(centres), block):
        part = slice(start, start + block)
        frames = np.take(views, at[part] + lags, axis=1, mode="clip")
        frames *= comb.taper
        frames -= frames @ comb.trend.T @ comb.trend
        roots = np.sqrt(np.abs(rfft(frames, comb.n_fft)[..., : len(comb.teeth)]))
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
    trend = np.array([taper, taper * lags])
    trend /= np.linalg.norm(trend, axis=1, keepdims=True)
    n_fft = next_fast_len(max(int(1.1 * lags.size), 16), real=True)
    bins = np.arange(int(min(top * _TOP, 0.5 if finest else PASSBAND) * n_fft) + 1) / n_fft
    multiples = (bins[:, np.newaxis, np.newaxis] / candidates).astype(np.float32)
    distance = np.abs(multiples - np.arange(1, N_TEETH + 1, dtype=np.float32)[:, np.newaxis])
    teeth = np.cos(np.pi / 2 * np.minimum(distance / _TOOTH, 1))
    across = (distance - _TOOTH) / (1 - 2 * _TOOTH)
    valleys = np.sqrt(np.sin(np.pi * across.clip(0, 1)).clip(0))
    area = valleys.sum(axis=0)
    shapes = (teeth - valleys * teeth.sum(axis=0) / np.maximum(area, 1e-9)) * (area > 0)
    # A lone tone is as salient whatever the cycles in the window.
    tone = np.exp(-((np.pi * sigma * distance[:, 0] * candidates) ** 2))
    shapes /= np.maximum((shapes[:, 0] * tone).sum(axis=0), 0.2 * tone.sum(axis=0))
    # Unless the Nyquist frequency cuts it, which would then attract the path.
    shapes *= tone.sum(axis=0) * math.sqrt(math.pi) * sigma / n_fft
    return Comb(taper.astype(np.float32), trend.astype(np.float32), n_fft, shapes.astype(np.float32))
