"""Which fundamentals can be part of a segment's optimum, so that the joint solver may skip the rest.

Freed of the band constraint, each harmonic is a cheap problem of one curve. Their optima through a state add
up to at least the joint optimum through it. A state whose sum is below any feasible solution is useless.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from sksamd._jit import Array
from sksamd.ridges._objective import Objective
from sksamd.ridges._path import best_path


def _forward(value: Array, penalty: float) -> tuple[Array, Array]:
    """The best total that ends in each cell of `value`, and the best path."""
    totals, (low, path) = value.copy(), np.zeros((2, len(value)), np.int64)
    best_path(totals, low, low + value.shape[1] - 1, penalty, path)
    return totals, path


def useful_range(gain: Array, objective: Objective, low: int, high: int, start: Array) -> tuple[int, int]:
    """The part of `low` to `high` that holds every optimal fundamental, when continuing from `start`."""
    fundamentals = np.arange(low, high + 1)
    half_widths = objective.half_widths[fundamentals - objective.low]
    ceilings, curves = np.zeros((len(gain), len(fundamentals))), []
    for k, (weight, penalty) in enumerate(zip(objective.weights, objective.penalties, strict=True)):
        half = int(half_widths[-1]) if k else 0
        bins = np.arange((k + 1) * low - half, (k + 1) * high + half + 1)
        inside = (bins >= objective.low) & (bins < objective.low + gain.shape[1])
        value = weight * inside * np.take(gain, bins - objective.low, axis=1, mode="clip")
        if len(start):
            value[0] -= penalty * (bins - start[k]) ** 2
        through = _forward(value, penalty)[0] + _forward(value[::-1], penalty)[0][::-1] - value
        centres = (k + 1) * fundamentals - bins[0]
        ceilings += maximum_filter1d(through, 2 * half + 1)[:, centres]
        curves.append((value, centres, half_widths * (k > 0), penalty))

    guess = _forward(ceilings, float(objective.penalties[0]))[1]
    reached = sum(
        _best_within(value, centres[guess], halves[guess], penalty, objective.similarity)
        for value, centres, halves, penalty in curves
    )
    useful = fundamentals[ceilings.max(axis=0) >= reached - 1e-6 * (1 + abs(reached))]
    return int(useful[0]), int(useful[-1])


def _best_within(value: Array, centres: Array, halves: Array, penalty: float, similarity: float) -> float:
    """The best total of a curve that stays within `halves` of `centres`."""
    offsets = np.arange(2 * halves.max() + 1) - halves[:, np.newaxis]
    columns = np.minimum(centres[:, np.newaxis] + offsets, value.shape[1] - 1)
    banded = np.take_along_axis(value, columns, axis=1) - similarity * offsets**2
    return best_path(banded, centres - halves, centres + halves, penalty, np.empty(len(value), np.int64))
