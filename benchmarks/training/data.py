"""The real recordings that the ready-made detectors are trained and tested on."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sksamd.datasets import _wisdm
from sksamd.walking.detection._gaps import runs
from sksamd.walking.network import OTHER, RUNNING, UNKNOWN, WALKING

DSADS_NAMES = (
    "sitting", "standing", "lying on back", "lying on side", "upstairs", "downstairs", "standing in a lift",
    "moving in a lift", "car park", "treadmill flat", "treadmill inclined", "running", "stepper",
    "cross trainer", "bike horizontal", "bike vertical", "rowing", "jumping", "basketball",
)  # fmt: skip
DSADS_STAIRS = ("upstairs", "downstairs")
DSADS_WALKING = ("car park", "treadmill flat", "treadmill inclined")
DSADS_FS = 25

TRAINABLE = ("wisdm", "dsads", "selfback", "weallwalk", "tug", "oxford_phone", "pebble")
# The first stage of training sees nothing of these, and no stage sees the last two, which lack a licence.
LEFT_OUT_WHOLE = ("oxford_phone", "pebble", "clemson", "voisard")


class Session(NamedTuple):
    """One sensor's recording without a gap: `samples` is (n_times, 3) in g, and `gait` labels each."""

    dataset: str
    subject: str
    location: str
    activity: str
    samples: np.ndarray
    fs: float
    gait: np.ndarray
    steps_s: np.ndarray | None = None
    total_steps: int | None = None
    held_out: bool = False


def data_folder() -> Path:
    if "SKSAMD_DATA" not in os.environ:
        raise SystemExit("Set SKSAMD_DATA to the folder that holds wisdm/, dsads.npz and gait/.")
    return Path(os.environ["SKSAMD_DATA"])


def _wisdm_sessions() -> Iterator[Session]:
    """Stretches of at least 20 s without a gap."""
    for subject, code, samples in _wisdm.wisdm_recordings(data_folder() / "wisdm"):
        name = _wisdm.ACTIVITIES[code]
        kind = WALKING if code in _wisdm.WALKING else RUNNING if name == "jogging" else OTHER
        for start, stop in runs(~np.isnan(samples).any(axis=1)):
            if stop - start >= 20 * _wisdm.FS:
                gait = np.full(stop - start, kind, np.int8)
                yield Session("wisdm", str(subject), "wrist", name, samples[start:stop], _wisdm.FS, gait)


def _dsads_sessions() -> Iterator[Session]:
    """Without zero padding. Its stairs are unconnected pieces: fit to train on, not to test."""
    with np.load(data_folder() / "dsads.npz") as archive:
        for sensor in archive:
            for subject, activities in enumerate(archive[sensor]):
                for name, x in zip(DSADS_NAMES, activities, strict=True):
                    kind = WALKING if name in DSADS_WALKING + DSADS_STAIRS else RUNNING * (name == "running")
                    samples = x[x.any(axis=1)] / np.float32(1000)
                    gait = np.full(len(samples), kind, np.int8)
                    yield Session("dsads", str(subject), sensor, name, samples, DSADS_FS, gait)


def _gait_sessions(name: str) -> Iterator[Session]:
    with np.load(data_folder() / "gait" / f"{name}.npz") as archive:
        meta = json.loads(str(archive["meta"]))
        gaits = np.array([OTHER] * len(meta["activities"]) + [UNKNOWN], np.int8)
        gaits[meta["walking"]], gaits[meta["running"]] = WALKING, RUNNING
        for number, about in enumerate(meta["recordings"]):
            labels, samples = archive[f"label_{number}"], archive[f"acc_{number}"] / np.float32(1000)
            activity = meta["activities"][labels.max()]
            if name == "clemson":
                activity = about["source"].partition("/")[0]
            yield Session(
                name, about["subject"], about["location"], activity, samples, about["fs"], gaits[labels],
                archive.get(f"steps_{number}"), about["total_steps"],
            )  # fmt: skip


def sessions(name: str) -> list[Session]:
    """A data set's recordings. Held out of the first stage is every fourth subject, or the whole set."""
    readers = {"wisdm": _wisdm_sessions, "dsads": _dsads_sessions}
    found = list(readers[name]() if name in readers else _gait_sessions(name))
    left_out = sorted({each.subject for each in found})[1::4]
    return [each._replace(held_out=name in LEFT_OUT_WHOLE or each.subject in left_out) for each in found]


def subject_folds(subjects: np.ndarray) -> list[np.ndarray]:
    """The subjects that each of five folds leaves out."""
    return [np.unique(subjects)[fold::5] for fold in range(5)]
