"""Penalised cubic splines on evenly spaced knots. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._banded import (
    add_normal_equations,
    evaluate_splines,
    invert_in_place,
    solve_in_place,
)

_MAX_FIT_BYTES = 4 * 2**30
_BYTES_PER_CARRIER_SAMPLE = 40  # with the trial step's copy, and the complex rotors and envelopes

# Row d holds the weights of a difference of order d.
_STENCILS = np.array([[1.0, 0, 0, 0], [-1, 1, 0, 0], [1, -2, 1, 0], [-1, 3, -3, 1]])


class Knots:
    """Knots about `spacing` samples apart along a row of `n_times`."""

    def __init__(self, n_times: int, spacing: float) -> None:
        self.n_times = n_times
        self.step = math.ceil(n_times / max(round(n_times / max(spacing, 2)), 1))
        self.count = math.ceil(n_times / self.step) + 3
        self.positions = (np.arange(self.count) - 1.0) * self.step  # where each coefficient weighs most
        u = np.arange(self.step) / self.step
        v = 1 - u
        self.basis = np.array([v**3, 4 - 6 * u**2 + 3 * u**3, 4 - 6 * v**2 + 3 * v**3, u**3]) / 6

    def evaluate(self, coefficients: Array) -> Array:
        """The splines of real or complex coefficients (..., count) at every sample."""
        if np.iscomplexobj(coefficients):
            values = np.empty((*coefficients.shape[:-1], self.n_times), complex)
            values.real, values.imag = self.evaluate(coefficients.real), self.evaluate(coefficients.imag)
            return values
        rows = np.ascontiguousarray(coefficients).reshape(-1, self.count)
        values = np.empty((len(rows), self.n_times))
        evaluate_splines(rows, self.basis, values)
        return values.reshape(*coefficients.shape[:-1], self.n_times)

    def check_size(self, n_components: int, n_harmonics: int) -> None:
        """Refuse a joint fit of `n_harmonics` in all that is too large to hold."""
        carriers = 2 * (n_components + n_harmonics) + 1
        size = carriers * (2 * 8 * 4 * carriers * self.count + _BYTES_PER_CARRIER_SAMPLE * self.n_times)
        if size > _MAX_FIT_BYTES:
            raise ValueError(
                f"Fitting {n_harmonics} harmonics in all to {self.n_times:,} samples would take "
                f"{size / 2**30:.1f} GiB; the limit is {_MAX_FIT_BYTES // 2**30} GiB. Lower n_harmonics or "
                "n_components, or pass shorter or decimated signals."
            )


class Penalty(NamedTuple):
    """The sum over splines of their stiffness times the squared differences of their coefficients."""

    orders: Array  # (n_carriers,), the order of the differences, 1 to 3
    stiffness: Array  # (n_carriers, 1)

    def stencils(self, count: int) -> Array:
        """Weights (4, n_carriers, count) of coefficients j to j + 3 in difference j; zero past the end."""
        inside = np.arange(count) < count - self.orders[:, np.newaxis]
        return _STENCILS[self.orders].T[:, :, np.newaxis] * inside

    def differences(self, coefficients: Array) -> Array:
        count = coefficients.shape[1]
        ahead = np.minimum(np.arange(4)[:, np.newaxis] + np.arange(count), count - 1)
        return np.einsum("acj,caj->cj", self.stencils(count), coefficients[:, ahead])

    def cost(self, coefficients: Array) -> float:
        return float((self.stiffness * self.differences(coefficients) ** 2).sum())


class Regression:
    """The normal equations of `target` on `carriers` (n_carriers, n_times), each multiplied by a spline."""

    def __init__(self, knots: Knots, carriers: Array, target: Array) -> None:
        self._shape = knots.count, len(carriers)
        self._gram = np.zeros((math.prod(self._shape), 4 * len(carriers)))
        self._right = np.zeros(len(self._gram))
        add_normal_equations(carriers, target, knots.basis, self._gram, self._right)

    def solve(self, penalty: Penalty, start: Array, damping: Array | float) -> Array:
        """The step that fits best, given the penalty on ``start + step`` and `damping` times its squares."""
        self._factors, right = self._gram.copy(), self._right.copy()
        stencils = penalty.stencils(self._shape[0])
        own, pull = self._own_entries(), right.reshape(self._shape).T
        tension = penalty.stiffness * penalty.differences(start)
        for a in range(4):
            kept = self._shape[0] - a
            pull[:, a:] -= (stencils[a] * tension)[:, :kept]
            own[: 4 - a, :, a:] += (penalty.stiffness * stencils[a] * stencils[a:])[..., :kept]
        own[0] += damping + 1e-13 * own[0]  # rounding must not make a pivot negative
        solve_in_place(self._factors, right)
        return pull

    def freedom(self, penalty: Penalty) -> Array:
        """How many of each spline's differences the data decided. Call it once after `solve`."""
        invert_in_place(self._factors)
        own, stencils = self._own_entries(), penalty.stencils(self._shape[0])
        variance = sum(
            (1 if a == b else 2) * stencils[a] * stencils[b] * np.roll(own[b - a], -a, axis=1)
            for a in range(4)
            for b in range(a, 4)
        )
        return (np.clip(1 - penalty.stiffness * variance, 0, 1) * np.abs(stencils[0])).sum(axis=1)

    def _own_entries(self) -> Array:
        """A view (4, n_carriers, count) of the entries that link coefficients j and j + d of one carrier."""
        return self._factors[:, :: self._shape[1]].reshape(*self._shape, 4).T
