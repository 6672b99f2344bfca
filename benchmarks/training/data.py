"""The real recordings that the ready-made detectors are trained and tested on."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sksamd.datasets._wisdm import ACTIVITIES, FS, WALKING, wisdm_recordings
from sksamd.walking.detection._gaps import runs

DSADS_NAMES = (
    "sitting", "standing", "lying on back", "lying on side", "upstairs", "downstairs", "standing in a lift",
    "moving in a lift", "car park", "treadmill flat", "treadmill inclined", "running", "stepper",
    "cross trainer", "bike horizontal", "bike vertical", "rowing", "jumping", "basketball",
)  # fmt: skip
DSADS_STAIRS = ("upstairs", "downstairs")
DSADS_WALKING = ("car park", "treadmill flat", "treadmill inclined")
DSADS_FS = 25


class Take(NamedTuple):
    """One subject doing one activity: `samples` is (n_times, 3) in g."""

    subject: int
    sensor: str
    activity: str
    walking: bool
    samples: np.ndarray
    fs: float


def data_folder() -> Path:
    if "SKSAMD_DATA" not in os.environ:
        raise SystemExit("Set SKSAMD_DATA to the folder that holds wisdm/ and dsads.npz.")
    return Path(os.environ["SKSAMD_DATA"])


def wisdm_takes() -> list[Take]:
    """WISDM's stretches of at least 20 s without a gap."""
    return [
        Take(subject, "watch", ACTIVITIES[code], code in WALKING, samples[start:stop], FS)
        for subject, code, samples in wisdm_recordings(data_folder() / "wisdm")
        for start, stop in runs(~np.isnan(samples).any(axis=1))
        if stop - start >= 20 * FS
    ]


def dsads_takes() -> list[Take]:
    """DSADS without its zero padding. Its stairs are unconnected pieces: fit to train on, not to test."""
    with np.load(data_folder() / "dsads.npz") as archive:
        return [
            Take(
                subject, sensor, name, name in DSADS_WALKING + DSADS_STAIRS, x[x.any(axis=1)] / 1e3, DSADS_FS
            )
            for sensor in archive
            for subject, activities in enumerate(archive[sensor])
            for name, x in zip(DSADS_NAMES, activities, strict=True)
        ]


def subject_folds(subjects: np.ndarray) -> list[np.ndarray]:
    """The subjects that each of five folds leaves out."""
    return [np.unique(subjects)[fold::5] for fold in range(5)]
