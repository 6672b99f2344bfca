"""What a user waits for: a window, and searches that meet the same rows again."""

from unittest import mock

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks._measure import median_seconds, peak_mb, report
from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer, paper_param_grid
from sksamd.datasets import make_one_component, make_walking_cohort
from sksamd.timefreq import _remembered
from sksamd.walking.features import _cache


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


def tuning():
    X = make_one_component(12, d1=0.2, snr_db=5, fs=50, random_state=0).data
    settings = {"fundamental_range_hz": (0.3, 6), "refine": False}
    raw = MHRDRidgeExtractor(50, **settings, sst=SSTTransformer(window_s=8))

    def search(extractor, given):
        GridSearchCV(extractor, paper_param_grid(), cv=3).fit(given)

    def forgetful():
        with mock.patch.object(_remembered, "_LIMIT", 0):
            search(raw, X)

    remembering, forgetting, ideal = median_seconds(
        lambda: search(raw, X),
        forgetful,
        lambda: search(MHRDRidgeExtractor(**settings), SSTTransformer(50, window_s=8).fit_transform(X)),
        repeats=3,
    )
    yield "search over smoothness and beta, 12 raw rows", remembering / ideal, "x transforming once"
    yield "the same without the memo", forgetting / ideal, "x transforming once"


def main():
    # Few enough windows that the SVC's own time does not hide the featurizer's.
    cohort = make_walking_cohort(8, duration_s=500, fs=20, random_state=0)
    rows = [*featurising(cohort), *searching(cohort), *tuning()]
    print("Simulated windows of 10 s at 20 Hz")
    report(pd.DataFrame(rows, columns=["work", "cost", "unit"]), "costs")


if __name__ == "__main__":
    main()
