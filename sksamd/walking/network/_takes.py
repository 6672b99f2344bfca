"""Labelled movement that can be played slower, faster or more gently, and made into examples."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.walking.network._channels import RATE, SPECTRUM_RATE, describe
from sksamd.walking.network._filters import between, resample, smooth
from sksamd.walking.network._layers import FRAME_RATE
from sksamd.walking.network._training import Example

UNKNOWN, OTHER, WALKING, RUNNING = -1, 0, 1, 2
TAKE_RATE = 3 * RATE
LONGEST_STEP_S = 1.5
_GAPS_S = (2, 2, 1, 2, 2, 1, 2, 8)  # before each example in turn


class Take(NamedTuple):
    """Movement without a gap, at `TAKE_RATE`."""

    axes: Array  # (3, n_times) in g
    gait: Array
    phase: Array  # counts the steps, and is whole at each; NaN if unknown

    @property
    def duration_s(self) -> float:
        return len(self.gait) / TAKE_RATE

    @property
    def times_s(self) -> Array:
        return np.arange(len(self.gait)) / TAKE_RATE


def make_take(samples: Array, fs: float, gait: Array) -> Take:
    """A take of `samples` (n_times, 3) and the `gait` of each, whose steps are not yet known."""
    count = max(math.floor(len(samples) / fs * TAKE_RATE), 1)
    rows = np.minimum(np.rint(np.arange(count) * fs / TAKE_RATE).astype(np.intp), len(samples) - 1)
    axes = resample(samples.T, fs, TAKE_RATE, count)
    return Take(axes, gait[rows].astype(np.int8), np.full(count, np.nan, np.float32))


def phase_of_steps(steps_s: Array, times_s: Array) -> Array:
    """The count of ascending `steps_s` at `times_s`; NaN before, after and in a pause."""
    if len(steps_s) < 2:
        return np.full(len(times_s), np.nan)
    phase = np.interp(times_s, steps_s, np.arange(len(steps_s)), left=np.nan, right=np.nan)
    step = np.searchsorted(steps_s, times_s).clip(1, len(steps_s) - 1) - 1
    return np.where(np.diff(steps_s)[step] <= LONGEST_STEP_S, phase, np.nan)


def replay(take: Take, times_s: Array) -> Take:
    """The take that shows `take` at `times_s`, one after another."""
    positions = (times_s * TAKE_RATE).clip(0, len(take.gait) - 1)
    axes, phase = between(take.axes, positions), between(take.phase[np.newaxis], positions)[0]
    return Take(axes, take.gait[np.rint(positions).astype(np.intp)], phase)


def with_gain(take: Take, gain: float | Array) -> Take:
    """`take` with its movement scaled, and its posture kept."""
    posture = smooth(take.axes, 0.6 * TAKE_RATE, "edge")
    return take._replace(axes=(posture + gain * (take.axes - posture)).astype(np.float32))


def examples_of(takes: Sequence[Take]) -> list[Example]:
    """An example of each take. They are described together, which is far quicker."""
    gaps = np.resize(_GAPS_S, len(takes))
    seconds = np.cumsum([0, *gaps + [math.ceil(take.duration_s) for take in takes]])
    length = seconds[-1] * TAKE_RATE
    axes, present = np.empty((3, length), np.float32), np.zeros(length, bool)
    gait, phase = np.full(length, UNKNOWN, np.int8), np.full(length, np.nan)
    for take, gap, (first, last) in zip(takes, gaps * TAKE_RATE, pairwise(seconds * TAKE_RATE), strict=True):
        span = slice(first + gap, first + gap + len(take.gait))
        axes[:, first : span.start], axes[:, span.stop : last] = take.axes[:, :1], take.axes[:, -1:]
        axes[:, span], gait[span], phase[span], present[span] = *take, True
    inputs = describe(resample(axes, TAKE_RATE, RATE, seconds[-1] * RATE), present[:: TAKE_RATE // RATE])
    hop = TAKE_RATE // FRAME_RATE
    gait, phase = gait[::hop], np.where(gait >= WALKING, phase, np.nan)[::hop]
    cadence = np.gradient(phase) * FRAME_RATE
    cadence[~((cadence > 0.3) & (cadence < FRAME_RATE / 2))] = np.nan
    arrays = (
        inputs.motion.astype(np.float16),
        inputs.rhythm.astype(np.float16),
        gait,
        (phase % 1).astype("f4"),
        cadence.astype("f4"),
    )
    rates = (RATE, SPECTRUM_RATE, FRAME_RATE, FRAME_RATE, FRAME_RATE)
    pieces = [np.split(values, seconds[1:-1] * rate) for values, rate in zip(arrays, rates, strict=True)]
    return [Example(*parts) for parts in zip(*pieces, strict=True)]
