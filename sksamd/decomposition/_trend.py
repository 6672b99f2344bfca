"""The slow trend, which is fitted so that it stays out of the components."""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._splines import Knots, Penalty, Regression

TREND_ORDER = 3


def trend_stiffness(knots: Knots, cutoff: float) -> float:
    """The stiffness at which a spline follows half of a sinusoid at `cutoff`, in cycles a sample."""
    radians_a_knot = min(max(2 * np.pi * cutoff * knots.step, 0.1), 2)
    return knots.step / radians_a_knot ** (2 * TREND_ORDER)


def fit_trend(knots: Knots, signal: Array, cutoff: float) -> Array:
    """Spline coefficients of what is slower than `cutoff`."""
    penalty = Penalty(np.array([TREND_ORDER]), np.array([trend_stiffness(knots, cutoff)]), np.array([1e-9]))
    return Regression(knots, np.ones((1, signal.size)), signal).solve(penalty)[0]
