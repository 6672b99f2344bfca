"""The spline shape model: amplitudes, phases and each harmonic's envelope are splines, fitted together.

Each spline's stiffness is learnt from the signal. A steady wave shape thus costs few parameters, which is
what tells two components apart where their harmonics overlap, and a changing one is still followed.
"""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, Fit, energy, harmonic_numbers, rotors
from sksamd.decomposition._sketch import Shape
from sksamd.decomposition._splines import Knots, Penalty, Regression
from sksamd.decomposition._trend import TREND_ORDER, trend_stiffness

_MOST_STEPS = 8
_STIFFNESS_UPDATES = 2  # for each step; they reuse its normal equations
_SETTLED = 1e-3  # of the noise that the coefficients can take up: a smaller step is the last
_DAMPING = 1e-4
_PINNED = 1e10
_MOST_STIFFNESS = 1e6
_LEAST_NOISE = 1e-10  # variance, of a signal of unit variance
_TREND_CUTOFF = 0.5  # of the slowest fundamental

_PHASE, _AMPLITUDE, _WEIGHT, _TREND = range(4)
# By role: the order of the differences, and the stiffness relative to the data, at first and at least.
_ORDERS = np.array([3, 3, 1, TREND_ORDER])
_FIRST_STIFFNESS = np.array([0.1, 3, 3, 0])
_LEAST_STIFFNESS = np.array([1e-6, 1e-6, 1e-4, 0])


class _Layout(NamedTuple):
    """What is fixed about each spline: each shape's phase, amplitude and weights, then the trend."""

    roles: Array
    groups: Array  # the real and the imaginary part of a weight share one stiffness
    mass: Array  # how much the data weigh at a knot
    least_stiffness: Array
    damping: Array
    spare: Array  # true for the amplitude of a shape that duplicates another


def fit_splines(knots: Knots, signal: Array, shapes: list[Shape], trend: Array) -> Fit:
    """Improve `shapes` and `trend` by penalised Gauss-Newton steps, each one banded least-squares fit."""
    counts = [len(shape.weights) for shape in shapes]
    knots.check_size(len(counts), sum(counts))
    rows = [row for s in shapes for row in (s.phase, s.amplitude, *s.weights.real, *s.weights.imag)]
    coefficients, layout = np.array([*rows, trend]), _layout(knots, shapes)
    stiffness = np.maximum(_FIRST_STIFFNESS[layout.roles] * layout.mass, layout.least_stiffness)
    penalty = Penalty(_ORDERS[layout.roles], stiffness, np.zeros(len(coefficients)))
    linear_only = layout.damping * np.where(layout.roles < _WEIGHT, _PINNED, 1)[:, np.newaxis]
    carriers, components, model = _linearise(knots, coefficients, counts)
    for turn in range(_MOST_STEPS):
        regression, unexplained = Regression(knots, carriers, signal - model), energy(signal - model)
        noise = unexplained / signal.size + _LEAST_NOISE
        for _ in range(_STIFFNESS_UPDATES if turn else 0):
            penalty = _learn_penalty(regression, penalty, coefficients, layout, noise)
        cost, before = unexplained + penalty.cost(coefficients), components
        # If the phases are too far off to linearise, a step in the weights alone cannot fail.
        for length, damping in ((1, layout.damping), (0.4, layout.damping), (1, linear_only)):
            step = length * regression.solve(penalty, coefficients, damping)
            trial = coefficients + step if damping is linear_only else _advance(coefficients, step, counts)
            outcome = _linearise(knots, trial, counts)
            if energy(signal - outcome[2]) + penalty.cost(trial) < cost:
                coefficients, (carriers, components, model) = trial, outcome
                break
        moved = max(energy(new.wave - old.wave) for new, old in zip(components, before, strict=True))
        if turn and moved <= _SETTLED * noise * min(signal.size, coefficients.size):
            break
    regression.solve(penalty, coefficients, layout.damping)
    return Fit(components, signal - model, float(regression.freedom(penalty).sum()))


def _learn_penalty(
    regression: Regression, penalty: Penalty, coefficients: Array, layout: _Layout, noise: float
) -> Penalty:
    """One Fellner-Schall update towards the penalty of the restricted maximum likelihood."""
    solution = coefficients + regression.solve(penalty, coefficients, layout.damping)
    freedom = np.bincount(layout.groups, regression.freedom(penalty))
    roughness = np.bincount(layout.groups, penalty.roughness(solution))
    stiffness = (noise * (freedom + 1e-9) / (roughness + 1e-100))[layout.groups]
    # The data cannot split a ridge that two components share. Shrinking the weaker one settles it.
    shrinkage = layout.spare * noise / ((coefficients**2).mean(axis=1) + _LEAST_NOISE)
    stiffness = np.clip(stiffness, layout.least_stiffness, _MOST_STIFFNESS * layout.mass)
    return Penalty(penalty.orders, stiffness, shrinkage)


def _advance(coefficients: Array, step: Array, counts: list[int]) -> Array:
    """Take a step. Weights that turn back as the phase turns on move along circles, not tangents."""
    trial, first = coefficients + step, 0
    for count in counts:
        k, real = harmonic_numbers(count), np.arange(first + 2, first + 2 + count)
        weights, change = (values[real] + 1j * values[real + count] for values in (coefficients, step))
        turn = (k * (change * weights.conj()).imag).sum(axis=0) / (
            (np.abs(k * weights) ** 2).sum(axis=0) + 1e-6
        )
        turn = np.clip(turn, -np.abs(step[first]), np.abs(step[first]))
        weights = (weights + change - 1j * k * turn * weights) * np.exp(1j * k * turn)
        trial[real], trial[real + count] = weights.real, weights.imag
        first += 2 + 2 * count
    return trial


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


def _layout(knots: Knots, shapes: list[Shape]) -> _Layout:
    roles: list[int] = []
    groups: list[int] = []
    powers, pins, spare = [], [], []
    for shape in shapes:
        count, power = len(shape.weights), np.mean(shape.amplitude**2)
        roles += [_PHASE, _AMPLITUDE] + [_WEIGHT] * 2 * count
        spare += [False, any(_shares_a_ridge(shape, other) for other in shapes)] + [False] * 2 * count
        powers += [power, 1] + [power] * 2 * count
        groups += [len(groups) + offset for offset in (0, 1, *range(2, 2 + count), *range(2, 2 + count))]
        # The weights could trade a factor with the amplitude and an angle with the phase: pin one of them.
        sizes = np.abs(shape.weights * shape.amplitude)[:, 1:-1]
        harmonic = np.argmax((sizes**2).sum(axis=1))
        pin = np.ones((2 + 2 * count, knots.count))
        pin[2 + harmonic :: count, 1 + np.argmax(sizes[harmonic]) if count > 1 else slice(None)] = _PINNED
        pins += [*pin]
    mass = np.array([*powers, 2]) * knots.step / 2
    least = _LEAST_STIFFNESS[[*roles, _TREND]] * mass
    slowest = min(np.quantile(np.diff(shape.phase), 0.1) for shape in shapes) / (2 * np.pi * knots.step)
    least[-1] = trend_stiffness(knots, _TREND_CUTOFF * slowest)
    damping = _DAMPING * mass[:, np.newaxis] * np.array([*pins, np.ones(knots.count)])
    return _Layout(
        np.array([*roles, _TREND]),
        np.array([*groups, len(groups)]),
        mass,
        least,
        damping,
        np.array([*spare, False]),
    )


def _shares_a_ridge(shape: Shape, other: Shape) -> bool:
    """Whether `other` is stronger, and much of the energy of `shape` lies on the same fundamental."""
    power = shape.amplitude[1:] ** 2
    close = np.abs(np.diff(shape.phase - other.phase)) < np.pi / 2
    return bool(power.sum() < np.sum(other.amplitude[1:] ** 2) and power[close].sum() > power.sum() / 4)
