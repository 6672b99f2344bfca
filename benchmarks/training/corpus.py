"""The takes that the ready-made detectors learn from, each with its gait and, where it can be had, its steps.

Two sets mark their steps. In steady walking and running elsewhere, the steps are model-labelled: they are
the peaks of the step's harmonic along the stride's ridge.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.training.data import DSADS_STAIRS, TRAINABLE, Session, sessions
from sksamd.walking.features import FS, find_stride, with_magnitude
from sksamd.walking.network import (
    OTHER,
    RUNNING,
    TAKE_RATE,
    UNKNOWN,
    WALKING,
    Take,
    make_take,
    phase_of_steps,
    resample,
    smooth,
)

CADENCES_HZ = {WALKING: (1.15, 2.5), RUNNING: (2.1, 3.6)}
RUN_SLOWED = 1.5  # brings a runner's stride into the tracker's band


class Clip(NamedTuple):
    """A take, and where it comes from. `kind` is its usual gait."""

    dataset: str
    location: str
    activity: str
    kind: int
    held_out: bool
    take: Take


def step_harmonic(take: Take, phase: np.ndarray) -> np.ndarray:
    """The magnitude, turned back by `phase`, as two rows."""
    magnitude = np.linalg.norm(take.axes, axis=0, keepdims=True)
    bounce = magnitude - smooth(magnitude, 0.5 * TAKE_RATE, "edge")
    return np.nan_to_num(bounce * [np.cos(2 * np.pi * phase), np.sin(2 * np.pi * phase)])


def along_the_ridge(take: Take, kind: int) -> np.ndarray:
    """The step phase of a steady take; NaN where the ridge strays from its usual rate."""
    slowed = RUN_SLOWED if kind == RUNNING else 1
    axes = resample(take.axes, TAKE_RATE / slowed, FS, int(take.duration_s * slowed * FS))
    cadence = 2 * slowed * find_stride(with_magnitude(axes[np.newaxis].astype(float))).frequency_hz[0]
    cadence = np.interp(take.times_s * slowed, np.arange(len(cadence)) + 0.5, cadence)
    usual, phase = np.median(cadence), cadence.cumsum() / TAKE_RATE
    harmonic = step_harmonic(take, phase)
    cosine, sine = smooth(harmonic, 0.5 * TAKE_RATE) + smooth(harmonic, 2 * TAKE_RATE)
    phase -= np.unwrap(np.arctan2(sine, cosine)) / (2 * np.pi)
    strays = (np.abs(cadence / usual - 1) > 0.25) | (
        np.abs(np.gradient(phase) * TAKE_RATE / cadence - 1) > 0.3
    )
    strays = smooth(strays[np.newaxis], 0.5 * TAKE_RATE)[0] > 0.05
    low, high = CADENCES_HZ[kind]
    return np.where(strays | (not low < usual < high), np.nan, phase)


def from_marks(take: Take, steps_s: np.ndarray) -> np.ndarray:
    """The phase of marked steps, shifted as a whole to the magnitude's peaks, as sets mark other events."""
    phase, intervals = phase_of_steps(steps_s, take.times_s), np.diff(steps_s)
    missed = np.append(intervals > 1.7 * np.median(intervals), False)  # or a hesitation: none can tell
    phase[missed[np.nan_to_num(phase).astype(int)]] = np.nan
    cosine, sine = step_harmonic(take, phase).sum(axis=1)
    return phase - np.arctan2(sine, cosine) / (2 * np.pi)


def without_standing(take: Take) -> Take:
    """A take with one label for all of it, which is withdrawn where it nearly stops."""
    moving = take.axes - smooth(take.axes, 0.5 * TAKE_RATE, "edge")
    level = np.sqrt(smooth((moving**2).sum(axis=0, keepdims=True), 0.5 * TAKE_RATE, "edge")[0])
    return take._replace(gait=np.where(level < 0.4 * np.quantile(level, 0.6), np.int8(UNKNOWN), take.gait))


def clip_of(session: Session, torsos: dict[tuple[str, str], np.ndarray]) -> Clip:
    take = make_take(session.samples, session.fs, session.gait)
    kind, phase = int(session.gait.max()), take.phase
    if session.steps_s is not None:
        phase = from_marks(take, session.steps_s)
    elif session.dataset == "dsads" and kind != OTHER:
        if session.activity not in DSADS_STAIRS:  # the sensors are simultaneous, and the torso comes first
            key = session.subject, session.activity
            phase = torsos[key] = torsos[key] if key in torsos else along_the_ridge(take, kind)
    elif session.dataset != "tug" and kind != OTHER:
        take, phase = without_standing(take), along_the_ridge(take, kind)
        counted = np.nansum(np.diff(phase)[take.gait[1:] == kind])
        if session.total_steps and counted > 1.1 * session.total_steps:
            phase = take.phase
    take = take._replace(phase=phase.astype(np.float32))
    return Clip(session.dataset, session.location, session.activity, kind, session.held_out, take)


def corpus() -> list[Clip]:
    """Every recording whose licence allows training. Moving in a lift is partly steps, so it has no label."""
    chosen = [each for name in TRAINABLE for each in sessions(name) if each.activity != "moving in a lift"]
    torsos: dict[tuple[str, str], np.ndarray] = {}
    return [clip_of(each, torsos) for each in sorted(chosen, key=lambda each: each.location != "torso")]
