"""The spline shape model: amplitudes, phases and each harmonic's envelope are splines, fitted together.

Each spline's stiffness is learnt from the signal. A steady wave shape thus costs few parameters, which is what
tells two components apart where their harmonics overlap, and a changing one is still followed.
"""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, Fit, energy, harmonic_numbers, rotors
from sksamd.decomposition._sketch import Shape
from sksamd.decomposition._splines import Knots, Penalty, Regression
from sksamd.decomposition._trend import TREND_ORDER, trend_stiffness

_STEPS = 8
_STIFFNESS_UPDATES = 2  # for each step; they reuse its normal equations
_STEP_LENGTHS = (1, 0.5, 0.2)
_DAMPING = 1e-4
_PINNED = 1e10
_MOST_STIFFNESS = 1e6
_LEAST_NOISE = 1e-10  # variance, of a signal of unit variance
_TREND_CUTOFF = 0.5  # of the slowest fundamental

# For a phase, an amplitude and a weight: the order of the differences, and the first and least stiffness.
_ROLES = np.array([[3, 0.1, 1e-6], [3, 3, 1e-6], [1, 3, 1e-4]])


def fit_splines(knots: Knots, signal: Array, shapes: list[Shape], trend: Array) -> Fit:
    """Improve `shapes` and `trend` by penalised Gauss-Newton steps, each one banded least-squares fit."""
    counts = [len(shape.weights) for shape in shapes]
    knots.check_size(len(counts), sum(counts))
    rows = [row for s in shapes for row in (s.phase, s.amplitude, *s.weights.real, *s.weights.imag)]
    coefficients = np.array([*rows, trend])
    penalty, limits, damping, groups = _priors(knots, shapes)
    carriers, components, model = _linearise(knots, coefficients, counts)
    residual = signal - model
    for turn in range(_STEPS):
        regression, noise = Regression(knots, carriers, residual), energy(residual) / signal.size
        for _ in range(_STIFFNESS_UPDATES if turn else 0):
            # The Fellner-Schall update towards the restricted maximum likelihood.
            step = regression.solve(penalty, coefficients, damping)
            freedom = np.bincount(groups, regression.freedom(penalty))
            roughness = np.bincount(groups, (penalty.differences(coefficients + step) ** 2).sum(axis=1))
            stiffness = (noise + _LEAST_NOISE) * (freedom + 1e-9) / (roughness + 1e-100)
            penalty = penalty._replace(stiffness=np.clip(stiffness[groups, np.newaxis], *limits))
        step = regression.solve(penalty, coefficients, damping)
        cost = energy(residual) + penalty.cost(coefficients)
        for length in _STEP_LENGTHS:
            trial = coefficients + length * step
            outcome = _linearise(knots, trial, counts)
            if energy(signal - outcome[2]) + penalty.cost(trial) < cost:
                coefficients, (carriers, components, model) = trial, outcome
                residual = signal - model
                break
    return Fit(components, residual, float(regression.freedom(penalty).sum()))


def _linearise(knots: Knots, coefficients: Array, counts: list[int]) -> tuple[Array, list[Component], Array]:
    """The model's derivative by each spline, its components, and its value."""
    curves = knots.evaluate(coefficients)
    model, components, first = curves[-1].copy(), [], 0
    # Each curve's row is reused for its derivative.
    for count in counts:
        phase, amplitude = curves[first].copy(), curves[first + 1].copy()
        real, imag = curves[first + 2 : first + 2 + 2 * count].reshape(2, count, -1)
        turning = rotors(phase, count)
        analytic = np.empty_like(turning)
        analytic.real, analytic.imag = real, imag
        analytic *= turning
        curves[first + 1] = analytic.real.sum(axis=0)
        model += amplitude * curves[first + 1]
        analytic *= amplitude
        curves[first] = -(harmonic_numbers(count) * analytic.imag).sum(axis=0)
        np.multiply(turning.real, amplitude, out=real)
        np.multiply(turning.imag, -amplitude, out=imag)
        components.append(Component(phase, analytic))
        first += 2 + 2 * count
    curves[-1] = 1
    return curves, components, model


def _priors(knots: Knots, shapes: list[Shape]) -> tuple[Penalty, tuple[Array, Array], Array, Array]:
    """For each spline: the first penalty, its stiffness's limits, its damping, and who shares its stiffness."""
    roles, scales, pins, groups = [], [], [], []
    for shape in shapes:
        count, power = len(shape.weights), np.mean(shape.amplitude**2)
        roles += [*_ROLES[[0, 1] + [2] * 2 * count]]
        scales += [power, 1] + [power] * 2 * count
        groups += [len(groups) + offset for offset in (0, 1, *range(2, 2 + count), *range(2, 2 + count))]
        # The weights could trade a factor with the amplitude and an angle with the phase: pin one of them.
        sizes = np.abs(shape.weights * shape.amplitude)[:, 1:-1]
        harmonic = np.argmax((sizes**2).sum(axis=1))
        pin = np.ones((2 + 2 * count, knots.count))
        pin[2 + harmonic :: count, 1 + np.argmax(sizes[harmonic]) if count > 1 else slice(None)] = _PINNED
        pins += [*pin]
    slowest = min(np.quantile(np.diff(shape.phase), 0.1) for shape in shapes) / (2 * np.pi * knots.step)
    least = trend_stiffness(knots, _TREND_CUTOFF * slowest) / knots.step
    orders, first, lowest = np.array([*roles, [TREND_ORDER, least, least]]).T[..., np.newaxis]
    scale = np.array([*scales, 2])[:, np.newaxis] * knots.step / 2  # the weight of the data at a knot
    return (
        Penalty(orders[:, 0].astype(int), first * scale),
        (lowest * scale, _MOST_STIFFNESS * scale),
        _DAMPING * scale * np.array([*pins, np.ones(knots.count)]),
        np.array([*groups, len(groups)]),
    )
