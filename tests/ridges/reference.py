"""Slow, literal solvers of the ridge objective. They share no code with the package."""

import itertools

import numba
import numpy as np


def states(objective, low, high):
    """Every combination of bins that the band constraint allows, for a fundamental from `low` to `high`."""
    rows = []
    for c in range(low, high + 1):
        half = objective.half_widths[c - objective.low]
        bands = [range(k * c - half, k * c + half + 1) for k in range(2, len(objective.weights) + 1)]
        rows += itertools.product([c], *bands)
    return np.array(rows)


def rewards(gain, objective, bins):
    """What each of the states `bins` earns at each frame, (n_frames, n_states)."""
    padded = np.pad(gain.astype(float), [(0, 0), (0, max(bins.max() + 1 - gain.shape[1], 0))])
    mismatch = ((bins - bins[:, :1] * np.arange(1, bins.shape[1] + 1)) ** 2).sum(axis=1)
    return padded[:, bins - objective.low] @ objective.weights - objective.similarity * mismatch


def value(gain, objective, paths):
    """The objective of paths (n_harmonics, n_frames)."""
    return np.trace(rewards(gain, objective, paths.T)) - objective.penalties @ (np.diff(paths) ** 2).sum(1)


def is_feasible(objective, paths):
    allowed = set(map(tuple, states(objective, objective.low, objective.high)))
    return all(tuple(state) in allowed for state in paths.T)


def brute_force(gain, objective):
    """The best objective over every sequence of states."""
    bins = states(objective, objective.low, objective.high)
    earned = rewards(gain, objective, bins)
    moves = (bins[:, np.newaxis] - bins) ** 2 @ objective.penalties
    sequences = np.indices([len(bins)] * len(gain)).reshape(len(gain), -1)
    totals = np.take_along_axis(earned, sequences, axis=1).sum(axis=0)
    return (totals - moves[sequences[:-1], sequences[1:]].sum(axis=0)).max()


@numba.njit
def _viterbi(earned, bins, penalties):
    n_frames, n_states = earned.shape
    totals, origins = earned.copy(), np.zeros(earned.shape, np.int64)
    for t in range(1, n_frames):
        for state in range(n_states):
            best = -np.inf
            for origin in range(n_states):
                offer = totals[t - 1, origin]
                for k in range(len(penalties)):
                    offer -= penalties[k] * (bins[state, k] - bins[origin, k]) ** 2
                if offer > best:
                    best, origins[t, state] = offer, origin
            totals[t, state] += best
    chosen = np.full(n_frames, totals[-1].argmax())
    for t in range(n_frames - 1, 0, -1):
        chosen[t - 1] = origins[t, chosen[t]]
    return chosen


def all_pairs(gain, objective, segment, band):
    """Algorithm 2 as its authors solve it, comparing every state with every other."""
    pieces, low, high = [], objective.low, objective.high
    for frames in np.split(gain, range(5 * segment, len(gain), segment)):
        bins = states(objective, low, high)
        earned = rewards(frames, objective, bins)
        if pieces:
            earned[0] -= (bins - pieces[-1][-1]) ** 2 @ objective.penalties
        # A tuple has a fixed length, which lets the compiler unroll the sum over harmonics.
        pieces.append(bins[_viterbi(earned, bins.astype(float), tuple(objective.penalties))])
        end = pieces[-1][-1, 0]
        low, high = max(end - band, objective.low), min(end + band, objective.high)
    return np.concatenate(pieces).T
