"""Smoothers for values at knots, along axis 0. Widths are in knots."""

import numpy as np
from scipy.fft import dct
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate1d

from sksamd._jit import Array
from sksamd.timefreq import frames_every

_BLOCK = 16
_THIRD_DIFFERENCE = np.array([1.0, -3.0, 3.0, -1.0])
_WIDTHS = 1.4 * 2 ** (np.arange(18) / 4)


def _gaussian(sigma: float) -> tuple[Array, Array]:
    lags = np.arange(-int(3 * sigma + 1), int(3 * sigma + 1) + 1) / sigma
    return lags, np.exp(-(lags**2) / 2)


def correlate(values: Array, kernels: Array) -> Array:
    """`values`, continued by zeros, under each row of `kernels`: (n_kernels, *values.shape)."""
    (count, taps), columns = kernels.shape, values.reshape(len(values), -1)
    # As a product of matrices, for a block of knots at once.
    n_blocks, span, width = -(-len(values) // _BLOCK), _BLOCK + taps - 1, columns.shape[1]
    bands = np.zeros((count, _BLOCK, span + 1), values.dtype)
    bands[..., :taps] = kernels[:, np.newaxis]
    bands = bands.reshape(count, -1)[:, : _BLOCK * span].reshape(count, 1, _BLOCK, span)
    padded = np.zeros((n_blocks * _BLOCK + taps - 1, width), values.dtype)
    padded[taps // 2 : taps // 2 + len(values)] = columns
    blocks = frames_every(padded.reshape(1, -1), span * width, _BLOCK * width).reshape(n_blocks, span, width)
    return (bands @ blocks).reshape(count, -1, *values.shape[1:])[:, : len(values)]


def blur(values: Array, sigma: float) -> Array:
    """A Gaussian mean of those values that exist."""
    taper = _gaussian(sigma)[1]
    mass = correlate1d(np.ones(len(values), values.dtype), taper, mode="constant")
    return correlate(values, taper[np.newaxis])[0] / mass.reshape(-1, *[1] * (values.ndim - 1))


def local_line(values: Array, weights: Array, offsets: Array, sigma: float) -> Array:
    """Local linear regression onto the knots, of values that lie at `offsets` from them."""
    lags, taper = _gaussian(sigma)
    shifts = offsets / sigma
    terms = weights * np.array([np.ones_like(values), shifts, values, shifts**2, shifts * values])
    plain = correlate1d(terms, taper, mode="constant")
    tilted = correlate1d(terms[:3], taper * lags, mode="constant")
    bent = correlate1d(weights, taper * lags**2, mode="constant")
    mass = plain[0] + 1e-300
    centre, mean = (plain[1] + tilted[0]) / mass, plain[2] / mass
    spread = (plain[3] + 2 * tilted[1] + bent) / mass - centre**2
    return mean - centre * ((plain[4] + tilted[2]) / mass - centre * mean) / (spread + 1e-3)


def denoise(values: Array, weights: Array, noise: Array) -> Array:
    """Whittaker's smoother, at the width whose squared error is least by Stein's unbiased estimate.

    `noise` is the variance that the errors of `values` give each coefficient of their cosine transform.
    """
    size = len(values)
    powers = np.vander(np.linspace(-1, 1, size), 4)
    cubic = powers @ np.linalg.solve(powers.T @ powers, powers.T @ values)
    energy = dct(values - cubic, norm="ortho") ** 2
    kept = 1 / (1 + np.outer(_WIDTHS**6, (2 * np.sin(np.pi / 2 * np.arange(size) / size)) ** 6))
    penalty = _WIDTHS[((1 - kept) ** 2 @ energy + 2 * kept @ noise).argmin()] ** 6
    bands = np.zeros((4, size))
    for i in range(4):
        for j in range(i, 4):
            bands[j - i, i : i + size - 3] += penalty * _THIRD_DIFFERENCE[i] * _THIRD_DIFFERENCE[j]
    bands[0] += weights
    return values.mean() + solveh_banded(bands, weights * (values - values.mean()), lower=True)


def carry_across(values: Array, sighted: Array) -> Array:
    """`values`, interpolated over the knots that are not `sighted`."""
    if sighted.all() or not sighted.any():
        return values
    known = np.flatnonzero(sighted)
    place = np.interp(np.arange(len(values)), known, np.arange(known.size))
    return interpolate(values[known], place)


def interpolate(values: Array, places: Array) -> Array:
    """`values` at fractional indices."""
    before = places.astype(np.intp)
    left, right = values[before], values[np.minimum(before + 1, len(values) - 1)]
    return left + (right - left) * (places - before).reshape(-1, *[1] * (values.ndim - 1))
