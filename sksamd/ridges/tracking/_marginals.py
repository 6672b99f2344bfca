"""For each frame and state, the best score of any path through it."""

import numpy as np

from sksamd._jit import Array, kernel


@kernel
def _best_totals(gain: Array, costs: Array, leap: float, totals: Array) -> None:
    """totals[t, c] is the best sum of gains less costs[|jump|] over paths that end in c."""
    n_frames, count = gain.shape
    top = leap
    for t in range(n_frames):
        now, before = totals[t], totals[max(t - 1, 0)]
        for c in range(count):
            now[c] = top - leap
        for jump in range(min(costs.size, count) if t else 0):
            cost, above, raised = costs[jump], before[jump:], now[jump:]
            for c in range(count - jump):
                now[c] = max(now[c], above[c] - cost)
            for c in range(count - jump):
                raised[c] = max(raised[c], before[c] - cost)
        top = -np.inf
        for c in range(count):
            now[c] += gain[t, c]
            top = max(top, now[c])


def best_through(gain: Array, costs: Array, leap: float) -> Array:
    """Scores for `gain` of shape (n_frames, n_states). A jump of j costs costs[j], and never over `leap`."""
    gain = np.ascontiguousarray(gain, dtype=float)
    forward, backward = np.empty((2, *gain.shape))
    _best_totals(gain, costs, float(leap), forward)
    _best_totals(gain[::-1].copy(), costs, float(leap), backward)
    forward += backward[::-1]
    forward -= gain
    return forward
