"""The best single component in what is left of a signal. Time is in samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._beneath import view_beneath
from sksamd.decomposition._component import Component, energy, rates_of
from sksamd.decomposition._curves import (
    USUAL,
    Curve,
    Manner,
    Tracker,
    is_steady,
    phase_of,
    rates_at_frames,
    with_gaps,
)
from sksamd.decomposition._marks import find_marks, rematch
from sksamd.decomposition._order import harmonic_order, harmonic_shares, harmonic_stride, most_harmonics
from sksamd.decomposition._rhythm import Pace, Rhythm
from sksamd.decomposition._sketch import aligned, sketch
from sksamd.decomposition._slots import Slot
from sksamd.decomposition._spiky import (
    FEWEST_MARKS,
    cycle_component,
    mark_confidence,
    pace_of,
    paces_for,
    spikiness,
)
from sksamd.decomposition._spline_model import fit_splines
from sksamd.decomposition._splines import Knots
from sksamd.decomposition._trend import Trend

TREND_CUTOFF = 0.45  # of a component's slowest rate

_FIRST_ORDER = 3
_SPIKY_ORDER = 8  # with fewer harmonics asked for, a wave is not meant to be spiky
_SHORTEST_PERIOD = 16
_FEWEST_CYCLES = 6
# Shares of the energy in high harmonics: a square wave has 0.07, a sawtooth 0.11 and a heartbeat 0.2 to 0.9.
_SMOOTH, _SPIKY = 0.04, 0.3
_SPIKY_KURTOSIS = 4
_TRIAL_STEPS = 4
_BEYOND_DOUBT = 0.95
_LEAST_MATCHED = 0.25
_APART = 3


class Settings(NamedTuple):
    """How to decompose. An `n_harmonics` of None is chosen for each component."""

    tracker: Tracker
    shape_model: str
    n_harmonics: int | None
    n_iter: int
    counts: bool  # whether slots may stay empty


class Proposal(NamedTuple):
    """A component, and what speaks for it."""

    part: Component
    gain: float  # the energy that it explains, less the price of its parameters
    clarity: float  # the share of the time in which it is clearly there
    confidence: Array | None = None  # at each frame, if its curve leaves no doubt


class Proposer:
    """Fits single components to signals that are `seen` at the same samples."""

    def __init__(self, seen: Array, settings: Settings) -> None:
        self.seen, self.settings, self.tracker = seen, settings, settings.tracker
        self.n_times = seen.shape[1]
        self._in_sight: Array = seen.max(axis=0)
        self._trends: dict[int, Trend] = {}

    def trend(self, slowest: float) -> Trend:
        """What is well below the rate `slowest`. Cutoffs lie on a ladder, so that smoothers are shared."""
        rung = round(4 * np.log2(TREND_CUTOFF * slowest))
        if rung not in self._trends:
            self._trends[rung] = Trend(self.seen, 2 ** (rung / 4))
        return self._trends[rung]

    def curve(
        self, rest: Array, slot: Slot, others: Sequence[Component] = (), manner: Manner = USUAL
    ) -> Curve:
        """The fundamental for `slot` in `rest`, from which `others` were taken."""
        tracker = self.tracker
        if slot.known is not None:
            frames = np.arange(0, self.n_times, tracker.hop) / tracker.grid.hop
            return tracker.judge(
                with_gaps(rest, self.seen), np.interp(frames, np.arange(slot.known.size), slot.known)
            )
        if fast := _next_above(slot, others):
            return tracker.follow(*view_beneath(with_gaps(rest, self.seen), fast.rate, slot.band), manner)
        return tracker.follow(with_gaps(rest, self.seen), slot.band, manner)

    def best(self, rest: Array, slot: Slot, others: Sequence[Component]) -> Proposal:
        """The strongest component of `rest` that suits `slot`, in the shape model that suits it."""
        curve = self.curve(rest, slot, others)
        phase = self.phase(curve.rates)
        if self.settings.shape_model == "cycle" and (rhythm := self._rhythm(rest, slot, phase)):
            return self.cycles(rest, rhythm)
        smooth = self.along(rest, curve, slot)
        may_be_spiky = _next_above(slot, others) is None and self._may_be_spiky(rest, smooth)
        if may_be_spiky and (rhythm := self._rhythm(rest, slot, phase)):
            matched = float(np.mean(mark_confidence(rhythm) > 0.5))
            share = spikiness(self._detrended(rest, rhythm), rhythm.marks)
            if share > _SMOOTH and matched > max(smooth.clarity / 2, _LEAST_MATCHED):
                spiky = self.cycles(rest, rhythm)
                if share > _SPIKY or self._beats_splines(rest, spiky.part, slot):
                    return spiky
        return smooth

    def along(self, rest: Array, curve: Curve, slot: Slot) -> Proposal:
        """A sketch along a tracked curve, with what the tracker thought of it."""
        clarity = self._share(curve.confidence > 0.5)
        is_sure = clarity > _BEYOND_DOUBT and is_steady(curve.rates, self.tracker.hop)
        offer = self.smooth(rest, self.phase(curve.rates), slot)
        return offer._replace(clarity=clarity, confidence=curve.confidence if is_sure else None)

    def phase(self, rates: Array) -> Array:
        return phase_of(rates, self.tracker.hop, self.n_times)

    def rates(self, part: Component) -> Array:
        return rates_at_frames(part.phase, self.tracker.hop)

    def smooth(self, rest: Array, phase: Array, slot: Slot, *, strict: bool = False) -> Proposal:
        """A sketch along `phase`, or along a multiple of it if only those harmonics are there.

        If `strict`, harmonics are judged along `phase` itself, and not along what suits all of them best.
        """
        fixed = self.settings.n_harmonics
        signal, part = self._sketch(rest, phase, fixed or _FIRST_ORDER)
        if fixed == 1:
            return self._proposal(signal, part, 1.0)
        phase, most = phase if strict else part.phase, part.order if fixed else most_harmonics(phase)
        shares = harmonic_shares(signal, part.amplitude * self._in_sight, phase, most)
        stride = harmonic_stride(
            shares, energy((signal - part.wave) * self.seen) / self.n_times, self.n_times
        )
        if slot.known is not None or stride * part.rate > min(slot.band[1], 0.5):
            stride = 1
        order = fixed or harmonic_order(shares[stride - 1 :: stride], signal)
        if stride > 1 or order != (fixed or part.order):
            signal, part = self._sketch(rest, stride * phase, order)
        return self._proposal(signal, part, 1.0)

    def _sketch(self, rest: Array, phase: Array, order: int) -> tuple[Array, Component]:
        """`rest` without what is slower than `phase`, and its sketch."""
        slowest = max(float(np.quantile(rates_of(phase), 0.1)), 0.5 / self.n_times)
        signal, knots = (
            self.trend(slowest).remove(rest),
            Knots(self.n_times, self.tracker.knot_spacing(slowest)),
        )
        return signal, sketch(knots, signal, self.seen, phase, most_harmonics(phase, order))

    def cycles(self, rest: Array, rhythm: Rhythm) -> Proposal:
        """The cycle model on `rhythm`."""
        signal = self._detrended(rest, rhythm)
        clarity = float(np.mean(mark_confidence(rhythm) > 0.5))
        return self._proposal(signal, cycle_component(signal, self.seen, rhythm), clarity)

    def rematched(self, alone: Array, part: Component, slot: Slot) -> Component:
        """A component of the cycle model, marked and fitted again in the signal less the others."""
        assert part.rhythm is not None
        signal, pace = self._detrended(alone, part.rhythm), self._paces(slot, part.phase)[0]
        rhythm = rematch(signal, self._in_sight, part.rhythm, pace)
        return cycle_component(
            signal, self.seen, rhythm if rhythm.marks.size >= FEWEST_MARKS else part.rhythm
        )

    def _share(self, is_clear: Array) -> float:
        return float(is_clear.sum() / max(self.seen[:, :: self.tracker.hop].any(axis=0).sum(), 1))

    def _detrended(self, rest: Array, rhythm: Rhythm) -> Array:
        return self.trend(1 / float(np.quantile(np.diff(rhythm.marks), 0.8))).remove(rest)

    def _proposal(self, signal: Array, part: Component, clarity: float) -> Proposal:
        left = energy((signal - part.wave) * self.seen)
        return Proposal(part, energy(signal) - left * (1 + 2 * part.freedom / signal.size), clarity)

    def _paces(self, slot: Slot, phase: Array) -> list[Pace]:
        return paces_for(slot.band, phase) if slot.known is None else [pace_of(phase)]

    def _may_be_spiky(self, rest: Array, smooth: Proposal) -> bool:
        """Whether the cycle model is allowed, and the sketch leaves room for it."""
        settings, part = self.settings, smooth.part
        if settings.shape_model != "auto" or (settings.n_harmonics or _SPIKY_ORDER) < _SPIKY_ORDER:
            return False
        if not _FEWEST_CYCLES / self.n_times <= part.rate <= 1 / _SHORTEST_PERIOD:
            return False
        if smooth.clarity < _BEYOND_DOUBT or part.order >= _SPIKY_ORDER:
            return True
        squares = self.trend(4 * part.rate).remove(rest - part.wave) ** 2
        return energy(squares) * squares.size > _SPIKY_KURTOSIS * squares.sum() ** 2

    def _rhythm(self, rest: Array, slot: Slot, phase: Array) -> Rhythm | None:
        if phase.size < 4 * FEWEST_MARKS:
            return None
        paces = self._paces(slot, phase)
        if not 4 <= paces[0].period <= self.n_times / FEWEST_MARKS:
            return None
        rhythm = find_marks(self.trend(1 / paces[0].period).remove(rest), self._in_sight, paces)
        return rhythm if rhythm.marks.size >= FEWEST_MARKS else None

    def trial_costs(self, alone: Array, rivals: list[Component]) -> Array:
        """What each rival leaves of `alone` after a few steps of its model, and Mallows' price for that."""
        trend, costs = self.trend(min(part.slowest for part in rivals)), []
        for part in rivals:
            fit = (
                part
                if part.rhythm
                else fit_splines(alone, self.seen, trend, [aligned(part)], _TRIAL_STEPS)[0]
            )
            costs.append(energy(trend.remove(alone - fit.wave)) * (1 + 2 * fit.freedom / alone.size))
        return np.array(costs)

    def _beats_splines(self, rest: Array, spiky: Component, slot: Slot) -> bool:
        own, rival = self.trial_costs(rest, [spiky, self.smooth(rest, spiky.phase, slot).part])
        return bool(own < rival)


def _next_above(slot: Slot, others: Sequence[Component]) -> Component | None:
    """The slowest of the components that lie above the band of `slot`, and far above most of it."""
    faster = [other for other in others if other.rate > max(slot.band[1], _APART * slot.band[0])]
    return min(faster, key=lambda part: part.rate, default=None)
