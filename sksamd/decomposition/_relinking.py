"""Other ways to join the same pieces of curve. Rates are in cycles a sample, at frames `hop` apart."""

import math

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.decomposition._component import Component

_SAME = 0.04  # of a rate
_MEETING = 0.13  # of a rate: closer curves pull at each other
_STEADYING_CYCLES = 7
_HELD_SHARE = 0.01  # of the energy


def same_curves(one: Array, other: Array) -> bool:
    """Whether each of the curves in `one` lies on one in `other`, nearly throughout."""
    apart = np.abs(one[:, np.newaxis] - other) > _SAME * np.abs(other)
    return bool((apart.mean(axis=2).min(axis=1) < 0.02).all())


def run_in_step(curves: Array) -> bool:
    """Whether one of the ascending `curves` stays for long on a multiple of another, as if drawn to it."""
    ratios = (curves[:, np.newaxis] / curves)[np.tril_indices(len(curves), -1)]
    return bool((np.abs(ratios - np.rint(ratios)) < 2 * _SAME).mean(axis=1).max() > 0.25)


def relinked(curves: Array, hop: int) -> list[Array]:
    """`curves` crossing wherever they meet, and never crossing. Empty if they keep apart."""
    width = int(min(_STEADYING_CYCLES / (np.median(curves) * hop), curves.shape[1] / 4)) | 1
    in_order = np.sort(curves, axis=0)
    ordered = np.array([median_filter(curve, width, mode="nearest") for curve in in_order])
    meetings = []
    for pair, close in enumerate(np.diff(ordered, axis=0) < _MEETING * ordered[1:]):
        edges = np.diff(binary_dilation(close, np.ones(width)), prepend=False, append=False)
        meetings += [(start, stop, pair) for start, stop in np.flatnonzero(edges).reshape(-1, 2)]
    ways = [] if same_curves(in_order, curves) and not meetings else [ordered]
    owners, crossed, frames = np.arange(len(curves)), ordered.copy(), np.arange(curves.shape[1])
    bridges = [(start, stop, pair) for start, stop, pair in sorted(meetings) if start and stop < frames.size]
    for start, stop, pair in bridges:
        owners[[pair, pair + 1]] = owners[[pair + 1, pair]]
        crossed[owners, start:] = ordered[:, start:]
        for curve in owners[pair : pair + 2]:
            crossed[curve, start:stop] = _bridge(crossed[curve], start, stop)
    return [crossed, *ways] if bridges else ways


def separate_bands(parts: list[Component]) -> list[Band] | None:
    """A band for each of `parts`, if their energy lies in just as many that are well apart."""
    stride = max(parts[0].phase.size // 500, 1)
    rates = np.concatenate([np.diff(part.phase[::stride]) for part in parts]) / (2 * np.pi * stride)
    powers = np.concatenate([part.amplitude[stride::stride] ** 2 for part in parts])
    cells = np.floor(np.log(rates.clip(1e-9)) / _SAME).astype(int)
    shares = np.bincount(cells - cells.min(), powers) / (powers.sum() + 1e-300)
    held = np.flatnonzero(shares > _HELD_SHARE) + cells.min()
    groups = np.split(held, np.flatnonzero(np.diff(held) > 2 * _MEETING / _SAME) + 1)
    if len(groups) != len(parts):
        return None
    return [
        (math.exp(_SAME * group[0] - _MEETING), math.exp(_SAME * (group[-1] + 1) + _MEETING))
        for group in groups
    ]


def _bridge(curve: Array, start: int, stop: int) -> Array:
    """The parabola through the curve on either side of the frames from `start` to `stop`."""
    reach = max((stop - start) // 2, 2)
    around = np.r_[max(start - reach, 0) : start, stop : min(stop + reach, curve.size)]
    fit = np.polynomial.Polynomial.fit(around, curve[around], min(around.size - 1, 2))
    return fit(np.arange(start, stop)).clip(curve.min(), curve.max())
