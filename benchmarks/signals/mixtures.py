"""Simulated runners: real hearts, sped up to a runner's pulse, plus filtered real accelerations."""

import numpy as np
from scipy.signal import lfilter

from tests.ridges.records import from_events, read

SEED = 2026
_COURSE = [0, 30, 90, 150, 210, 270, 300], np.array([1.3, 1.5, 2.2, 2.6, 2.3, 2.7, 2.3])  # s and Hz


def _sped_up(record, fs, duration_s, rng):
    """The first channel at unit variance, and its beats, with a pulse that follows the course."""
    x, beats, times = record["signal"][0], record["heart_events"], np.arange(int(duration_s * fs)) / fs
    source = np.cumsum(np.interp(times, *_COURSE)) * rng.uniform(0.9, 1.1) * np.median(np.diff(beats)) / fs
    source = source[source < len(x) / record["fs"]]
    x = np.interp(source, np.arange(len(x)) / record["fs"], x)
    return (x - x.mean()) / x.std(), np.interp(beats[beats < source[-1]], source, times[: len(source)])


def _motions(folder):
    return [r["signal"][1:].astype(float) for r in read(folder, "wrist_exercise") if "bike" not in r["id"]]


def _artefact(motion, rng):
    """The axes through random filters whose gains drift, a little distorted."""
    times = np.arange(motion.shape[1]) / 64
    total = sum(
        lfilter(rng.normal(size=12), [1, -0.85], axis - axis.mean())
        * (1 + 0.3 * np.sin(times / rng.uniform(5, 15) + rng.uniform(0, 6)))
        for axis in motion
    )
    total /= total.std()
    return total + 0.1 * (total**2 - 1)


def running_pulses(folder):
    """Two PPGs and an accelerometer. The artefact has 1.5 to 4 times the pulse's deviation."""
    rng, motions, mixed = np.random.default_rng(SEED), _motions(folder), []
    for index, record in enumerate(each for each in read(folder, "bidmc") if each["heart_ok"]):
        motion = motions[index % len(motions)]
        pulse, beats = _sped_up(record, 64, motion.shape[1] / 64, rng)
        motion, noise = motion[:, : len(pulse)], lfilter([1], [1, -0.95], rng.normal(size=(2, len(pulse))))
        ppgs = [pulse + rng.uniform(1.5, 4) * _artefact(motion, rng) + 0.9 * n / n.std() for n in noise]
        mixed.append(from_events(record["id"], np.vstack([ppgs, motion]), 64, beats))
    return mixed


def running_ecgs(folder):
    rng, motions, mixed = np.random.default_rng(SEED), _motions(folder), []
    for index, record in enumerate(each for each in read(folder, "mitbih") if each["sinus"]):
        ecg, beats = _sped_up(record, 360, 200, rng)
        artefact = _artefact(motions[index % len(motions)], rng)
        artefact = np.interp(30 + np.arange(len(ecg)) / 360, np.arange(len(artefact)) / 64, artefact)
        mixed.append(
            from_events(record["id"], ecg + 0.7 * artefact + 0.2 * rng.normal(size=len(ecg)), 360, beats)
        )
    return mixed
