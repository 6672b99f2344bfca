"""What a user waits for: a window, a cached search, the first call, and a later process."""

import os
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks._measure import median_seconds, peak_mb, report, seconds
from sksamd import WalkingIndexFeaturizer
from sksamd.datasets import make_walking_cohort
from sksamd.walking.features import _cache

FIRST_CALLS = {
    "WalkingIndexFeaturizer": "sksamd.WalkingIndexFeaturizer(fs=20).fit_transform([x])",
    "decompose": "sksamd.decompose(x, fs=20)",
    "detect": "sksamd.WalkingDetector.pretrained('wrist').detect(np.outer(1 + x / 3, [0, 0, 1]), fs=20)",
}
PREAMBLE = "import numpy as np, sksamd; x = np.cos(0.6 * np.arange(600)); "


def featurising(cohort):
    featurizer = WalkingIndexFeaturizer(cohort.fs, cache=False).fit(cohort.data)
    (time_s,) = median_seconds(lambda: featurizer.transform(cohort.data))
    yield "the paper's two indices, one thread", 1e3 * time_s / len(cohort.data), "ms a window"
    many = cohort.data[np.arange(100_000) % len(cohort.data)]
    many += np.random.default_rng(0).normal(0, 0.01, (len(many), 3, 1))  # no two rows share a cache entry
    featurizer = WalkingIndexFeaturizer(cohort.fs, n_jobs=-1)
    yield "100,000 windows, cache on", peak_mb(lambda: featurizer.fit_transform(many)), "MB above the input"


def searching(cohort):
    def search(X, *first_steps):
        model = make_pipeline(*first_steps, StandardScaler(), SVC())
        grid = {"svc__C": [0.1, 0.3, 1, 3, 10]}
        GridSearchCV(model, grid, cv=LeaveOneGroupOut()).fit(X, cohort.target, groups=cohort.groups)

    def in_the_pipeline():
        _cache.clear()
        search(cohort.data, WalkingIndexFeaturizer(cohort.fs))

    def on_the_table():
        search(WalkingIndexFeaturizer(cohort.fs, cache=False).fit_transform(cohort.data))

    cached, ideal = median_seconds(in_the_pipeline, on_the_table, repeats=5)
    yield f"search over C, 8 subjects, {len(cohort.data):,} windows", cached / ideal, "x featurising once"


def starting():
    for name, call in FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as empty_cache:

            def run(code=PREAMBLE + call, cache=empty_cache):
                subprocess.run(
                    [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
                )

            yield f"{name}, first process", seconds(run), "s"
            yield f"{name}, later process", *median_seconds(run, repeats=3), "s"


def main():
    # Few enough windows that the SVC's own time does not hide the featurizer's.
    cohort = make_walking_cohort(8, duration_s=500, fs=20, random_state=0)
    rows = [*featurising(cohort), *searching(cohort), *starting()]
    print("Simulated windows of 10 s at 20 Hz")
    report(pd.DataFrame(rows, columns=["work", "cost", "unit"]), "costs")


if __name__ == "__main__":
    main()
