"""The fundamental to the nearest candidate: the best path through salience. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq import SIGMA_CYCLES, Pyramid, best_through, comb_for, resolved_spacing, root_spectra

_STEPS = 48  # candidates in an octave, which share a window
_JUMPS = np.arange(16)
_COSTS = 0.01 * _JUMPS**2 / (1 + _JUMPS / 4)  # quadratic at first and then linear, so that glides survive
_HOP = 1.25  # in deviations of the window at the usual rate
_LEAP = 1.5
_QUIET = 0.3  # of the usual loudness: fainter frames have less say


class Curve(NamedTuple):
    """Frequencies in cycles a sample, at ascending positions in samples."""

    positions: Array
    frequencies: Array


class Guess(NamedTuple):
    """What is expected of an oscillation before it is followed."""

    band: Band
    usual: float
    pull: float  # the gain lost an octave away from `usual`
    profile: Array  # weights of the comb's teeth: the waves', then the envelope's
    stretch: float  # of windows of nine cycles


def coarse_curve(pyramid: Pyramid, guess: Guess, smoothness: float) -> Curve:
    """The path with the most salience, less the cost of its changes."""
    (low, high), n_times = guess.band, pyramid.n_times
    cycles = SIGMA_CYCLES * guess.stretch * 2 ** round(math.log2(guess.usual / resolved_spacing(guess.usual)))
    positions = np.linspace(0, n_times - 1, max(math.ceil(n_times * guess.usual / cycles / _HOP), 2))
    # Rungs count down from Nyquist, and groups start on quarter octaves, so that their combs can be reused.
    first, last = (round(_STEPS * math.log2(0.5 / edge)) for edge in (high, low))
    starts = np.arange(first - first % (_STEPS // 4), last + 1, _STEPS)[::-1]
    groups = [_salience(pyramid, 0.5 * 2 ** (-start / _STEPS), positions, guess, cycles) for start in starts]
    rungs = starts[0] + _STEPS - 1 - np.arange(_STEPS * len(starts))
    inside = slice(rungs[0] - last, rungs[0] - first + 1)
    salience, loudness = np.concatenate(groups, axis=2)[..., inside]
    candidates = 0.5 * 2 ** (-rungs[inside] / _STEPS)
    loudness = loudness.mean(axis=1, keepdims=True)
    gain = salience / (loudness + _QUIET * np.quantile(loudness, 0.75) + 1e-12)
    gain -= guess.pull * np.minimum(np.log2(candidates / guess.usual) ** 2, 1)
    path = best_through(gain, smoothness * _COSTS, smoothness * _LEAP).argmax(axis=1)
    return Curve(positions, candidates[path].clip(low, high))


def _salience(pyramid: Pyramid, top: float, positions: Array, guess: Guess, cycles: float) -> Array:
    """The teeth less the valleys, and their sum, for the octave below `top`: (2, n_positions, _STEPS)."""
    level, comb = comb_for(top, _STEPS, _STEPS, cycles)
    weights = (guess.profile.astype(np.float32) @ comb.teeth).transpose(1, 0, 2).reshape(-1, _STEPS)
    step = 2 if top < 0.8 * guess.usual else 1  # a long window changes slowly
    spectra = root_spectra(pyramid, level, positions[::step], comb).reshape(-1, len(weights))
    return (spectra @ np.array([weights, np.abs(weights)])).repeat(step, axis=1)[:, : len(positions)]
