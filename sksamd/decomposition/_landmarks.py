"""The same landmark in each cycle of a component, and its mean cycle. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates, median_filter

from sksamd._jit import Array
from sksamd.decomposition._rhythm import refine_peaks

_MOST_CYCLES = 2000  # enough for a mean
_POINTS = 256
_SPIKE_WIDTH = 0.25  # of a cycle: a running median this long leaves a spike out
_SHARP_SHARE = 0.4  # of the wave's largest swing: a spike this tall is the landmark
_TROUGH_EXCESS = 1.3  # a trough must be this much more prominent than the peak
_REACH = 0.06  # of a cycle: how far a peak may lie from its usual place
_LONGEST = 1.5  # of the usual interval nearby; a longer one spans a pause


class Side(NamedTuple):
    """The channel in which a landmark is sought, and 1 for a peak or -1 for a trough."""

    channel: int
    sign: int


def marks_of(phase: Array, positions: Array) -> Array:
    """Where `phase`, given at `positions`, completes each turn; and one more place beyond each end."""
    turns = np.maximum.accumulate(phase) / (2 * np.pi)
    marks = np.interp(np.arange(math.ceil(turns[0]), math.floor(turns[-1]) + 1), turns, positions)
    if marks.size < 2:
        period = np.ptp(positions) / max(turns[-1] - turns[0], 0.1) + 1
        return (marks[0] if marks.size else 0) + period * np.arange(-1, 2)
    return np.concatenate([[2 * marks[0] - marks[1]], marks, [2 * marks[-1] - marks[-2]]])


def find_landmarks(
    wave: Array, marks: Array, side: Side | None, *, stretches: bool
) -> tuple[Array, Side | None]:
    """The most prominent peak of `wave`, (n_channels, n_times), around each of `marks`; and its side.

    If the wave `stretches` with its cycle, a peak keeps its phase. Otherwise it keeps its delay.
    """
    if not wave.any() or wave.shape[1] < 3:
        return np.zeros(0), side
    period, counts = float(np.median(np.diff(marks))), np.arange(marks.size)

    def places(which: Array, shares: Array) -> Array:
        if stretches:
            return np.interp(np.add.outer(which, shares), counts, marks, left=-period, right=math.inf)
        return np.add.outer(marks[which], shares * period)

    shares = np.arange(_POINTS) / _POINTS - 0.5
    at, samples = places(counts[:: -(-counts.size // 200)], shares), np.arange(wave.shape[1])
    mean = np.array([np.interp(at, samples, channel, left=0, right=0).mean(axis=0) for channel in wave])
    mean -= np.median(mean, axis=1, keepdims=True)
    sharp = np.array([own - median_filter(own, int(_SPIKE_WIDTH * _POINTS) + 1, mode="wrap") for own in mean])
    if np.abs(sharp).max() > _SHARP_SHARE * np.abs(mean).max():
        mean = sharp
    if side is None:
        channel = int(np.argmax(np.abs(mean).max(axis=1)))
        side = Side(channel, -1 if -mean[channel].min() > _TROUGH_EXCESS * mean[channel].max() else 1)
    expected = places(counts, shares[np.argmax(side.sign * mean[side.channel])])
    expected = np.rint(expected[(expected > -0.5) & (expected < samples.size - 0.5)]).astype(int)
    trace, reach = side.sign * wave[side.channel], math.ceil(_REACH * period)
    near = np.add.outer(expected, np.arange(-reach, reach + 1)).clip(0, samples.size - 1)
    peaks = np.unique(near[np.arange(len(near)), trace[near].argmax(axis=1)])
    return refine_peaks(trace, peaks[(trace[peaks] != 0) & (peaks > 0) & (peaks < samples.size - 1)]), side


def mean_cycle(wave: Array, landmarks: Array, n_points: int) -> Array | None:
    """The mean of `wave`, (n_channels, n_times), from one landmark to the next; it is put in the middle."""
    intervals = np.diff(landmarks)
    if not intervals.size:
        return None
    whole = np.flatnonzero(intervals <= _LONGEST * median_filter(intervals, 9, mode="mirror"))
    whole = whole[:: -(-whole.size // _MOST_CYCLES)]
    shares = (np.arange(n_points) - n_points // 2) % n_points / n_points
    at = landmarks[whole, np.newaxis] + np.outer(intervals[whole], shares)
    return np.array([map_coordinates(own, [at], mode="nearest").mean(axis=0) for own in wave])
