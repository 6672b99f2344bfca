"""The best single curve: a Viterbi pass whose step is a distance transform."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksamd._instructions import larger, smaller
from sksamd._jit import Array, in_place_kernel, subroutine

NARROW = 64  # bins; a problem no wider tries every pair of them, and compiles nothing else
_MARGIN = 64  # for shorter jumps, a vectorised band beats the branchy envelope
_ANY_JUMP = 2**31
_RETRY_FRAMES = 16  # of the envelope, once a jump was too long for the band


@subroutine
def _forward_by_pairs(value: Array, low: Array, high: Array, penalty: float) -> None:
    """Add to each value the best total that can lead to it."""
    for t in range(value.shape[0] - 1):
        for j in range(high[t + 1] - low[t + 1] + 1):
            top, target = -np.inf, np.int32(j + low[t + 1] - low[t])
            for i in range(high[t] - low[t] + 1):
                jump = np.float64(np.int32(target - i))
                top = larger(value[t, i] - penalty * (jump * jump), top)
            value[t + 1, j] += top


@subroutine
def _step_by_band(before: Array, penalty: float, padded: Array, best: Array) -> int:
    """Try ever longer jumps, and return the first length that is best nowhere: then no longer one is."""
    for j in range(best.size):
        padded[np.uint64(_MARGIN + j)] = best[j] = before[j]
    for j in range(_MARGIN):
        padded[j] = padded[np.uint64(_MARGIN + best.size + j)] = -np.inf
    # Four jumps in each direction at a time, which saves loading and storing `best` for each.
    for d in range(4, _MARGIN + 1, 4):
        below, above, wins = padded[_MARGIN - d :], padded[_MARGIN + d - 3 :], False
        a, b = penalty * np.float32((d - 3) * (d - 3)), penalty * np.float32((d - 2) * (d - 2))
        c, e = penalty * np.float32((d - 1) * (d - 1)), penalty * np.float32(d * d)
        for j in range(best.size):
            j1, j2, j3 = np.uint64(j + 1), np.uint64(j + 2), np.uint64(j + 3)
            near = larger(larger(below[j3], above[j]) - a, larger(below[j2], above[j1]) - b)
            near = larger(near, larger(larger(below[j1], above[j2]) - c, best[j]))
            far = larger(below[j], above[j3]) - e
            best[j] = larger(near, far)
            wins |= far >= near
        if not wins:
            return d
    return 0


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


@subroutine
def _forward_by_transforms(
    value: Array, low: Array, high: Array, penalty: float, work: Any, reach: Array
) -> float:
    """`_forward_by_pairs`, less the sum that it returns. It lowers reach[t] to the longest useful jump."""
    best, padded, hull, edges = work
    lead, total, next_try = value[0, 0], 0.0, 0
    for t in range(1, value.shape[0]):
        before, step = value[t - 1, : high[t - 1] - low[t - 1] + 1], best[: high[t] - low[t] + 1]
        shift, longest = low[t] - low[t - 1], 0
        if (shift == 0) & (before.size == step.size) & (t >= next_try):
            longest = _step_by_band(before, penalty, padded, step)
            next_try = t if longest else t + _RETRY_FRAMES
        if longest:
            reach[t - 1] = longest
        else:
            _step_by_envelope(before, shift, penalty, step, hull, edges)
        # Single precision is enough only for totals relative to the last frame's best.
        last = lead if value.itemsize == 4 else np.float32(0)
        total, lead = total + np.float64(last), value[t, 0] + (step[0] - last)
        for j in range(step.size):
            value[t, j] += step[j] - last
            lead = larger(lead, value[t, j])
    return total


@in_place_kernel
def _trace_paths(
    values: Array, lows: Array, highs: Array, penalties: Array, work: Any, paths: Array, totals: Array
) -> None:
    """paths[i, t] comes as the longest jump from frame t. Without `work`, only pairs are compiled."""
    for i in range(values.shape[0]):
        value, low, high, path = values[i], lows[i], highs[i], paths[i]
        if work is None:
            _forward_by_pairs(value, low, high, penalties[i])
        else:
            totals[i] = _forward_by_transforms(value, low, high, penalties[i], work, path)
        # Finding each predecessor again is cheaper than storing all of them.
        t = path.size - 1
        weight, after = 0.0, low[t]
        while t >= 0:
            top, choice, c = -np.inf, low[t], larger(after - path[t], low[t])
            while c <= smaller(after + path[t], high[t]):
                offer = value[t, np.uint64(c - low[t])] - weight * ((after - c) * (after - c))
                if offer > top:
                    top, choice = offer, c
                c += 1
            if t == path.size - 1:
                totals[i] += top
            path[t], after, weight, t = choice, choice, penalties[i], t - 1


def best_path(value: Array, low: ArrayLike, high: ArrayLike, penalty: ArrayLike, path: Array) -> Any:
    """Path maximising sum(value[t, c[t] - low[t]]) - penalty * sum(diff(c) ** 2); Su et al., section 2.3.

    Bin c[t] lies from low[t] to high[t]. Returns the maximum. `value` must be finite, and is overwritten: in
    double precision, with the best total that ends in each cell.

    With a leading axis on `value` and `path`, each row is a problem of its own, and the rest broadcasts.
    """
    values, paths = (value, path) if value.ndim == 3 else (value[np.newaxis], path[np.newaxis])
    (lows, highs), penalties = np.empty((2, *paths.shape), np.int64), np.empty(len(paths), value.dtype)
    lows[:], highs[:], penalties[:], widest = low, high, penalty, value.shape[-1]
    paths[:], totals, work = _ANY_JUMP, np.zeros(len(paths)), None
    if widest > NARROW:
        work = *np.empty((2, widest + 2 * _MARGIN), value.dtype), np.empty(widest, np.int64), np.empty(widest)
    _trace_paths(values, lows, highs, penalties, work, paths, totals)
    return totals if value.ndim == 3 else float(totals[0])
