"""For each frame and state, the best score of any path through it."""

import numpy as np

from sksamd._instructions import larger
from sksamd._jit import Array, in_place_kernel


@in_place_kernel
def _best_totals(gain: Array, costs: Array, before: Array, totals: Array) -> None:
    """totals[t, c] is the best sum of gains less costs of a path that ends in c, below the best of all.

    `before` is for work. It and `totals` come filled with -leap.
    """
    n_frames, count = gain.shape
    reach = costs.size
    for t in range(n_frames):
        for jump in range(reach):
            cost = costs[jump]
            for c in range(count):
                near = larger(before[np.uint64(reach + jump + c)], before[np.uint64(reach - jump + c)])
                totals[t, c] = larger(totals[t, c], near - cost)
        top = totals[t, 0] + gain[t, 0]
        for c in range(count):
            totals[t, c] += gain[t, c]
            top = larger(top, totals[t, c])
        for c in range(count):
            totals[t, c] -= top
            before[np.uint64(reach + c)] = totals[t, c]


def best_through(gain: Array, costs: Array, leap: float) -> Array:
    """Scores for `gain` of shape (n_frames, n_states), up to a constant in each frame.

    A jump of j states costs costs[j], and never more than `leap`.
    """
    gain, costs = np.ascontiguousarray(gain, dtype=np.float32), costs.astype(np.float32)
    forward, backward = np.full((2, *gain.shape), -leap, np.float32)
    for frames, totals in ((gain, forward), (gain[::-1].copy(), backward)):
        _best_totals(frames, costs, np.full(gain.shape[1] + 2 * costs.size, -leap, np.float32), totals)
    forward += backward[::-1]
    forward -= gain
    return forward
