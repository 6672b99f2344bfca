"""Missing samples: holes brief enough to carry on across, and how much the others cost."""

import math

import numpy as np

from sksamd._jit import Array

LONGEST_HOLE_S = 0.1  # the spacing of the gait band's samples, so no step can hide in one
_MUCH_SHARE, _MUCH_S = 0.125, 5  # a phone that records 10 s at a time loses a tenth, and is no news


def runs(mask: Array) -> Array:
    """Start and stop, (n, 2), of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def squared_sizes(samples: Array) -> Array:
    """Of the rows of (n, 3). A row is missing unless this is positive: devices write zeros for no data."""
    return np.einsum("ij,ij->i", samples, samples)


def bridged(acceleration: Array, fs: float, first: int, last: int) -> Array:
    """A copy of rows `first` to `last`, with a straight line across each brief hole and NaN in the others."""
    longest = max(math.floor(1.03 * LONGEST_HOLE_S * fs), 1)  # a slow clock counts as its nominal rate
    # Far enough to see both ends of any brief hole, so that the result does not depend on the cut.
    start = max(first - longest - 1, 0)
    samples = np.array(acceleration[start : last + longest + 1], dtype=np.float64)
    missing = ~(squared_sizes(samples) > 0)
    samples[missing] = np.nan
    holes = runs(missing)
    lengths = holes[:, 1] - holes[:, 0]
    rows = np.flatnonzero(missing)[np.repeat(lengths <= longest, lengths)]
    if len(rows) and not missing.all():
        ends = np.union1d(holes[:, 0] - 1, holes[:, 1])
        ends = ends[(ends >= 0) & (ends < len(samples))]
        for axis in samples.T:
            axis[rows] = np.interp(rows, ends, axis[ends])
    return samples[first - start : last - start]


def doubt_of_loss(recorded_s: Array, analysed: Array) -> str:
    """A warning if gaps cost much more than their own time, given what each second holds; else ""."""
    total_s = recorded_s.sum()
    lost_s = total_s - sum(recorded_s[start:stop].sum() for start, stop in analysed)
    if lost_s < max(_MUCH_SHARE * total_s, _MUCH_S):
        return ""
    return (
        f"Scattered gaps of over {LONGEST_HOLE_S:g} s leave {lost_s / total_s:.0%} of the recorded time "
        "unknown or in pieces too short to judge, so walking is undercounted. Check the device or the export."
    )
