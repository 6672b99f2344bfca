import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, ParameterGrid
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sksamd import (
    MHRDRidgeExtractor,
    SingleRidgeExtractor,
    SSTTransformer,
    WalkingIndexFeaturizer,
    harmonic_scorer,
    paper_param_grid,
)
from sksamd.datasets import make_one_component

PHASE = 2 * np.pi * 2 * np.arange(3000) / 50
WAVE = 0.5 * np.cos(PHASE) + np.cos(2 * PHASE) + 0.5 * np.cos(3 * PHASE)
NOISE = np.random.default_rng(0).standard_normal(PHASE.size)


def score(X, fs=50, **params):
    return harmonic_scorer(MHRDRidgeExtractor(fs, **params).fit(X), X)


class Fixed:
    """Stands in for an extractor that found these ridges."""

    def __init__(self, ridges, frequencies):
        self.ridges = dataclasses.replace(ridges, frequencies=frequencies)

    def transform(self, X):
        return self.ridges


def test_grid_is_the_papers():
    grid = paper_param_grid()
    assert_allclose(grid["smoothness"], np.geomspace(0.1, 10, 5))
    assert_allclose(grid["beta"], np.geomspace(2**-6, 2**-1, 6))
    for params in ParameterGrid(grid):
        MHRDRidgeExtractor(50, **params).fit([WAVE[:100]])


@pytest.mark.parametrize("prefix", ["walkingindexfeaturizer__ridge", "walkingindexfeaturizer__ridge__"])
def test_prefix_reaches_a_nested_extractor(prefix):
    model = make_pipeline(WalkingIndexFeaturizer(fs=20), SVC())
    model.set_params(**ParameterGrid(paper_param_grid(prefix))[0])
    assert (model[0].ridge.smoothness, model[0].ridge.beta) == (0.1, 2**-6)


def test_prefix_must_be_a_name():
    with pytest.raises(ValueError, match="name of a step"):
        paper_param_grid(MHRDRidgeExtractor())


@pytest.mark.parametrize("deviation", [0, 0.5, 1])
def test_score_is_the_harmonics_share_of_the_variance(deviation):
    share = 0.75 / (0.75 + deviation**2)
    # Cross-validation also counts the error that the noise causes in the fit.
    assert share - 0.15 * (1 - share) - 0.01 < score([WAVE + deviation * NOISE]) < share


@pytest.mark.parametrize("n_harmonics", [1, 3, 8])
@pytest.mark.parametrize("window_s", [1, 4])
def test_noise_earns_little_however_flexible_the_fit(n_harmonics, window_s):
    grid = SSTTransformer(window_s=window_s)
    assert score([NOISE], n_harmonics=n_harmonics, smoothness=0.1, refine=False, sst=grid) < 0.1


def test_score_peaks_at_the_true_number_of_harmonics():
    assert np.argmax([score([WAVE + NOISE], n_harmonics=k) for k in range(1, 7)]) == 2


def test_detours_and_wrong_octaves_lose():
    X = [WAVE + 0.5 * NOISE]
    ridges = MHRDRidgeExtractor(50).fit_transform(X)
    true, wobble = ridges.frequencies, 0.2 * np.sin(3 * ridges.times)
    best = harmonic_scorer(Fixed(ridges, true), X)
    for wrong in [true + np.outer(only, wobble) for only in np.eye(3)] + [true / 2, true * 2]:
        assert harmonic_scorer(Fixed(ridges, wrong), X) < best - 0.01


def test_chooses_better_than_renyi_entropy_in_noise():
    signals = make_one_component(4, d1=0.1, snr_db=0, fs=50, random_state=3)
    extractor = MHRDRidgeExtractor(50, fundamental_range_hz=(0.3, 6), refine=False)

    def error(scoring):
        search = GridSearchCV(extractor, {"beta": paper_param_grid()["beta"]}, scoring=scoring, cv=2)
        ridges = search.fit(signals.data).transform(signals.data)
        truth = [np.interp(ridges.times, signals.times, curve) for curve in signals.frequencies[:, 0]]
        return np.linalg.norm(ridges.frequencies[:, 0] - truth) / np.linalg.norm(truth)

    assert error(harmonic_scorer) < 0.02 < error(None)


def test_searches_a_pipeline_that_swaps_extractors():
    X = make_one_component(2, d1=0.1, snr_db=0, fs=50, random_state=3).data
    model = make_pipeline(SSTTransformer(fs=50), MHRDRidgeExtractor())
    grid = {"mhrdridgeextractor": [SingleRidgeExtractor(), MHRDRidgeExtractor()]}
    search = GridSearchCV(model, grid, scoring=harmonic_scorer, cv=2, error_score="raise").fit(X)
    assert search.best_index_ == 1
    assert search.score(X) == pytest.approx(score(X))


def test_score_ignores_scale_offset_time_unit_and_batch():
    X = np.array([WAVE + 0.5 * NOISE, WAVE + NOISE[::-1]])
    assert score(1e100 * (X + 9), fs=3000) == pytest.approx(score(X))
    assert score(X.astype(np.float32)) == pytest.approx(score(X), abs=1e-4)
    fitted = MHRDRidgeExtractor(50).fit(X)
    assert score(X) == pytest.approx(np.mean([harmonic_scorer(fitted, [x]) for x in X]))


@pytest.mark.parametrize("n_times", [1, 2, 5, 200])
def test_degenerate_rows(n_times):
    assert score(np.zeros((1, n_times))) == score(np.ones((1, n_times))) == 0
    assert 0 <= score([NOISE[:n_times]]) <= 1


@pytest.mark.parametrize("estimator", [SSTTransformer(fs=50), make_pipeline(SSTTransformer(fs=50), SVC())])
def test_other_estimators_are_refused(estimator):
    X = [WAVE[:100], NOISE[:100]]
    with pytest.raises(ValueError, match="pipeline that ends in one"):
        harmonic_scorer(estimator.fit(X, [0, 1]), X)
