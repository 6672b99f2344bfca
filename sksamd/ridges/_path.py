"""The best single curve: a Viterbi pass whose step is a distance transform."""

import numpy as np

from sksamd._jit import Array, kernel

_FEW_PAIRS = 150  # up to here, trying every pair of bins is fastest
_SHORT_REACH = 64  # up to here, a vectorised band beats the branchy envelope


@kernel
def _step_by_pairs(before: Array, shift: int, penalty: float, best: Array) -> None:
    for j in range(best.size):
        top = -np.inf
        for i in range(before.size):
            top = max(top, before[i] - penalty * (j + shift - i) ** 2)
        best[j] = top


@kernel
def _sufficient_reach(before: Array, penalty: float) -> float:
    """No best jump is longer: shortening a jump d by one bin saves penalty (2d - 1), and loses one slope."""
    slope, later = 0.0, before[1:]
    for i in range(later.size):
        rise = abs(later[i] - before[i])
        slope = rise if rise > slope else slope
    return (slope / penalty + 1) / 2


@kernel
def _step_by_band(before: Array, reach: int, penalty: float, best: Array) -> None:
    for j in range(best.size):
        best[j] = before[j]
    for jump in range(1, min(reach + 1, best.size)):
        cost, above, raised = penalty * jump**2, before[jump:], best[jump:]
        for j in range(above.size):
            offer = above[j] - cost
            best[j] = offer if offer > best[j] else best[j]
        for j in range(raised.size):
            offer = before[j] - cost
            raised[j] = offer if offer > raised[j] else raised[j]


@kernel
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
        best[j] = before[hull[top]] - penalty * (j + shift - hull[top]) ** 2


@kernel
def best_path(value: Array, low: Array, high: Array, penalty: float, path: Array) -> float:
    """Path maximising sum(value[t, c[t] - low[t]]) - penalty * sum(diff(c) ** 2); Su et al., section 2.3.

    Bin c[t] lies from low[t] to high[t]. `value` must be finite, and is overwritten. Returns the maximum.
    """
    n_frames, widest = value.shape
    best, edges, hull = np.empty(widest), np.empty(widest), np.empty(widest, np.int64)
    for t in range(1, n_frames):
        before, step = value[t - 1, : high[t - 1] - low[t - 1] + 1], best[: high[t] - low[t] + 1]
        shift = low[t] - low[t - 1]
        few, aligned = before.size * step.size <= _FEW_PAIRS, shift == 0 and before.size == step.size
        reach = _sufficient_reach(before, penalty) if aligned and not few else np.inf
        if few:
            _step_by_pairs(before, shift, penalty, step)
        elif reach < _SHORT_REACH:
            _step_by_band(before, int(reach), penalty, step)
        else:
            _step_by_envelope(before, shift, penalty, step, hull, edges)
        now = value[t]
        for j in range(step.size):
            now[j] += step[j]
    # Finding each predecessor again is cheaper than storing all of them.
    total = 0.0
    for t in range(n_frames - 1, -1, -1):
        weight, after = (0.0, 0) if t == n_frames - 1 else (penalty, path[t + 1] - low[t])
        top, choice, now = -np.inf, 0, value[t]
        for i in range(high[t] - low[t] + 1):
            offer = now[i] - weight * (after - i) ** 2
            if offer > top:
                top, choice = offer, i
        path[t] = low[t] + choice
        if t == n_frames - 1:
            total = top
    return total
