"""Wave-shape features and an SVC on two real tasks, beside catch22 and MiniRocket. No setting is searched."""

import argparse
import time

import numpy as np
import pandas as pd
from sklearn.linear_model import RidgeClassifierCV
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks._measure import report
from benchmarks.training.data import data_folder
from benchmarks.walking.peers import minirocket
from sksamd import SAMDDecomposer, WaveShapeFeaturizer
from sksamd.datasets import load_wisdm
from tests.ridges.records import read


def stairs():
    """Level walking against stairs, from 10 s of a wrist's acceleration; five folds of unseen people."""
    wisdm = load_wisdm(data_folder() / "wisdm")
    kept = np.isin(wisdm.activity, ["A", "C"])
    X, y = np.linalg.norm(wisdm.data[kept], axis=1), wisdm.activity[kept]
    return X, y, list(GroupKFold(5).split(X, y, wisdm.groups[kept])), 20, (0.55, 1.5)


def identity():
    """Whose 10 s of finger PPG this is: learnt on the first four minutes, and tried on the last four."""
    each = list(read(data_folder(), "bidmc"))
    windows = np.array([record["signal"][0, : 48 * 625].reshape(48, 625) for record in each], float)
    # The copy's scale differs between records, and would give them away.
    X = StandardScaler().fit_transform(windows.reshape(-1, 625).T).T
    late = np.tile(np.arange(48) >= 24, len(each))
    return X, np.repeat([record["patient"] for record in each], 48), [(~late, late)], 62.5, None


def wave_shapes(X, fs, band):
    return WaveShapeFeaturizer(fs, decomposer=SAMDDecomposer(fundamental_range_hz=band)).fit_transform(X)


def catch22(X, fs, band):
    from pycatch22 import catch22_all

    return np.nan_to_num([catch22_all(row.tolist())["values"] for row in X])


def catch24(X, fs, band):
    """With the mean and the deviation, which catch22 leaves out."""
    return np.column_stack([catch22(X, fs, band), X.mean(axis=1), X.std(axis=1)])


def rocket(X, fs, band):
    """Its quantiles are learnt on all windows, without labels."""
    return minirocket().fit_transform(X[:, np.newaxis])


METHODS = {
    "WaveShapeFeaturizer": (wave_shapes, SVC()),
    "catch22": (catch22, SVC()),
    "catch24": (catch24, SVC()),
    "MiniRocket": (rocket, RidgeClassifierCV(np.logspace(-3, 5, 9))),
}


def score(features, y, folds, classifier):
    model = make_pipeline(StandardScaler(), classifier)
    calls = [(y[test], model.fit(features[train], y[train]).predict(features[test])) for train, test in folds]
    return balanced_accuracy_score(*np.concatenate(calls, axis=1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    methods, rows = parser.parse_args().methods, []
    for task in (stairs, identity):
        X, y, folds, fs, band = task()
        for name in methods:
            featurize, classifier = METHODS[name]
            featurize(X[:20], fs, band)
            start = time.process_time()
            features = featurize(X, fs, band)
            ms = 1000 * (time.process_time() - start) / len(X)
            percent = 100 * score(features, y, folds, classifier)
            rows.append([task.__name__, len(X), name, features.shape[1], percent, ms])
    columns = ["task", "windows", "method", "features", "balanced accuracy, %", "ms a window"]
    report(pd.DataFrame(rows, columns=columns), "shape_features")


if __name__ == "__main__":
    main()
