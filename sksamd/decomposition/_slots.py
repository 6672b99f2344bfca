"""Which component takes which of the user's bands. Rates are in cycles a sample."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from sksamd._jit import Array
from sksamd._validation import Band

_MISFIT = 1e6


class Slot(NamedTuple):
    """What the user said of one component."""

    band: Band
    known: Array | None = None  # the fundamental at each frame


def _costs(found: list[tuple[float, int]], slots: list[Slot]) -> Array:
    """Of each component, given as its rate and the slot that it was found for, in each slot."""
    costs = np.full((len(found), len(slots)), _MISFIT)
    for row, (rate, origin) in enumerate(found):
        for column, ((low, high), known) in enumerate(slots):
            is_free = known is None and slots[origin].known is None
            if column == origin or (is_free and (low <= rate <= high or (low, high) == slots[origin].band)):
                # Among equal bands, the slower component takes the earlier one.
                costs[row, column] = (math.log(rate / (low + high) * 2) - 1e-4 * column) ** 2
    return costs


def assign(found: list[tuple[float, int]], slots: list[Slot]) -> list[int]:
    """A slot for each component, near the middle of its band."""
    return linear_sum_assignment(_costs(found, slots))[1].tolist()


def open_slots(found: list[tuple[float, int]], slots: list[Slot]) -> list[int]:
    """The slots that the components so far can leave empty, and only one of those that are alike.

    Where bands overlap, a component that was found for one may belong to the other.
    """
    costs, unlike = _costs(found, slots), {}
    for index, slot in enumerate(slots):
        key = slot.band if slot.known is None else index
        others = np.delete(costs, index, axis=1)
        if key not in unlike and others[linear_sum_assignment(others)].sum() < _MISFIT:
            unlike[key] = index
    known = [index for index in unlike.values() if slots[index].known is not None]
    return known[:1] or list(unlike.values())
