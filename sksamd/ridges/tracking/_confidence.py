"""Whether an oscillation is there: its harmonics against the valleys between them, knot by knot."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from sksamd._jit import Array
from sksamd.ridges.tracking._demodulator import KNOTS_PER_SIGMA
from sksamd.ridges.tracking._smoothing import blur, carry_across
from sksamd.timefreq import best_through

_LEAKAGE = 1e-4  # of the strongest harmonic's power
_NOISE_CONTRAST = 0.7  # the mean of log(1 + peak / valley) in noise
_CHANCE = 1.9  # what a curve that was chosen to suit noise does not keep up
_FEW_KNOTS = 12  # with so few, chance does better by one
_EDGE_KNOTS = 5 * KNOTS_PER_SIGMA + 1
_SILENCE = 1e-3  # of the oscillation's power where it is loud
_MOST_EVIDENCE = 3.0  # from one knot
_SWITCH = 5.0  # the evidence that a start or a stop costs
_SOFTNESS = 1.5


def peaks_and_noise(powers: Array, leakage: float = _LEAKAGE) -> tuple[Array, Array]:
    """The harmonics among the powers of half harmonics, and the noise under each."""
    peaks, valleys = powers[..., 1::2], blur(powers[..., ::2], 1.5 * KNOTS_PER_SIGMA)
    below, above = np.sqrt(valleys[..., :-1]), np.sqrt(valleys[..., 1:])
    # The geometric mean follows a sloping spectrum, and forgives one valley that holds something else.
    noise = below * np.where(above > 0, above, below)
    return peaks, noise + leakage * peaks.max(axis=-1, keepdims=True) + 1e-14


def confidence(powers: Array, sighted: Array) -> Array:
    """From 0 to 1 at each knot, given the powers (n_knots, n_views, n) of the half harmonics of a curve."""
    peaks, noise = peaks_and_noise(powers)
    contrast = np.log1p(peaks / noise) - _NOISE_CONTRAST
    weights = (np.maximum(contrast, 0) ** 2).mean(axis=0) / np.sqrt(np.arange(1, peaks.shape[-1] + 1))
    # Views may repeat one another, so only harmonics count as independent.
    score = np.tensordot(contrast, weights, 2) / (np.linalg.norm(weights.sum(axis=0)) + 1e-20)
    level = np.tensordot(peaks, weights / (peaks + noise).mean(axis=0), 2) + 1e-20
    level, loudness = carry_across(np.array([level, peaks[:, :-1].sum(axis=(1, 2)) + 1e-20]).T, sighted).T
    score -= _CHANCE + _FEW_KNOTS / len(score)
    loud = np.quantile(loudness[score >= min(score.max(), 0)], 0.95)
    evidence = np.minimum.reduce(
        [
            score,
            # A window sees an oscillation from afar, but at half its amplitude just where it starts.
            2 * np.log(4 * level / maximum_filter1d(level, _EDGE_KNOTS)),
            np.log(loudness / loud / _SILENCE),
        ]
    )
    gain = np.zeros((len(evidence) + 2, 2))
    gain[1:-1, 1] = evidence.clip(-_MOST_EVIDENCE, _MOST_EVIDENCE) * sighted
    gain[[0, -1], 1] = -_SWITCH / 4
    absent, present = best_through(gain, np.zeros(1), _SWITCH)[1:-1].T
    return expit((present - absent) / _SOFTNESS)
