"""Pickles of the installed release, on simulated data: ``python -m tests.released.record``.

Run it once for each release, with that release installed. Never redo an old file.
"""

from pathlib import Path

import joblib
import numpy as np

import sksamd
from sksamd import datasets


def fitted_estimators():
    """Each estimator with its input and what it gives."""
    signals = (
        datasets.make_one_component(1, snr_db=10, fs=25, random_state=0).data[:, :300].astype(np.float32)
    )
    cohort = datasets.make_walking_cohort(2, duration_s=60, random_state=0)
    windows = cohort.data.astype(np.float32)
    stages = [
        (sksamd.SSTTransformer(25, hop_s=1), signals),
        (sksamd.MHRDRidgeExtractor(25), signals),
        (sksamd.SingleRidgeExtractor(25), signals),
        (sksamd.FMRidgeExtractor(25), signals),
        (sksamd.RRPRidgeExtractor(25), signals),
        (sksamd.SAMDDecomposer(25, n_components=1, n_harmonics=3), signals),
        (sksamd.WalkingIndexFeaturizer(20), windows[:2]),
    ]
    cases = [(stage.fit(X), "transform", X) for stage, X in stages]
    cases.append((sksamd.WalkingDetector(fs=20).fit(windows, cohort.target), "predict_proba", windows[::8]))
    return [(estimator, method, X, getattr(estimator, method)(X)) for estimator, method, X in cases]


if __name__ == "__main__":
    with (Path(__file__).parent / f"{sksamd.__version__}.joblib").open("xb") as file:
        joblib.dump(fitted_estimators(), file, compress=("zlib", 9))
