"""The spline shape model: amplitudes, phases and each harmonic's weight are splines.

Each spline's stiffness is learnt from the signal. A steady wave shape thus costs few parameters, which is
what tells two components apart where their harmonics overlap, and a changing one is still followed.

Two steps alternate. One moves the amplitudes and phases of all components together, as crossings need. The
other moves the weights, one system for all harmonics, which are all but orthogonal. So the cost is linear in
the number of harmonics, where a joint fit's is cubic.
"""

import functools
import itertools

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Carriers, Component, energy, harmonic_numbers
from sksamd.decomposition._splines import (
    Knots,
    freedom,
    penalty_band,
    roughness,
    solve_jointly,
    try_stiffness,
)
from sksamd.decomposition._trend import Trend

_FIRST_NOISE, _COOLING = 0.5, 0.3
MOST_STEPS = 12
_RIGID_STEPS = 2  # the wave shape is fixed at first, so that the amplitude and the phase take what they can
_SETTLED = 5e-3  # of the noise that the parameters take up: a smaller step is the last
_DAMPING = 1e-4
_GAP_DAMPING = 3e-3
_LEAST_NOISE = 1e-10  # variance, of a signal of unit variance
_ORDER = 3  # of the differences of amplitudes and phases
_RUNG = 3.0  # their stiffness, relative to the data, is a power of this
_RUNGS = range(-10, 15)
_WEIGHT_STIFFNESS = np.array([1e8, 1e4, 1e3, 1e2, 1e1, 1, 1e-1, 1e-2, 1e-3])  # relative to the data


def fit_splines(
    signal: Array, seen: Array, trend: Trend, parts: list[Component], most_steps: int
) -> list[Component]:
    """Improve on sketches of what `signal` holds beside its `trend`."""
    knots = min((part.knots for part in parts), key=lambda knots: knots.step)
    models = [_Model(knots, part) for part in parts]
    residual = trend.remove(signal - sum(model.wave for model in models))
    # Stiff splines settle who owns what where harmonics overlap, so a clean signal starts as a noisy one.
    floor = _FIRST_NOISE * sum(energy(model.wave) for model in models) / signal.size
    for turn in range(most_steps):
        floor *= _COOLING
        before = [model.wave for model in models]
        for model in models:
            residual = model.fit_weights(
                residual, seen, _noise(residual, seen) + floor, rigid=turn < _RIGID_STEPS
            )
        _fit_modulations(models, residual, seen, _noise(residual, seen) + floor)
        residual = trend.remove(signal - sum(model.wave for model in models))
        moved = max(energy((model.wave - wave) * seen) for model, wave in zip(models, before, strict=True))
        free = sum(model.freedom for model in models)
        if turn >= _RIGID_STEPS and moved <= _SETTLED * free * _noise(residual, seen).mean():
            break
    return [model.component() for model in models]


def _noise(residual: Array, seen: Array) -> Array:
    """Each channel's variance."""
    return np.einsum("cn,cn->c", residual, residual) / np.maximum(seen.sum(axis=1), 1) + _LEAST_NOISE


class _Model:
    """One component while it is being fitted."""

    def __init__(self, knots: Knots, part: Component) -> None:
        self.knots, self.rungs, self.freedoms = knots, [0, 2], np.zeros(3)
        power = np.interp(part.knots.positions, np.arange(knots.n_times), part.amplitude) ** 2
        self.weights = np.repeat((part.weights @ power / power.sum())[..., np.newaxis], knots.count, axis=-1)
        self.move(np.array([knots.imitate(part.phase), knots.imitate(part.amplitude)]))

    @property
    def freedom(self) -> float:
        return float(self.freedoms.sum())

    def move(self, modulations: Array) -> None:
        """Take these coefficients of the phase and the amplitude."""
        self.modulations = modulations
        self.phase, self.amplitude = self.knots.evaluate(modulations)
        self.carriers = Carriers(self.knots, self.phase, self.weights.shape[1])
        self.shape = self.carriers.synthesise(self.weights)
        self.wave = self.amplitude * self.shape

    def derivatives(self) -> list[Array]:
        """Of the wave, by the phase and by the amplitude."""
        turning = 1j * harmonic_numbers(self.carriers.count) * self.weights
        return [self.amplitude * self.carriers.synthesise(turning), self.shape]

    def fit_weights(self, residual: Array, seen: Array, noise: Array, *, rigid: bool) -> Array:
        """Improve the weights, each with its most likely stiffness. Returns the new residual."""
        sums, step = self.carriers.analyse(residual * self.amplitude), np.empty_like(self.weights)
        expected, self.freedoms[2] = 0.0, 0
        for c, (start, right) in enumerate(zip(self.weights, sums, strict=True)):
            mass = self.amplitude**2 * seen[c] / 2
            gram = self.knots.gram(mass + _DAMPING * mass.mean() + 1e-30)
            ladder = gram[0].mean() * _WEIGHT_STIFFNESS[: 1 if rigid else None]
            trials = [try_stiffness(gram, right, start, 1, stiffness, noise[c]) for stiffness in ladder]
            # One point of doubt for each rung keeps a shape fixed unless it clearly changes.
            best = np.argmin([trial.cost + rung for rung, trial in enumerate(trials)], axis=0)
            step[c] = [trials[rung].step[k] for k, rung in enumerate(best)]
            for rung, count in zip(*np.unique(best, return_counts=True), strict=True):
                self.freedoms[2] += 2 * count * freedom(2 * gram[0], 1, ladder[rung])
            expected += float((np.abs(step[c]) ** 2).sum(axis=0) @ self.knots.project(mass))
        change = self.carriers.synthesise(step)
        # Where harmonics do overlap, the full step would overshoot.
        length = min(1.2 * expected / (energy(self.amplitude * change * seen) + 1e-300), 1)
        self.weights, self.shape = self.weights + length * step, self.shape + length * change
        before, self.wave = self.wave, self.amplitude * self.shape
        return residual - (self.wave - before) * seen

    def learn_stiffness(self, which: int, gram: Array, right: Array) -> float:
        """Climb to the stiffness of the highest restricted likelihood, for the phase (0) or amplitude (1)."""
        mass = float(gram[0].mean())

        @functools.cache
        def cost(rung: int) -> float:
            if rung not in _RUNGS:
                return np.inf
            return float(
                try_stiffness(gram, right, self.modulations[which], _ORDER, mass * _RUNG**rung, 1).cost
            )

        rung = self.rungs[which]
        for stride in (2, 1):
            while (best := min(rung, rung + stride, rung - stride, key=cost)) != rung:
                rung = best
        self.rungs[which] = rung
        self.freedoms[which] = freedom(2 * gram[0], _ORDER, mass * _RUNG**rung)
        return mass * _RUNG**rung

    def component(self) -> Component:
        return Component(self.phase, self.amplitude, self.knots, self.weights, self.wave, self.freedom)


def _fit_modulations(models: list[_Model], residual: Array, seen: Array, noise: Array) -> Array:
    """One penalised Gauss-Newton step in every phase and amplitude. Returns the new residual."""
    knots, precision = models[0].knots, seen / noise[:, np.newaxis]
    regressors = [regressor for model in models for regressor in model.derivatives()]
    weighted = [regressor * precision for regressor in regressors]
    pairs = itertools.combinations_with_replacement(range(len(regressors)), 2)
    grams = {(p, q): knots.gram(np.einsum("cn,cn->n", weighted[p], regressors[q])) for p, q in pairs}
    right = np.array([knots.project(np.einsum("cn,cn->n", own, residual)) for own in weighted])
    start = np.concatenate([model.modulations for model in models])
    damping = _DAMPING + _GAP_DAMPING * knots.project(~seen.max(axis=0)) / knots.step
    stiffness = np.empty(len(start))
    for p in range(len(start)):
        gram = grams[p, p]
        gram[0] += damping * gram[0].mean() + 1e-30
        stiffness[p] = models[p // 2].learn_stiffness(p % 2, gram, right[p])
        gram += stiffness[p] * penalty_band(knots.count, _ORDER)
    step = solve_jointly(grams, right - stiffness[:, np.newaxis] * roughness(start, _ORDER)[1])

    def cost(rest: Array, coefficients: Array) -> float:
        return float(np.vdot(rest * precision, rest) + stiffness @ roughness(coefficients, _ORDER)[0])

    alone, before = residual + sum(model.wave for model in models), cost(residual, start)
    for length in (1, 0.3, 0):  # phases may be too far off to linearise
        trial = start + length * step
        for model, own in zip(models, np.split(trial, len(models)), strict=True):
            model.move(own)
        residual = (alone - sum(model.wave for model in models)) * seen
        if cost(residual, trial) <= before:
            break
    return residual
