"""Detectors fitted on WISDM, on subjects left out: by `fit` on windows, and beside MiniRocket if stored."""

import pickle

import numpy as np
import pandas as pd
from scipy.signal import resample_poly
from sklearn.metrics import f1_score

from benchmarks._measure import report
from benchmarks.training.data import data_folder, sessions, subject_folds
from benchmarks.training.detectors import HELD_OUT_MODELS
from benchmarks.walking.everyday import calls_of, counts_of
from benchmarks.walking.peers import stored
from sksamd import WalkingDetector
from sksamd.datasets import load_wisdm
from sksamd.walking.evaluation._scores import scores_of


def main() -> None:
    wisdm, recordings = load_wisdm(data_folder() / "wisdm"), sessions("wisdm")
    X, y, subjects = wisdm.data, wisdm.target, wisdm.groups
    tests = {
        f"windows at {fs} Hz": (resample_poly(X, fs, 20, axis=-1, padtype="line"), fs) for fs in (20, 10, 100)
    }
    calls, counts = {name: np.zeros_like(y) for name in tests}, []
    for left_out in subject_folds(subjects):
        test = np.isin(subjects, left_out)
        detector = WalkingDetector(wisdm.fs).fit(X[~test], y[~test])
        for name, (windows, fs) in tests.items():
            calls[name][test] = detector.predict(windows[test], fs=fs)
        counts += [
            counts_of(each, calls_of(detector, each)) for each in recordings if int(each.subject) in left_out
        ]
    if stored("minirocket").exists():
        calls["MiniRocket, windows"] = pickle.loads(stored("minirocket").read_bytes())
    scores = {name: f1_score(y, called) for name, called in calls.items()}
    scores["detect, seconds"] = scores_of(pd.DataFrame(counts))["seconds_f1"]
    if (HELD_OUT_MODELS / "wrist.npz").exists():
        test = np.isin(subjects, [int(each.subject) for each in recordings if each.held_out])
        called = WalkingDetector.load(HELD_OUT_MODELS / "wrist.npz").predict(X[test])
        scores["held-out subjects' windows: ready-made"] = f1_score(y[test], called)
        scores["held-out subjects' windows: fit"] = f1_score(y[test], calls["windows at 20 Hz"][test])
    report(pd.DataFrame({"method": list(scores), "F1 (%)": 100 * np.array(list(scores.values()))}), "windows")


if __name__ == "__main__":
    main()
