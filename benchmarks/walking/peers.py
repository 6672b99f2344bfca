"""The peers of the walking detector: MiniRocket (aeon) on windows and oak (beiwe-forest) on recordings.

Run as a script, it stores their calls on WISDM, which take minutes, for `detector_accuracy` to show.
"""

import numpy as np

from benchmarks._measure import OUTPUT
from benchmarks.training.data import Take, data_folder, subject_folds, wisdm_takes
from sksamd.datasets import load_wisdm

PEER_CALLS = OUTPUT / "detector_peers.npz"
OAK_SETTINGS = {"default": {}, "wrist": {"alpha": 31.7, "beta": 1.4, "min_t": 6, "delta": 2}}


def minirocket() -> object:
    """The transform, unfitted."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    return MiniRocket(n_kernels=5000, random_state=0)


def minirocket_predictions(windows: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Out-of-fold labels from the transform and the ridge classifier that aeon pairs it with."""
    from sklearn.linear_model import RidgeClassifierCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    predictions = np.zeros_like(labels)
    for left_out in subject_folds(subjects):
        test = np.isin(subjects, left_out)
        train = ~test
        features = minirocket().fit(windows[train]).transform(windows)
        model = make_pipeline(StandardScaler(with_mean=False), RidgeClassifierCV(np.logspace(-3, 5, 9)))
        predictions[test] = model.fit(features[train], labels[train]).predict(features[test])
    return predictions


def oak(samples: np.ndarray, fs: float, settings: str) -> np.ndarray:
    """oak's cadence for each second; 0 where it finds no walking."""
    from forest.oak.base import find_walking, preprocess_bout

    _, magnitude = preprocess_bout(np.arange(len(samples)) / fs, *samples.T.astype(float))
    return find_walking(magnitude, **OAK_SETTINGS[settings])


def oak_seconds(takes: list[Take], settings: str) -> np.ndarray:
    """Whether oak calls each whole second of `takes` walking."""
    calls = []
    for take in takes:
        found, n_seconds = oak(take.samples, take.fs, settings) > 0, int(len(take.samples) / take.fs)
        calls.append(np.pad(found, (0, 1), mode="edge")[:n_seconds])
    return np.concatenate(calls)


def main() -> None:
    wisdm, takes = load_wisdm(data_folder() / "wisdm"), wisdm_takes()
    calls = {f"oak, {settings} settings": oak_seconds(takes, settings) for settings in OAK_SETTINGS}
    calls["MiniRocket"] = minirocket_predictions(wisdm.data, wisdm.target, wisdm.groups)
    OUTPUT.mkdir(exist_ok=True)
    np.savez_compressed(PEER_CALLS, **calls)
    print(f"Wrote {PEER_CALLS}")


if __name__ == "__main__":
    main()
