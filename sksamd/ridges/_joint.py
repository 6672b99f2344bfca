"""The exact and segmentwise solvers, on the joint state of all harmonics.

A frame's states form a table: a row for each combination of the harmonics' offsets from their multiples of
the fundamental, and a column for each fundamental. The penalty is separable, so for each jump of the
fundamental the step is one small transform per harmonic, vectorised along the columns.
"""

import itertools

import numpy as np

from sksamd._jit import Array, kernel
from sksamd.ridges._bounds import useful_range
from sksamd.ridges._objective import Objective, gain_at

MAX_STATES = 2**27  # over all frames solved at once; each takes 8 bytes
OPENING_SEGMENTS = 5  # are solved as one: nothing later can undo a start on the wrong octave


def check_state_count(objective: Objective, n_frames: int, solver: str) -> None:
    """Refuse a joint problem that is too large to hold."""
    n_harmonics, width = len(objective.weights), 2 * int(objective.half_widths[-1]) + 1
    # The floors stand for work arrays: the bounds' single curves, and a few frames of states.
    per_fundamental = max(width ** (n_harmonics - 1), n_harmonics * (n_harmonics + 3))
    count = per_fundamental * len(objective.half_widths) * max(n_frames, 4)
    if count > MAX_STATES:
        raise ValueError(
            f"solver={solver!r} would search about 10^{len(str(count)) - 1} states; the limit is "
            f"{MAX_STATES:,}. Use solver='alternating', lower n_harmonics={n_harmonics} or beta, narrow "
            "fundamental_range_hz, or raise freq_step_hz or hop_s."
        )


@kernel
def _spread_one_harmonic(
    source: Array, inner: int, width: int, shift: int, penalty: float, out: Array
) -> None:
    """out[a, j, b] = max over i of source[a, i, b] - penalty (j + shift - i)², on flattened arrays."""
    for start in range(0, source.size, width * inner):
        for j in range(width):
            best = out[start + j * inner : start + (j + 1) * inner]
            for b in range(inner):
                best[b] = -np.inf
            for i in range(width):
                cost, offers = penalty * (j + shift - i) ** 2, source[start + i * inner :]
                for b in range(inner):
                    offer = offers[b] - cost
                    best[b] = offer if offer > best[b] else best[b]


@kernel
def _offer_jump(
    before: Array, jump: int, first: int, count: int, penalties: Array, width: int, best: Array
) -> None:
    """Raise `count` columns of `best`, from `first`, to what they get from the columns `jump` below."""
    source, target = np.empty(before.shape[0] * count), np.empty(before.shape[0] * count)
    for s in range(before.shape[0]):
        row, copy = before[s, first - jump :], source[s * count :]
        for c in range(count):
            copy[c] = row[c] - penalties[0] * jump**2
    inner = source.size
    for k in range(1, penalties.size):
        inner //= width
        _spread_one_harmonic(source, inner, width, (k + 1) * jump, penalties[k], target)
        source, target = target, source
    for s in range(before.shape[0]):
        row, offers = best[s, first:], source[s * count :]
        for c in range(count):
            row[c] = offers[c] if offers[c] > row[c] else row[c]


@kernel
def _weakest(best: Array, feasible: Array, out: Array) -> None:
    """Each column's least value among its feasible states."""
    for c in range(out.size):
        out[c] = np.inf
    for s in range(best.shape[0]):
        row, allowed = best[s], feasible[s]
        for c in range(out.size):
            out[c] = row[c] if allowed[c] & (row[c] < out[c]) else out[c]


@kernel
def _step(before: Array, feasible: Array, penalties: Array, width: int, best: Array) -> None:
    """Fill `best` with each state's best value from `before`, skipping jumps that provably raise none."""
    n_columns = before.shape[1]
    strongest, weakest = np.empty(n_columns), np.empty(n_columns)
    for c in range(n_columns):
        strongest[c] = weakest[c] = -np.inf
    for s in range(before.shape[0]):
        row, start = before[s], best[s]
        for c in range(n_columns):
            strongest[c], start[c] = row[c] if row[c] > strongest[c] else strongest[c], -np.inf
    for turn in range(2 * n_columns - 1):
        jump = (turn + 1) // 2 * (1 if turn % 2 else -1)
        least_cost = penalties[0] * jump**2
        for k in range(1, penalties.size):
            least_cost += penalties[k] * max((k + 1) * abs(jump) - width + 1, 0) ** 2
        first, last = n_columns, -1
        for c in range(max(jump, 0), n_columns + min(jump, 0)):
            if strongest[c - jump] - least_cost > weakest[c]:
                first, last = min(first, c), c
        if last >= first:
            _offer_jump(before, jump, first, last - first + 1, penalties, width, best)
            _weakest(best, feasible, weakest)


@kernel
def _moves_to(bins: Array, offsets: Array, low: int, penalties: Array, out: Array) -> None:
    """Each state's reward for moving to or from `bins`: minus the penalty."""
    for s in range(out.shape[0]):
        row = out[s]
        for c in range(row.size):
            row[c] = 0.0
        for k in range(bins.size):
            gap, penalty = float((k + 1) * low + offsets[s, k] - bins[k]), penalties[k]
            for c in range(row.size):
                row[c] -= penalty * (gap + (k + 1) * c) ** 2


@kernel
def _add_gains(
    gain: Array, t: int, objective: Objective, low: int, offsets: Array, feasible: Array, value: Array
) -> None:
    half = -offsets[0, -1]
    rewards = np.empty((offsets.shape[1], 2 * half + 1, value.shape[1]))
    for k in range(rewards.shape[0]):
        for j in range(-half, half + 1):
            for c in range(value.shape[1]):
                reward = objective.weights[k] * gain_at(gain, t, (k + 1) * (low + c) + j - objective.low)
                rewards[k, j + half, c] = reward - objective.similarity * j**2
    for s in range(value.shape[0]):
        row, allowed = value[s], feasible[s]
        for k in range(offsets.shape[1]):
            earned = rewards[k, offsets[s, k] + half]
            for c in range(row.size):
                row[c] = row[c] + earned[c] if allowed[c] else -np.inf


@kernel
def _viterbi(
    gain: Array, objective: Objective, low: int, offsets: Array, feasible: Array, start: Array, value: Array
) -> Array:
    """Best bins (n_frames, n_harmonics) among the given states, continuing from `start` if there is one."""
    penalties, n_frames = objective.penalties, gain.shape[0]
    _moves_to(start, offsets, low, penalties, value[0])
    for t in range(n_frames):
        if t > 0:
            _step(value[t - 1], feasible, penalties, 1 - 2 * offsets[0, -1], value[t])
        _add_gains(gain, t, objective, low, offsets, feasible, value[t])
    paths, moves = np.empty((n_frames, penalties.size), np.int64), np.empty_like(value[0])
    for t in range(n_frames - 1, -1, -1):
        _moves_to(paths[t + 1] if t + 1 < n_frames else start[:0], offsets, low, penalties, moves)
        top, state, column = -np.inf, 0, 0
        for s in range(moves.shape[0]):
            for c in range(moves.shape[1]):
                if value[t, s, c] + moves[s, c] > top:
                    top, state, column = value[t, s, c] + moves[s, c], s, c
        for k in range(penalties.size):
            paths[t, k] = (k + 1) * (low + column) + offsets[state, k]
    return paths


def _solve(gain: Array, objective: Objective, low: int, high: int, start: Array) -> Array:
    low, high = useful_range(gain, objective, low, high, start)
    half_widths = objective.half_widths[low - objective.low : high - objective.low + 1]
    shifts = range(-half_widths[-1], half_widths[-1] + 1)
    offsets = np.array(list(itertools.product([0], *[shifts] * (len(objective.weights) - 1))))
    feasible = np.abs(offsets).max(axis=1, keepdims=True) <= half_widths
    return _viterbi(gain, objective, low, offsets, feasible, start, np.empty((len(gain), *feasible.shape)))


def segmentwise_paths(gain: Array, objective: Objective, segment: int, band: int) -> Array:
    """Bins (n_harmonics, n_frames) by Su et al., Algorithm 2; with a single segment, the exact optimum.

    After the opening, each `segment` frames are solved exactly, continuing the curves so far, with the
    fundamental at most `band` bins from where it was.
    """
    opening = OPENING_SEGMENTS * segment
    pieces = [_solve(gain[:opening], objective, objective.low, objective.high, np.empty(0, np.int64))]
    for first in range(opening, len(gain), segment):
        end = pieces[-1][-1]
        low, high = max(end[0] - band, objective.low), min(end[0] + band, objective.high)
        pieces.append(_solve(gain[first : first + segment], objective, low, high, end))
    return np.concatenate(pieces).T
