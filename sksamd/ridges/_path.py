"""The best single curve: a Viterbi pass whose step is a distance transform."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksamd._instructions import larger, smaller
from sksamd._jit import Array, in_place_kernel, subroutine

_FEW_PAIRS = 150  # up to here, trying every pair of bins is fastest
_MARGIN = 64  # for shorter jumps, a vectorised band beats the branchy envelope
_NARROW = 64  # bins; a problem no wider gains too little from the envelope to compile it


@subroutine
def _step_by_pairs(before: Array, shift: int, penalty: float, best: Array) -> None:
    for j in range(best.size):
        top = -np.inf
        for i in range(before.size):
            jump = j + shift - i
            offer = before[i] - penalty * (jump * jump)
            top = offer if offer > top else top
        best[j] = top


@subroutine
def _sufficient_reach(before: Array, penalty: float) -> int:
    """No best jump is longer: shortening a jump d by one bin saves penalty (2d - 1), and loses one slope."""
    # In whole bins, and no more than the margin, because a maximum of integers vectorises.
    reach, later, stiffness = np.int32(0), before[1:], 0.5 / penalty
    for i in range(later.size):
        reach = larger(reach, np.int32(smaller(abs(later[i] - before[i]) * stiffness + 0.500001, _MARGIN)))
    return smaller(np.int64(reach), later.size)


@subroutine
def _step_by_band(before: Array, reach: int, penalty: float, padded: Array, best: Array) -> None:
    """Four jumps in each direction at a time, which saves loading and storing `best` for each."""
    inside = padded[_MARGIN:]
    for j in range(best.size):
        inside[j] = best[j] = before[j]
    for j in range(_MARGIN):
        padded[j] = inside[np.uint64(best.size + j)] = -np.inf
    for d in range(1, reach + 1, 4):
        below, above = padded[_MARGIN - d - 3 :], inside[d:]
        a, b = penalty * d * d, penalty * (d + 1) * (d + 1)
        c, e = penalty * (d + 2) * (d + 2), penalty * (d + 3) * (d + 3)
        for j in range(best.size):
            j1, j2, j3 = np.uint64(j + 1), np.uint64(j + 2), np.uint64(j + 3)
            near = larger(larger(below[j3], above[j]) - a, larger(below[j2], above[j1]) - b)
            far = larger(larger(below[j1], above[j2]) - c, larger(below[j], above[j3]) - e)
            best[j] = larger(larger(near, far), best[j])


@subroutine
def _step_by_envelope(
    before: Array, shift: int, penalty: float, best: Array, hull: Array, edges: Array
) -> None:
    """The upper envelope of parabolas, in linear time; Felzenszwalb and Huttenlocher, 2012."""
    top, edge, stiffness = 0, 0.0, 0.5 / penalty
    hull[0], edges[0] = 0, -np.inf
    for i in range(1, before.size):
        while True:
            rival = hull[top]
            edge = (before[rival] - before[i]) * stiffness / (i - rival) + (i + rival) / 2
            if top == 0 or edge > edges[top]:
                break
            top -= 1
        top += 1
        hull[top], edges[top] = i, edge
    for j in range(best.size - 1, -1, -1):
        while top > 0 and edges[top] > j + shift:
            top -= 1
        rival = hull[top]
        best[j] = before[rival] - penalty * ((j + shift - rival) * (j + shift - rival))


@in_place_kernel
def _trace_paths(
    values: Array,
    lows: Array,
    highs: Array,
    penalties: Array,
    best: Array,
    spare: Array,
    hull: Array | None,
    paths: Array,
    totals: Array,
) -> None:
    """`best`, `spare` and `hull` are for work. Without a `hull`, the envelope is not even compiled."""
    n, n_frames, widest = values.shape
    for i in range(n):
        value, low, high, penalty, path = values[i], lows[i], highs[i], penalties[i], paths[i]
        for t in range(1, n_frames):
            before, step = value[t - 1, : high[t - 1] - low[t - 1] + 1], best[: high[t] - low[t] + 1]
            shift, longest = low[t] - low[t - 1], _MARGIN
            few = before.size * step.size <= _FEW_PAIRS
            if (shift == 0) & (before.size == step.size) & (not few):
                longest = _sufficient_reach(before, penalty)
            path[t - 1] = widest + abs(shift)  # the longest useful jump, until the way back
            if longest < _MARGIN:
                path[t - 1] = longest
                _step_by_band(before, longest, penalty, spare, step)
            elif hull is None:
                _step_by_pairs(before, shift, penalty, step)
            else:
                _step_by_envelope(before, shift, penalty, step, hull, spare)
            for j in range(step.size):
                value[t, j] += step[j]
        # Finding each predecessor again is cheaper than storing all of them.
        weight, after, path[n_frames - 1] = 0.0, low[n_frames - 1], widest
        for t in range(n_frames - 1, -1, -1):
            top, choice = -np.inf, low[t]
            for c in range(larger(after - path[t], low[t]), smaller(after + path[t], high[t]) + 1):
                offer = value[t, np.uint64(c - low[t])] - weight * ((after - c) * (after - c))
                if offer > top:
                    top, choice = offer, c
            if t == n_frames - 1:
                totals[i] = top
            path[t], after, weight = choice, choice, penalty


def best_path(value: Array, low: ArrayLike, high: ArrayLike, penalty: ArrayLike, path: Array) -> Any:
    """Path maximising sum(value[t, c[t] - low[t]]) - penalty * sum(diff(c) ** 2); Su et al., section 2.3.

    Bin c[t] lies from low[t] to high[t]. `value` must be finite, and is overwritten. Returns the maximum.
    With a leading axis on `value` and `path`, each row is a problem of its own, and the rest broadcasts.
    """
    values, paths = (value, path) if value.ndim == 3 else (value[np.newaxis], path[np.newaxis])
    (lows, highs), (penalties, totals) = np.empty((2, *paths.shape), np.int64), np.empty((2, len(paths)))
    lows[:], highs[:], penalties[:], widest = low, high, penalty, value.shape[-1]
    best, spare = np.empty((2, widest + 2 * _MARGIN))
    hull = np.empty(widest, np.int64) if widest > _NARROW else None
    _trace_paths(values, lows, highs, penalties, best, spare, hull, paths, totals)
    return totals if value.ndim == 3 else float(totals[0])
