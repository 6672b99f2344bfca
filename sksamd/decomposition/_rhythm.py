"""The most likely sequence of marks, one a cycle, given a score for every sample. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array, kernel

_CELLS = 10  # candidates in each expected cycle
_CLEAREST = 6.0  # deviations; real noise has heavy tails, so no peak counts as clearer
_FAINTEST = 1.5
_TALLEST = 1.2  # of the usual peak: an artefact earns no more than this
_DEAREST_CHANGE = 6.0  # the log odds against a premature or a skipped cycle


class Pace(NamedTuple):
    """What is expected of the intervals, in cycles of a smooth `clock` that gives each sample's count."""

    clock: Array
    shortest: float
    longest: float
    pull: float  # the price of an interval's squared logarithm

    @property
    def period(self) -> float:
        """The mean length of a cycle of the clock."""
        return float((self.clock.size - 1) / (self.clock[-1] - self.clock[0]))


class Rhythm(NamedTuple):
    """Marks, and how well they are supported."""

    marks: Array  # fractional samples
    heights: Array  # of the score at each mark, in deviations; NaN in a gap
    odds: float  # the logarithm, against there being no cycles


@kernel
def _link(gain: Array, lengths: Array, first_lag: int, stiffness: float, value: Array, back: Array) -> None:
    """Viterbi over (cell, lag to the mark before), with a capped price on each change of log interval."""
    for cell in range(gain.shape[0]):
        for lag in range(gain.shape[1]):
            before, best, choice = cell - first_lag - lag, 0.0, -1
            if before >= 0:
                best = -1e300
                for earlier in range(gain.shape[1]):
                    change = stiffness * abs(lengths[cell, lag] - lengths[before, earlier])
                    offer = value[before, earlier] - (change if change < _DEAREST_CHANGE else _DEAREST_CHANGE)
                    if offer > best:
                        best, choice = offer, earlier
            value[cell, lag] = best + gain[cell, lag]
            back[cell, lag] = choice


def best_rhythm(score: Array, seen: Array, pace: Pace, unevenness: float) -> Rhythm:
    """Marks on peaks of `score`, in deviations, whose intervals change by about the share `unevenness`."""
    peaks = _cell_peaks(score, pace.clock)
    heights, known = score[peaks], seen[peaks]
    usual = max(float(np.quantile(heights[known], 1 - 0.6 / _CELLS)) if known.any() else 0, _FAINTEST)
    clarity = min(usual, _CLEAREST)
    odds = known * clarity**2 * (np.clip(heights / usual, 0, _TALLEST) - 0.5)

    lags = np.arange(max(math.floor(pace.shortest * _CELLS), 2), math.ceil(pace.longest * _CELLS) + 1)
    before, counts = np.arange(peaks.size)[:, np.newaxis] - lags, pace.clock[peaks]
    intervals = np.where(before >= 0, counts[:, np.newaxis] - counts[before.clip(0)], lags / _CELLS)
    lengths = np.log(np.maximum(intervals, 1e-3))
    gain = odds[:, np.newaxis] - pace.pull * lengths**2
    value, back = np.empty(gain.shape), np.empty(gain.shape, np.int64)
    _link(gain, lengths, int(lags[0]), 1 / unevenness, value, back)

    last = max(peaks.size - int(lags[-1]), 0)
    cell, lag = (int(index) for index in np.unravel_index(np.argmax(value[last:]), value[last:].shape))
    cell, chosen, steps = cell + last, [], lags.tolist()
    total = float(value[cell, lag])
    while lag >= 0:
        chosen.append(cell)
        cell, lag = cell - steps[lag], int(back[cell, lag])
    at = peaks[chosen[::-1]]
    return Rhythm(refine_peaks(score, at), np.where(seen[at], score[at] / scatter(score, at), np.nan), total)


def scatter(score: Array, at: Array) -> float:
    """The deviation of what does not repeat in `score`, up to 1. A smooth wave's own size is no noise."""
    if at.size < 4:
        return 1.0
    between = np.rint(at[:-1, np.newaxis] + np.outer(np.diff(at), [0.2, 0.4, 0.6, 0.8])).astype(int)
    return float(np.clip(1.2 * np.median(np.abs(np.diff(score[between], axis=0))), 0.02, 1))


def refine_peaks(values: Array, at: Array) -> Array:
    """The tops of the parabolas through samples `at` and their neighbours."""
    left, middle, right = (values.take(at + shift, mode="clip") for shift in (-1, 0, 1))
    bend = np.minimum(left + right - 2 * middle, -1e-300)
    inner = (at > 0) & (at < values.size - 1) & (middle >= np.maximum(left, right))
    return at + np.where(inner, (left - right) / 2, 0) / bend


def _cell_peaks(score: Array, clock: Array) -> Array:
    """The highest sample in each of `_CELLS` parts of every cycle."""
    edges = np.arange(clock[0], clock[-1], 1 / _CELLS)
    starts = np.searchsorted(clock, edges)
    sizes = np.diff(starts, append=score.size)
    # A cell narrower than a sample shares the next one's.
    tops = np.flatnonzero(score == np.maximum.reduceat(score, starts).repeat(sizes))
    return tops[np.searchsorted(tops, starts)]
