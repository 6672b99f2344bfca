"""How a component and its cycles are scored against the truth."""

import numpy as np


def error(found, truth):
    return np.linalg.norm(found - truth, axis=-1) / np.linalg.norm(truth, axis=-1)


def event_f1(found, truth, tolerance):
    """Of ascending times, matched one to one."""
    i = j = hits = 0
    while i < len(found) and j < len(truth):
        lag = found[i] - truth[j]
        hits += abs(lag) <= tolerance
        i, j = i + (lag <= tolerance), j + (lag >= -tolerance)
    return 2 * hits / (len(found) + len(truth))
