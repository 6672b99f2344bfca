"""The peers of the walking detector: oak (beiwe-forest), mobgap, the first release, and MiniRocket (aeon).

Run as a script, it stores their calls, which take minutes, for `everyday` and `windows` to show.
"""

import argparse
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.constants import g

from benchmarks._measure import OUTPUT
from benchmarks.training.data import Session, data_folder, subject_folds
from benchmarks.walking.cases import DETECTOR_FOR, MIN_STEPS, tested, whole_seconds
from sksamd.datasets import load_wisdm

RELEASE = "724af1c"
OAK_WRIST = {"alpha": 31.7, "beta": 1.4, "min_t": 6, "delta": 2}
MOBGAP_PLACES = ("hip", "back", "torso")  # it is made for the lower back


class Calls(NamedTuple):
    """Whether each second is walking, the number of steps, and their times if the method gives any."""

    walking: np.ndarray
    n_steps: float
    steps_s: np.ndarray | None = None


def stored(name: str) -> Path:
    return OUTPUT / f"peer_{name}.pickle"


def minirocket() -> object:
    """The transform, unfitted."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    return MiniRocket(n_kernels=5000, random_state=0)


def minirocket_predictions() -> np.ndarray:
    """Out-of-fold labels of WISDM's windows, from the transform and aeon's classifier for it."""
    from sklearn.linear_model import RidgeClassifierCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    wisdm = load_wisdm(data_folder() / "wisdm")
    predictions = np.zeros_like(wisdm.target)
    for left_out in subject_folds(wisdm.groups):
        test = np.isin(wisdm.groups, left_out)
        features = minirocket().fit(wisdm.data[~test]).transform(wisdm.data)
        model = make_pipeline(StandardScaler(with_mean=False), RidgeClassifierCV(np.logspace(-3, 5, 9)))
        predictions[test] = model.fit(features[~test], wisdm.target[~test]).predict(features[test])
    return predictions


def oak_cadence(samples: np.ndarray, fs: float, **settings: float) -> np.ndarray:
    """oak's cadence for each second; 0 where it finds no walking."""
    from forest.oak.base import find_walking, preprocess_bout

    _, magnitude = preprocess_bout(np.arange(len(samples)) / fs, *samples.T.astype(float))
    return find_walking(magnitude, **settings)


def oak(session: Session) -> Calls:
    """With its settings for a watch on a wrist, and its defaults elsewhere."""
    cadence = oak_cadence(session.samples, session.fs, **OAK_WRIST if session.location == "wrist" else {})
    return Calls(whole_seconds(session, cadence > 0), cadence.sum())


def mobgap(session: Session) -> Calls | None:
    """Ionescu's gait sequences and initial contacts, as in its pipeline for impaired walking."""
    from mobgap.gait_sequences import GsdIonescu
    from mobgap.initial_contacts import IcdIonescu
    from scipy.signal import resample_poly
    from scipy.spatial.transform import Rotation

    if session.location not in MOBGAP_PLACES:
        return None
    upright = Rotation.align_vectors([[1, 0, 0]], [session.samples.mean(axis=0)])[0].apply(session.samples)
    samples = g * resample_poly(upright, 100, round(session.fs), padtype="line")
    table = pd.DataFrame(samples, columns=["acc_is", "acc_ml", "acc_pa"]).assign(
        gyr_is=0.0, gyr_ml=0.0, gyr_pa=0.0
    )
    walking, steps = np.zeros(len(table), bool), []
    for start, stop in GsdIonescu().detect(table, sampling_rate_hz=100).gs_list_[["start", "end"]].to_numpy():
        walking[start:stop] = True
        steps += list(start + IcdIonescu().detect(table[start:stop], sampling_rate_hz=100).ic_list_["ic"])
    return Calls(whole_seconds(session, walking[50::100]), len(steps), np.array(steps) / 100)


def released(sessions: list[Session]) -> list[Calls]:
    folder = OUTPUT / "released"
    folder.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", RELEASE, "sksamd"], cwd=OUTPUT.parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    work = pickle.dumps(([(DETECTOR_FOR[s.location], s.samples, s.fs) for s in sessions], MIN_STEPS))
    command = [sys.executable, Path(__file__).with_name("released.py")]
    answer = subprocess.check_output(command, input=work, env=os.environ | {"PYTHONPATH": str(folder)})
    return [Calls(*calls) for calls in pickle.loads(answer)]


def main() -> None:
    peers = {
        "released": lambda: [tuple(calls) for calls in released(tested())],
        "mobgap": lambda: [calls and tuple(calls) for calls in map(mobgap, tested())],
        "oak": lambda: [tuple(calls) for calls in map(oak, tested())],
        "minirocket": minirocket_predictions,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=peers, default=list(peers))
    OUTPUT.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    for name in parser.parse_args().only:
        if not stored(name).exists():
            stored(name).write_bytes(pickle.dumps(peers[name]()))
        print(f"{name}: {stored(name)}", flush=True)


if __name__ == "__main__":
    main()
