"""Penalised cubic splines on evenly spaced knots. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._banded import (
    add_normal_equations,
    add_penalty,
    differences,
    evaluate_splines,
    free_differences,
    invert_in_place,
    solve_in_place,
)

_MAX_FIT_BYTES = 4 * 2**30
_BYTES_PER_CARRIER_SAMPLE = 40  # with the trial step's copy, and the complex rotors and envelopes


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
    """The sum of stiffness times squared differences and of shrinkage times squared coefficients."""

    orders: Array  # (n_carriers,), the order of the differences, 1 to 3
    stiffness: Array  # (n_carriers,)
    shrinkage: Array  # (n_carriers,)

    def roughness(self, coefficients: Array) -> Array:
        """Each spline's sum of squared differences."""
        return (differences(self.orders, coefficients) ** 2).sum(axis=1)

    def cost(self, coefficients: Array) -> float:
        sizes = (coefficients**2).sum(axis=1)
        return float((self.stiffness * self.roughness(coefficients) + self.shrinkage * sizes).sum())


class Regression:
    """The normal equations of `target` on `carriers` (n_carriers, n_times), each multiplied by a spline."""

    def __init__(self, knots: Knots, carriers: Array, target: Array) -> None:
        self._gram = np.zeros((knots.count * len(carriers), 4 * len(carriers)))
        self._right = np.zeros((knots.count, len(carriers)))
        add_normal_equations(carriers, target, knots.basis, self._gram, self._right.ravel())

    def solve(self, penalty: Penalty, start: Array | None = None, damping: Array | float = 0.0) -> Array:
        """The step that fits best, given the penalty on ``start + step`` and `damping` times its squares."""
        self._factors, step = self._gram.copy(), self._right.copy().T
        shrinkage = penalty.shrinkage[:, np.newaxis]
        start = np.zeros(step.shape) if start is None else start
        step -= shrinkage * start
        right, diagonal = step.T.ravel(), self._factors[:, 0].reshape(self._right.shape).T
        add_penalty(
            penalty.orders, penalty.stiffness, differences(penalty.orders, start), self._factors, right
        )
        diagonal += shrinkage + damping + 1e-13 * diagonal  # rounding must not make a pivot negative
        solve_in_place(self._factors, right)
        return np.ascontiguousarray(step)

    def freedom(self, penalty: Penalty) -> Array:
        """How many of each spline's differences the data decided. Call it once after `solve`."""
        invert_in_place(self._factors)
        return free_differences(penalty.orders, penalty.stiffness, self._factors)
