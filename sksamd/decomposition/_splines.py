"""Penalised cubic splines on evenly spaced knots. Time is in samples.

A symmetric matrix M is stored by its lower band, as LAPACK takes it: band[d, j] = M[j + d, j].
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from sksamd._jit import Array

_PAIRS = [(a, b) for a in range(4) for b in range(a, 4)]
_ROUNDING = 1e-13  # of the diagonal: rounding must not make a pivot negative


class Knots:
    """Knots about `spacing` samples apart along a row of `n_times`."""

    def __init__(self, n_times: int, spacing: float) -> None:
        self.n_times = n_times
        self.step = math.ceil(n_times / max(round(n_times / max(spacing, 2)), 1))
        self.n_intervals = math.ceil(n_times / self.step)
        self.count = self.n_intervals + 3
        self.positions = (np.arange(self.count) - 1.0) * self.step  # where each coefficient weighs most
        u = np.arange(self.step) / self.step
        v = 1 - u
        self.basis = np.array([v**3, 4 - 6 * u**2 + 3 * u**3, 4 - 6 * v**2 + 3 * v**3, u**3]) / 6
        self._products = np.array([self.basis[a] * self.basis[b] for a, b in _PAIRS])

    def fold(self, values: Array) -> Array:
        """Samples (..., n_times) as (..., n_intervals, step), filled up with zeros."""
        folded = np.zeros((*values.shape[:-1], self.n_intervals * self.step), np.result_type(values, float))
        folded[..., : self.n_times] = values
        return folded.reshape(*values.shape[:-1], self.n_intervals, self.step)

    def unfold(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-2], -1)[..., : self.n_times]

    def spread(self, coefficients: Array) -> Array:
        """The four coefficients of each interval, (..., n_intervals, 4)."""
        return np.stack([coefficients[..., a : a + self.n_intervals] for a in range(4)], axis=-1)

    def gather(self, sums: Array) -> Array:
        """The transpose of `spread`."""
        total = np.zeros((*sums.shape[:-2], self.count), sums.dtype)
        for a in range(4):
            total[..., a : a + self.n_intervals] += sums[..., a]
        return total

    def evaluate(self, coefficients: Array) -> Array:
        """The splines of real or complex coefficients (..., count) at every sample."""
        return self.unfold(self.spread(coefficients) @ self.basis)

    def project(self, values: Array) -> Array:
        """The products of `values` (..., n_times) with each basis function."""
        return self.gather(self.fold(values) @ self.basis.T)

    def gram(self, mass: Array) -> Array:
        """The band (4, count) of the basis functions' products, with this `mass` at each sample."""
        sums, band = self.fold(mass) @ self._products.T, np.zeros((4, self.count))
        for column, (a, b) in enumerate(_PAIRS):
            band[b - a, a : a + self.n_intervals] += sums[:, column]
        return band

    def imitate(self, values: Array) -> Array:
        """Coefficients of the spline nearest to `values`, (..., n_times)."""
        first = values[..., :1]
        slope = (values[..., -1:] - first) / max(self.n_times - 1, 1)
        band = self.gram(np.ones(self.n_times)) + 1e-6 * self.step * penalty_band(self.count, 2)
        band[0] += 1e-12 * self.step
        rest = solve(band, self.project(values - first - slope * np.arange(self.n_times)))[0]
        return rest + first + slope * self.positions


@functools.lru_cache(maxsize=32)
def penalty_band(count: int, order: int) -> Array:
    """The band of the sum of squared differences of this `order`, up to 3."""
    stencil, band = np.diff(np.eye(order + 1), order, axis=0)[0], np.zeros((4, count))
    for a, b in itertools.combinations_with_replacement(range(order + 1), 2):
        band[b - a, a : a + count - order] += stencil[a] * stencil[b]
    band.flags.writeable = False
    return band


def roughness(coefficients: Array, order: int) -> tuple[Array, Array]:
    """Each spline's sum of squared differences, and half its gradient."""
    differences = np.diff(coefficients, order)
    padded = np.zeros((*differences.shape[:-1], differences.shape[-1] + 2 * order), differences.dtype)
    padded[..., order:-order] = differences
    return (np.abs(differences) ** 2).sum(axis=-1), (-1) ** order * np.diff(padded, order)


def solve(band: Array, right: Array) -> tuple[Array, float]:
    """The solutions for real or complex rows `right`, and the logarithm of the determinant."""
    if np.iscomplexobj(right):
        (real, imag), log_determinant = solve(band, np.array([right.real, right.imag]))
        return real + 1j * imag, log_determinant
    band = np.array(band, order="F")
    band[0] += _ROUNDING * band[0] + 1e-100
    factor, solution, failed = dpbsv(band, right.reshape(-1, right.shape[-1]).T, lower=1, overwrite_ab=1)
    if failed:  # only where the data decide nothing, so that no step is the right one
        return np.zeros(right.shape), math.inf
    return solution.T.reshape(right.shape), 2 * float(np.log(factor[0]).sum())


def solve_jointly(grams: dict[tuple[int, int], Array], right: Array) -> Array:
    """The coefficients of several splines, given the band of each pair (p, q) of them with p <= q."""
    size = len(right)
    band = np.zeros((4 * size, right.shape[1], size))
    for (p, q), gram in grams.items():
        for d in range(4):
            band[d * size + q - p, :, p] = gram[d]
            if d:
                band[d * size + p - q, :, q] = gram[d]
    return solve(band.reshape(4 * size, -1), right.T.ravel())[0].reshape(-1, size).T


class Trial(NamedTuple):
    """What one stiffness makes of a step."""

    step: Array
    cost: Array  # minus twice the restricted log likelihood of each spline, but for a constant


def try_stiffness(
    gram: Array, right: Array, start: Array, order: int, stiffness: float, noise: float
) -> Trial:
    """The step from `start` that fits best, given the normal equations of what `start` leaves over."""
    rough, gradient = roughness(start, order)
    right = right - stiffness * gradient
    step, log_determinant = solve(gram + stiffness * penalty_band(gram.shape[1], order), right)
    misfit = stiffness * rough - (step.conj() * right).real.sum(axis=-1)
    price = log_determinant - (gram.shape[1] - order) * math.log(stiffness)
    return Trial(step, misfit / noise + (2 if np.iscomplexobj(start) else 1) * price)


def freedom(mass: Array, order: int, stiffness: float) -> float:
    """About how many parameters a spline uses, from the `mass` at each knot and the smoother's response."""
    angles = np.pi * np.linspace(1 / 128, 1 - 1 / 128, 64) ** 3
    widths = 3 * (angles / np.pi) ** (2 / 3) / 64
    overlap = (2416 + 2382 * np.cos(angles) + 240 * np.cos(2 * angles) + 2 * np.cos(3 * angles)) / 5040
    data = np.outer(mass[:: -(-mass.size // 64)], overlap)
    response = data / (data + stiffness * (2 * np.sin(angles / 2)) ** (2 * order) + 1e-300)
    return max(float((response @ widths).mean()) * mass.size + order / 2, order)
