"""Rényi entropy of each frame, before and after masking curves; Su et al., section 3.5."""

import numpy as np

from sksamd._jit import Array
from sksamd.timefreq._kernels import mask_bands

RENYI_ORDER = 2.4
_LEAST_RATIO = 1e-7  # of a frame's largest magnitude; keeps logarithms finite and powers normal


def _powers(ratios: Array) -> Array:
    """In place. NumPy vectorises log and exp on more processors than it does power."""
    np.log(ratios, out=ratios)
    ratios *= 2 * RENYI_ORDER
    return np.exp(ratios, out=ratios)


def renyi_entropy(magnitudes: Array) -> Array:
    """Entropy in bits of each frame's distribution of energy over the last axis; an empty frame is flat."""
    peak = magnitudes.max(axis=-1, keepdims=True)
    ratios = magnitudes / np.where(peak > 0, peak, 1)
    np.maximum(ratios, _LEAST_RATIO, out=ratios)
    energy = np.einsum("...m,...m->...", ratios, ratios)
    if ratios.dtype == np.float64:
        # Here log and exp take one number at a time, and most of an SST is empty.
        filled = np.flatnonzero(ratios > _LEAST_RATIO)
        powers = np.full(ratios.shape, _LEAST_RATIO ** (2 * RENYI_ORDER))
        powers.reshape(-1)[filled] = _powers(ratios.take(filled))
    else:
        powers = _powers(ratios)
    moment = powers.sum(axis=-1)
    return (np.log2(moment) - RENYI_ORDER * np.log2(energy)) / (1 - RENYI_ORDER)


def masked_entropy(magnitudes: Array, columns: Array, half_width: int) -> Array:
    """`renyi_entropy` of (n, n_frames, n_freqs) magnitudes less the bands of (n, k, n_frames) curves."""
    masked = magnitudes.copy()
    mask_bands(masked, columns, half_width)
    return renyi_entropy(masked)
