"""The alternating solver: given the fundamental, harmonics are independent; Su et al., Proposition 3.1."""

import numpy as np

from sksamd._jit import Array, kernel
from sksamd.ridges._objective import Objective, gain_at
from sksamd.ridges._path import best_path

_MOST_ROUNDS = 20


@kernel
def _comb(gain: Array, objective: Objective, reach: int) -> Array:
    """Each fundamental's gain plus that of each harmonic's best bin within its band, up to `reach`."""
    low, n_harmonics, n_bins = objective.low, objective.weights.size, gain.shape[1]
    comb = np.empty((gain.shape[0], objective.high - low + 1))
    # peaks[m] is the maximum of `span` bins from m on. Bands widen with the fundamental, so `span` doubles.
    peaks, wider = np.zeros(n_bins, np.float32), np.zeros(n_bins, np.float32)
    for t in range(gain.shape[0]):
        frame, scores = gain[t], comb[t]
        for c in range(scores.size):
            scores[c] = frame[c] if c < n_bins else 0.0
        if n_harmonics == 1:
            continue
        for m in range(n_bins):
            peaks[m] = frame[m]
        span = 1
        for c in range(scores.size):
            half = min(objective.half_widths[c], reach)
            while 2 * span <= 2 * half + 1:
                ahead = peaks[span:]
                for m in range(ahead.size):
                    wider[m] = ahead[m] if ahead[m] > peaks[m] else peaks[m]
                for m in range(ahead.size):
                    peaks[m] = wider[m]
                span *= 2
            for k in range(1, n_harmonics):
                first = (k + 1) * (c + low) - half - low
                if first >= n_bins:
                    break
                second = min(first + 2 * half + 1 - span, n_bins - 1)
                scores[c] += objective.weights[k] * max(peaks[first], peaks[second])
    return comb


@kernel
def harmonics_given_fundamental(gain: Array, objective: Objective, paths: Array) -> float:
    """Fill paths[1:] with the best harmonics of paths[0], and return the objective."""
    n_frames, fundamental = gain.shape[0], paths[0]
    value = np.empty((n_frames, 2 * objective.half_widths[-1] + 1))
    low, high = np.empty(n_frames, np.int64), np.empty(n_frames, np.int64)
    total = 0.0
    for t in range(n_frames):
        total += gain_at(gain, t, fundamental[t] - objective.low)
        total -= objective.penalties[0] * (fundamental[t] - fundamental[max(t - 1, 0)]) ** 2
    for k in range(1, paths.shape[0]):
        for t in range(n_frames):
            centre, half = (k + 1) * fundamental[t], objective.half_widths[fundamental[t] - objective.low]
            low[t], high[t] = centre - half, centre + half
            for j in range(2 * half + 1):
                reward = objective.weights[k] * gain_at(gain, t, low[t] + j - objective.low)
                value[t, j] = reward - objective.similarity * (j - half) ** 2
        total += best_path(value, low, high, objective.penalties[k], paths[k])
    return total


@kernel
def _admits(objective: Objective, paths: Array, frame: int, fundamental: int) -> bool:
    if not objective.low <= fundamental <= objective.high:
        return False
    for k in range(1, paths.shape[0]):
        if abs(paths[k, frame] - (k + 1) * fundamental) > objective.half_widths[fundamental - objective.low]:
            return False
    return True


@kernel
def _fundamental_given_harmonics(gain: Array, objective: Objective, paths: Array) -> bool:
    """Replace paths[0] with the best fundamental of paths[1:]; tell whether it moved."""
    n_frames = gain.shape[0]
    value = np.empty((n_frames, 2 * objective.half_widths[-1] + 1))
    low, high, previous = paths[0].copy(), paths[0].copy(), paths[0].copy()
    for t in range(n_frames):
        while _admits(objective, paths, t, low[t] - 1):
            low[t] -= 1
        while _admits(objective, paths, t, high[t] + 1):
            high[t] += 1
        for c in range(low[t], high[t] + 1):
            mismatch = 0
            for k in range(1, paths.shape[0]):
                mismatch += (paths[k, t] - (k + 1) * c) ** 2
            value[t, c - low[t]] = gain_at(gain, t, c - objective.low) - objective.similarity * mismatch
    best_path(value, low, high, objective.penalties[0], paths[0])
    moves = 0
    for t in range(n_frames):
        moves += paths[0, t] != previous[t]
    return moves > 0


@kernel
def alternating_paths(gains: Array, objective: Objective, reach: int) -> Array:
    """Bins (n, n_harmonics, n_frames) from a comb's best fundamental, improved until nothing is gained."""
    n_frames, n_harmonics = gains.shape[1], objective.weights.size
    paths = np.empty((gains.shape[0], n_harmonics, n_frames), np.int64)
    low, high = np.empty(n_frames, np.int64), np.empty(n_frames, np.int64)
    for t in range(n_frames):
        low[t], high[t] = objective.low, objective.high
    comb_penalty = 0.0
    for k in range(n_harmonics):
        comb_penalty += objective.penalties[k] * (k + 1) ** 2
    for i in range(gains.shape[0]):
        gain, curves = gains[i], paths[i]
        best_path(_comb(gain, objective, reach), low, high, comb_penalty, curves[0])
        total = -np.inf
        for _ in range(_MOST_ROUNDS if n_harmonics > 1 else 0):
            before, total = total, harmonics_given_fundamental(gain, objective, curves)
            if total <= before or not _fundamental_given_harmonics(gain, objective, curves):
                break
    return paths
