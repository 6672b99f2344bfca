"""Algorithm 1 of Su et al. on one signal: find a ridge, peel its component, and go round again.

A ridge that hops from one component to another collects more energy than either, so the extractor prefers it.
What gives it away is the residual. Every choice here is therefore among a few hypotheses, by their residuals.
"""

import copy
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, Fit, energy, slope
from sksamd.decomposition._order import harmonic_order, harmonic_price, harmonic_stride
from sksamd.decomposition._polynomial_model import fit_polynomials, fundamental_mode
from sksamd.decomposition._sketch import Shape, integrate, sketch_shape
from sksamd.decomposition._spline_model import fit_splines
from sksamd.decomposition._splines import Knots
from sksamd.decomposition._trend import fit_trend
from sksamd.ridges import RidgeExtractor, Ridges, extract_ridges, fundamental_band
from sksamd.timefreq import MIN_WINDOW, Grid, make_grid, transform

_KNOT_SIGMAS = 1.2
# Factors on the window and on the extractor's smoothness: as given, stiffer, shorter and longer.
_VARIANTS = ((1, 1), (1, 16), (0.5, 1), (2, 4))
_TOO_MANY_CYCLES = 27  # of the fastest fundamental in a window: three times what suits it
_SHORTENING = 6
_SHORT_ROW = 32  # samples; too few for a ridge to hop in
_TREND_CUTOFF = 0.7  # of the lowest fundamental allowed
_CLEAR_DEVIATIONS = 4
_CLEAR_SHARE = 1e-3  # of the weakest component's energy
_UNSETTLED_SHARE = 0.05  # of the signal's energy
_UNSETTLED_VARIANCES = 100


def make_knots(grid: Grid, n_times: int) -> Knots:
    """Knots that resolve about as much as the window does."""
    return Knots(n_times, _KNOT_SIGMAS * grid.sigma)


class Tracker(NamedTuple):
    """One way to find a ridge."""

    extractor: RidgeExtractor
    grid: Grid


def _make_trackers(extractor: RidgeExtractor, grid: Grid, n_times: int) -> list[Tracker]:
    """The fitted `extractor` on `grid`, then its variants. All have the same frames, bins and range."""
    trackers: list[Tracker] = []
    for stretch, stiffening in _VARIANTS if n_times >= _SHORT_ROW else _VARIANTS[:1]:
        variant = copy.copy(extractor)
        variant.fundamental_range_hz = fundamental_band(extractor.fundamental_range_hz, grid)
        if getattr(variant, "smoothness", 0):
            variant.smoothness *= stiffening
        elif stretch == 1 and trackers:
            continue
        if grid.window * stretch >= MIN_WINDOW:
            trackers.append(Tracker(variant, replace(grid, window=grid.window * stretch)))
    return trackers


class Outcome(NamedTuple):
    """A decomposition, and what it takes to compare it with another."""

    components: list[Component]  # from low to high
    settled: bool  # by the last pass
    unexplained: float  # the residual's energy
    price: float


def peel(
    signal: Array,
    extractor: RidgeExtractor,
    grid: Grid,
    n_components: int,
    n_harmonics: int | None,
    n_iter: int,
    shape_model: str,
) -> Outcome:
    """Decompose one centred float64 signal. An `n_harmonics` of None is chosen from the signal."""
    trackers = _make_trackers(extractor, grid, signal.size)
    first = _Peeler(signal, grid, trackers, n_harmonics, shape_model).run(n_components, n_iter)
    if n_components == 1:
        return first
    # A window that suits breathing blurs the pulse beside it.
    fastest = min(np.quantile(slope(first.components[-1].phase), 0.1) / (2 * np.pi), 0.5)
    if fastest * min(grid.window, signal.size) < _TOO_MANY_CYCLES:
        return first
    window_s, freqs = grid.window / grid.fs / _SHORTENING, grid.freqs()
    kept = max(freqs[0] - 1 / window_s, 0), freqs[-1] + 1 / window_s  # with room for the wider bins
    short = make_grid(grid.fs, grid.order, window_s, "auto", "auto", kept)
    between = _make_trackers(trackers[0].extractor, short, signal.size)[-1]
    second = _Peeler(signal, short, [trackers[0], between], n_harmonics, shape_model).run(
        n_components, n_iter
    )
    noise = min(first.unexplained, second.unexplained) / signal.size
    return min(first, second, key=lambda outcome: outcome.unexplained + noise * outcome.price)


class _Sketch(NamedTuple):
    ridges: Ridges
    shape: Shape
    wave: Array


class _Peeler:
    """The decomposition of one signal on one set of knots."""

    def __init__(
        self, signal: Array, grid: Grid, trackers: list[Tracker], n_harmonics: int | None, shape_model: str
    ) -> None:
        self.trackers, self.n_harmonics, self.shape_model = trackers, n_harmonics, shape_model
        self.extractor, self.grid = trackers[0].extractor, grid
        self.unresolved = grid.window < trackers[0].grid.window
        self.knots = make_knots(self.grid, signal.size)
        lowest = self.extractor.fundamental_range_hz[0] / self.grid.fs
        trend = fit_trend(self.knots, signal, _TREND_CUTOFF * lowest)
        detrended = signal - self.knots.evaluate(trend)
        self.scale = math.sqrt(energy(detrended) / signal.size) or 1.0
        self.signal, self.trend, self.detrended = (part / self.scale for part in (signal, trend, detrended))

    def run(self, n_components: int, n_iter: int) -> Outcome:
        fit, settled = self._fit(self._first_pass(n_components)), True
        for _ in range(1, n_iter):
            sketches = [self._revisit(fit.residual + part.wave) for part in fit.components]
            rival, settled = self._fit(sketches), True
            noise = energy(rival.residual) / self.signal.size
            gain = energy(fit.residual) - energy(rival.residual)
            if gain <= noise * (self._price(rival) - self._price(fit)):
                break  # the next pass would do the same again
            fit = rival
            settled = gain < max(_UNSETTLED_SHARE * self.signal.size, _UNSETTLED_VARIANCES * noise)
        # A row with hardly more samples than parameters has nothing to settle on.
        settled |= self.signal.size < max(_SHORT_ROW, self._price(fit))
        ordered = sorted(fit.components, key=lambda part: part.phase[-1] - part.phase[0])
        parts = [self._finished(part) for part in ordered]
        return Outcome(parts, settled, energy(fit.residual) * self.scale**2, self._price(fit))

    def _finished(self, part: Component) -> Component:
        """In the signal's unit, and with a silent harmonic for each one asked for above Nyquist."""
        missing = self.n_harmonics - len(part.analytic) if self.n_harmonics else 0
        return Component(part.phase, np.pad(part.analytic * self.scale, ((0, missing), (0, 0))))

    def _price(self, fit: Fit) -> float:
        """What a fit's parameters must explain, in variances of the noise: Mallows' price and Wang's."""
        n_harmonics = sum(len(part.analytic) for part in fit.components)
        return 2 * fit.freedom + harmonic_price(self.signal.size) * n_harmonics

    def _first_pass(self, n_components: int) -> list[_Sketch]:
        hypotheses = []
        for tracker in self.trackers:
            rest, peeled = self.detrended, []
            for _ in range(n_components):
                peeled.append(self._track(rest, tracker))
                rest = rest - peeled[-1].wave
            if n_components == 1:
                hypotheses.append(peeled)
                continue
            peeled.sort(key=lambda sketch: sketch.ridges.frequencies[0, 0].mean())
            hypotheses.append(self._sweep([sketch.wave for sketch in peeled], tracker))
            # Where one ridge hopped up, the next one hopped down. Sorting each frame undoes both.
            curves = np.array([sketch.ridges.frequencies[0, 0] for sketch in peeled])
            if (np.diff(curves, axis=0) < 0).any():
                waves: list[Array] = []
                for curve in np.sort(curves, axis=0):
                    waves.append(self._sketch(self.detrended - sum(waves), curve, tracker.grid.hop)[1])
                hypotheses.append(self._sweep(waves, tracker))
        return self._best(self.detrended, hypotheses)

    def _sweep(self, waves: list[Array], tracker: Tracker) -> list[_Sketch]:
        """Track each component again, from low to high, in the signal less all the others."""
        rest, sketches = self.detrended - sum(waves), []
        for wave in waves:
            sketches.append(self._track(rest + wave, tracker))
            rest = rest + wave - sketches[-1].wave
        return sketches

    def _revisit(self, alone: Array) -> _Sketch:
        """The best sketch of a component, given the signal less the others."""
        return self._best(alone, [[self._track(alone, tracker)] for tracker in self.trackers])[0]

    def _track(self, signal: Array, tracker: Tracker) -> _Sketch:
        ridges = extract_ridges(tracker.extractor, transform(signal[np.newaxis], tracker.grid))
        return _Sketch(ridges, *self._sketch(signal, ridges.frequencies[0, 0], tracker.grid.hop))

    def _sketch(self, signal: Array, curve_hz: Array, hop: int) -> tuple[Shape, Array]:
        knots, slowest = self.knots, max(curve_hz.min() / self.grid.fs, 1e-6)
        count = min(self.extractor.n_harmonics, math.ceil(0.5 / slowest))  # the rest never come below Nyquist
        phase = integrate(knots, curve_hz / self.grid.fs, hop)
        shape, wave = sketch_shape(knots, signal, phase, count)
        if self.n_harmonics is None:
            order = harmonic_order(
                signal, *knots.evaluate(np.array([shape.amplitude, shape.phase])), unresolved=self.unresolved
            )
            if order != count:
                return sketch_shape(knots, signal, shape.phase, order)
        return shape, wave

    def _best(self, signal: Array, hypotheses: list[list[_Sketch]]) -> list[_Sketch]:
        """The hypothesis with the smallest residual; an earlier one, unless a later one is clearly better."""
        residuals = np.array([energy(signal - sum(s.wave for s in sketches)) for sketches in hypotheses])
        sizes = np.array([sum(s.shape.weights.size for s in sketches) for sketches in hypotheses])
        noise = residuals.min() / signal.size
        costs = residuals + 2 * noise * sizes
        weakest = min(energy(sketch.wave) for sketch in hypotheses[int(np.argmin(costs))])
        margin = _CLEAR_DEVIATIONS * noise * math.sqrt(sizes.min()) + _CLEAR_SHARE * weakest
        return hypotheses[int(np.argmax(costs <= costs.min() + margin))]

    def _fit(self, sketches: list[_Sketch]) -> Fit:
        fit = self._fit_shapes(sketches)
        revised = [self._revise(*pair, fit.residual) for pair in zip(sketches, fit.components, strict=True)]
        unchanged = all(new is old for new, old in zip(revised, sketches, strict=True))
        return fit if unchanged else self._fit_shapes(revised)

    def _revise(self, sketch: _Sketch, part: Component, residual: Array) -> _Sketch:
        """`sketch`, unless the joint fit shows that its order is wrong, or that it lies an octave too low."""
        alone, order = residual + part.wave, len(part.analytic)
        stride = 1
        if self.shape_model == "spline":
            stride = harmonic_stride(part.analytic.real, residual, unresolved=self.unresolved)
        fundamental_hz = np.quantile(sketch.ridges.frequencies[0, 0], 0.9)
        if stride * fundamental_hz > self.extractor.fundamental_range_hz[1]:
            stride = 1
        if self.n_harmonics is None:
            amplitude = np.linalg.norm(part.analytic, axis=0)
            order = harmonic_order(alone, amplitude, stride * part.phase, unresolved=self.unresolved)
        if stride == 1 and order == len(part.analytic):
            return sketch
        return _Sketch(sketch.ridges, *sketch_shape(self.knots, alone, stride * sketch.shape.phase, order))

    def _fit_shapes(self, sketches: list[_Sketch]) -> Fit:
        if self.shape_model == "spline":
            return fit_splines(self.knots, self.signal, [sketch.shape for sketch in sketches], self.trend)
        modes = [fundamental_mode(sketch.ridges) for sketch in sketches]
        return fit_polynomials(self.detrended, modes, [len(sketch.shape.weights) for sketch in sketches])
