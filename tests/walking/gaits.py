"""Simulated gaits with a known cadence, as functions of time so that any rate samples the same movement."""

import numpy as np

# Amplitudes in g of the stride's harmonics 1 to 4, forward, sideways and up.
SHAPES = {
    "wrist": [[0.16, 0.04, 0.03, 0.01], [0.05, 0.02, 0.02, 0.01], [0.06, 0.22, 0.04, 0.05]],
    "trunk": [[0.0, 0.12, 0.0, 0.04], [0.04, 0.0, 0.05, 0.0], [0.0, 0.22, 0.0, 0.06]],
    "leg": [[0.6, 0.45, 0.3, 0.15], [0.1, 0.08, 0.08, 0.04], [0.35, 0.25, 0.2, 0.12]],
}


def gait(duration_s, fs, cadence_hz=1.8, place="wrist", bouts=None):
    """(n_times, 3) in g: walking throughout, or standing except in `bouts`."""
    t = np.arange(round(duration_s * fs)) / fs
    cycles = cadence_hz / 2 * t + 0.03 * np.sin(0.7 * t)
    phases = 2 * np.pi * np.arange(1, 5) * cycles[:, None, None] + np.arange(12).reshape(3, 4) ** 2
    movement = (np.array(SHAPES[place]) * np.cos(phases)).sum(axis=-1) * (1 + 0.1 * np.sin(0.9 * t))[:, None]
    if bouts is not None:
        movement *= sum((start <= t) & (t < end) for start, end in bouts)[:, None]
    sway = 0.004 * np.sin(np.outer(t, [2.1, 5.3, 8.9]))
    return movement + sway + [0, 0, 1]


def stepping(steps_s, duration_s, fs):
    """(n_times, 3) in g: a trunk whose bounce peaks at each of `steps_s`, and stands before and after."""
    t, lead_s = np.arange(round(duration_s * fs)) / fs, 0.75 * (steps_s[1] - steps_s[0])
    knots = [steps_s[0] - lead_s, *steps_s, steps_s[-1] + lead_s]
    phase = 2 * np.pi * np.interp(t, knots, [-0.75, *range(len(steps_s)), len(steps_s) - 0.25])
    movement = [
        0.12 * np.sin(phase),
        0.06 * np.sin(phase / 2),
        0.22 * np.cos(phase) + 0.05 * np.cos(2 * phase),
    ]
    noise = np.random.default_rng(0).normal([0, 0, 1], 0.005, (len(t), 3))
    return noise + np.transpose(movement) * ((knots[0] < t) & (t < knots[-1]))[:, None]


def labelled_walks(count, fs=20):
    """Recordings of 40 s with one walk each, a label for each sample, and the times of the steps."""
    steps = [np.arange(8 + number, 30, 0.52 + 0.03 * number) for number in range(count)]
    t = np.arange(40 * fs) / fs
    labels = [(each[0] <= t) & (t <= each[-1]) for each in steps]
    return [stepping(each, 40, fs) for each in steps], labels, steps
