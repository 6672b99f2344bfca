"""For each frame and state, the best score of any path through it."""

import numpy as np

from sksamd._jit import Array, kernel


@kernel
def _best_totals(gain: Array, costs: Array, leap: np.float32, totals: Array) -> None:
    """totals[t, c] is the best sum of gains less costs of a path that ends in c, below the best of all."""
    n_frames, count = gain.shape
    reach = costs.size
    before = np.empty(count + 2 * reach, np.float32)
    for c in range(before.size):
        before[c] = -leap
    for t in range(n_frames):
        now = totals[t]
        for c in range(count):
            now[c] = -leap
        for jump in range(reach):
            cost, above, below = costs[jump], before[reach + jump :], before[reach - jump :]
            for c in range(count):
                now[c] = max(now[c], max(above[c], below[c]) - cost)
        top = now[0] + gain[t, 0]
        for c in range(count):
            now[c] += gain[t, c]
            top = max(top, now[c])
        for c in range(count):
            now[c] -= top
            before[reach + c] = now[c]


def best_through(gain: Array, costs: Array, leap: float) -> Array:
    """Scores for `gain` of shape (n_frames, n_states), up to a constant in each frame.

    A jump of j states costs costs[j], and never more than `leap`.
    """
    gain, costs = np.ascontiguousarray(gain, dtype=np.float32), costs.astype(np.float32)
    forward, backward = np.empty((2, *gain.shape), np.float32)
    _best_totals(gain, costs, np.float32(leap), forward)
    _best_totals(gain[::-1].copy(), costs, np.float32(leap), backward)
    forward += backward[::-1]
    forward -= gain
    return forward
