"""The alternating solver: given the fundamental, harmonics are independent; Su et al., Proposition 3.1."""

import numpy as np

from sksamd._jit import Array
from sksamd.ridges._objective import Objective
from sksamd.ridges._path import NARROW, best_path

_MOST_ROUNDS = 20


def _comb(gains: Array, objective: Objective, reach: int) -> Array:
    """Each fundamental's gain plus that of each harmonic's best bin within its band, up to `reach`."""
    fundamentals, n_bins = np.arange(objective.low, objective.high + 1), gains.shape[-1]
    # Single precision halves the search's time; a narrow one is not worth compiling a second kernel.
    precision = np.float32 if len(fundamentals) > NARROW else np.float64
    is_alone = len(objective.weights) == 1
    comb = gains[..., : len(fundamentals)].astype(precision, order="C", copy=not is_alone)
    if is_alone:
        return comb
    halves = np.minimum(objective.half_widths, reach)
    # peaks[m] is the maximum of `span` bins from m on. Bands widen with the fundamental, so `span` doubles.
    peaks, span = np.ascontiguousarray(gains.reshape(-1, n_bins).T), 1
    sums = np.zeros((len(fundamentals), peaks.shape[1]))
    while True:
        chosen = np.flatnonzero((span <= 2 * halves + 1) & (2 * halves + 1 < 2 * span))
        for k in range(1, len(objective.weights) if chosen.size else 0):
            first = (k + 1) * fundamentals[chosen] - halves[chosen] - objective.low
            second = np.minimum(first + 2 * halves[chosen] + 1 - span, n_bins - 1)
            count = np.count_nonzero(first < n_bins)
            best = np.maximum(peaks[first[:count]], peaks[second[:count]]).astype(np.float64)
            sums[chosen[:count]] += objective.weights[k] * best
        if 2 * span > 2 * halves[-1] + 1:
            return np.add(comb, sums.T.reshape(comb.shape), out=comb)
        peaks, span = np.concatenate([np.maximum(peaks[:-span], peaks[span:]), peaks[-span:]]), 2 * span


def _gains_at(gains: Array, rows: Array, columns: Array) -> Array:
    """gains[rows[i], t, columns[i, k, t, j]] in double precision; nothing beyond the representation."""
    _, n_frames, n_bins = gains.shape
    starts = (rows[:, np.newaxis] * n_frames + np.arange(n_frames)) * n_bins
    found = gains.take(starts[:, np.newaxis, :, np.newaxis] + columns, mode="clip")
    found *= columns.view(np.uint64) < n_bins
    return found.astype(np.float64)


def _fit_harmonics(gains: Array, rows: Array, objective: Objective, paths: Array) -> Array:
    """Fill paths[:, 1:] with the best harmonics of paths[:, 0], and return each row's objective."""
    (n, n_harmonics, n_frames), fundamental = paths.shape, paths[:, :1]
    totals = _gains_at(gains, rows, fundamental[..., np.newaxis] - objective.low).sum(axis=(1, 2, 3))
    totals -= objective.penalties[0] * (np.diff(paths[:, 0]) ** 2).sum(axis=1)
    half = objective.half_widths[fundamental - objective.low]
    steps, low = (
        np.arange(2 * half.max() + 1),
        np.arange(2, n_harmonics + 1)[:, np.newaxis] * fundamental - half,
    )
    value = _gains_at(gains, rows, (low - objective.low)[..., np.newaxis] + steps)
    value *= objective.weights[1:, np.newaxis, np.newaxis]
    if objective.similarity:
        value -= objective.similarity * (steps - half[..., np.newaxis]) ** 2
    found = np.empty((n * (n_harmonics - 1), n_frames), np.int64)
    limits = low.reshape(found.shape), (low + 2 * half).reshape(found.shape)
    own = best_path(
        value.reshape(*found.shape, len(steps)), *limits, np.tile(objective.penalties[1:], n), found
    )
    paths[:, 1:] = found.reshape(low.shape)
    return totals + own.reshape(n, n_harmonics - 1).sum(axis=1)


def _last_admitted(objective: Objective, paths: Array, step: int) -> Array:
    """How far the fundamental can go, in the direction of `step`, with the harmonics still in their bands."""
    last, order = paths[:, 0].copy(), np.arange(2, paths.shape[1] + 1)[:, np.newaxis]
    while True:
        candidate = last + step
        half = objective.half_widths.take(candidate - objective.low, mode="clip")
        admitted = np.abs(paths[:, 1:] - order * candidate[:, np.newaxis]).max(axis=1) <= half
        admitted &= (objective.low <= candidate) & (candidate <= objective.high)
        if not admitted.any():
            return last
        last += step * admitted


def _best_fundamental(gains: Array, rows: Array, objective: Objective, paths: Array) -> Array:
    """The best fundamental of paths[:, 1:]."""
    low, high = _last_admitted(objective, paths, -1), _last_admitted(objective, paths, 1)
    bins = low[..., np.newaxis] + np.arange((high - low).max() + 1)
    value = _gains_at(gains, rows, bins[:, np.newaxis] - objective.low)[:, 0]
    for k in range(1, paths.shape[1] if objective.similarity else 0):
        value -= objective.similarity * (paths[:, k, :, np.newaxis] - (k + 1) * bins) ** 2
    found = np.empty(low.shape, np.int64)
    best_path(value, low, high, objective.penalties[0], found)
    return found


def harmonics_given_fundamental(gain: Array, objective: Objective, paths: Array) -> float:
    """Fill paths[1:] with the best harmonics of paths[0], and return the objective."""
    return float(_fit_harmonics(gain[np.newaxis], np.arange(1), objective, paths[np.newaxis])[0])


def alternating_paths(gains: Array, objective: Objective, reach: int) -> Array:
    """Bins (n, n_harmonics, n_frames) from a comb's best fundamental, improved until nothing is gained.

    With one harmonic, `gains` may be overwritten.
    """
    (n, n_frames, _), order = gains.shape, np.arange(1, len(objective.weights) + 1)
    first, penalty = np.empty((n, n_frames), np.int64), objective.penalties @ order**2
    best_path(_comb(gains, objective, reach), objective.low, objective.high, penalty, first)
    paths = np.repeat(first[:, np.newaxis], len(order), axis=1)
    rows, totals = np.arange(n), np.full(n, -np.inf)
    for _ in range(_MOST_ROUNDS if len(order) > 1 else 0):
        curves = paths[rows]
        reached = _fit_harmonics(gains, rows, objective, curves)
        rose, fundamental = reached > totals[rows], _best_fundamental(gains, rows, objective, curves)
        moved = rose & (fundamental != curves[:, 0]).any(axis=1)
        curves[moved, 0] = fundamental[moved]
        paths[rows], totals[rows], rows = curves, reached, rows[moved]
        if not rows.size:
            break
    return paths
