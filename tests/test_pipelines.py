"""The estimators together, as scikit-learn drives them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import f1_score
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneGroupOut, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer
from sksamd.datasets import make_one_component, make_walking_cohort

COHORT = make_walking_cohort(4, duration_s=50, random_state=0)
FS, Y, GROUPS = COHORT.fs, COHORT.target, COHORT.groups
X = np.linalg.norm(COHORT.data, axis=1)
STRIDES = {"n_harmonics": 8, "fundamental_range_hz": (0.55, 1.5)}
TRANSFORMERS = [SSTTransformer(FS), MHRDRidgeExtractor(FS), WalkingIndexFeaturizer(FS, cache=False)]


def fused():
    return make_pipeline(WalkingIndexFeaturizer(FS), StandardScaler(), SVC())


def staged(**options):
    stages = SSTTransformer(FS), MHRDRidgeExtractor(**STRIDES), WalkingIndexFeaturizer()
    return make_pipeline(*stages, StandardScaler(), SVC(), **options)


def test_the_staged_and_the_fused_pipeline_agree():
    expected = fused().fit(COHORT.data, Y).decision_function(COHORT.data)
    half_staged = make_pipeline(SSTTransformer(FS), WalkingIndexFeaturizer(), StandardScaler(), SVC())
    for model in (fused(), staged(), half_staged):
        assert_allclose(model.fit(X, Y).decision_function(X), expected, atol=1e-5)


def test_they_agree_on_other_settings_too():
    one = staged().set_params(ssttransformer__window_s=6, mhrdridgeextractor__smoothness=5)
    other = fused().set_params(
        walkingindexfeaturizer__ridge__sst__window_s=6, walkingindexfeaturizer__ridge__smoothness=5
    )
    assert_array_equal(one[:3].fit_transform(X), other[0].fit_transform(X))
    assert not np.allclose(one[:3].fit_transform(X), fused()[0].fit_transform(X))


@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=lambda model: type(model).__name__)
class TestEachTransformer:
    def test_a_row_depends_on_no_other_row_and_no_thread(self, transformer):
        fitted = clone(transformer).fit(X)
        whole = np.asarray(fitted.transform(X))
        assert_allclose(np.asarray(fitted.transform(X[[7]])), whole[[7]], rtol=1e-9, atol=1e-12)
        threaded = fitted.set_params(n_jobs=2).transform(X[::-1])
        assert_allclose(np.asarray(threaded), whole[::-1], rtol=1e-9, atol=1e-12)

    def test_calls_from_several_threads(self, transformer):
        fitted = clone(transformer).fit(X)
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda _: np.asarray(fitted.transform(X)), range(8)))
        for result in results:
            assert_array_equal(result, np.asarray(fitted.transform(X)))

    def test_pickles_and_data_frames(self, transformer):
        frame = pd.DataFrame(X).add_prefix("t")
        restored = pickle.loads(pickle.dumps(clone(transformer).fit(frame)))
        result = pickle.loads(pickle.dumps(restored.transform(frame)))
        assert_allclose(np.asarray(result), np.asarray(clone(transformer).fit_transform(X)), atol=1e-9)
        assert len(restored.get_feature_names_out()) == result.shape[1]

    def test_the_result_feeds_a_classifier(self, transformer):
        model = make_pipeline(
            clone(transformer), StandardScaler(), DecisionTreeClassifier(max_depth=3, random_state=0)
        )
        assert model.fit(X, Y).score(X, Y) > max(Y.mean(), 1 - Y.mean())


@pytest.mark.parametrize("make", [fused, staged])
def test_data_frames_come_out(make):
    frame = pd.DataFrame(X, index=np.arange(len(X)) + 100)
    table = make()[:-1].set_output(transform="pandas").fit_transform(frame)
    assert list(table.columns) == ["sst_wsi", "entropy_ratio"]
    with sklearn.config_context(transform_output="pandas"):
        assert_array_equal(make()[:-1].fit_transform(frame), table)


def test_memory_keeps_the_results_of_stages(tmp_path, monkeypatch):
    expected = staged(memory=str(tmp_path)).fit(X, Y).decision_function(X)
    with monkeypatch.context() as patch:
        patch.setattr(MHRDRidgeExtractor, "_curves", None)
        model = staged(memory=str(tmp_path)).fit(X, Y)
    assert_array_equal(model.decision_function(X), expected)


def test_the_supervised_search_on_one_process_and_on_two():
    grid = {"svc__C": [1, 10], "walkingindexfeaturizer__ridge__n_harmonics": [2, 8]}
    serial, parallel = (
        GridSearchCV(fused(), grid, cv=LeaveOneGroupOut(), scoring="f1", n_jobs=n_jobs).fit(
            COHORT.data, Y, groups=GROUPS
        )
        for n_jobs in (None, 2)
    )
    assert serial.best_score_ > 0.7
    assert_array_equal(serial.cv_results_["mean_test_score"], parallel.cv_results_["mean_test_score"])


def test_the_search_without_labels():
    signals = make_one_component(3, snr_db=5, fs=50, random_state=0).data
    grid = {"smoothness": [0.1, 10], "beta": [2**-6, 2**-3]}
    search = GridSearchCV(MHRDRidgeExtractor(fs=50), grid, cv=LeaveOneGroupOut())
    search.fit(signals, groups=[0, 1, 2])
    direct = MHRDRidgeExtractor(fs=50, **search.best_params_).fit(signals[1:]).score(signals[:1])
    assert search.cv_results_["split0_test_score"][search.best_index_] == direct
    assert np.ptp(search.cv_results_["mean_test_score"]) > 0
    assert search.transform(signals).frequencies.shape[:2] == (3, 3)


def test_cross_validation_splits_a_stages_result_by_rows():
    ridges = staged()[:2].fit_transform(X)
    from_ridges = cross_validate(staged()[2:], ridges, Y, groups=GROUPS, cv=LeaveOneGroupOut())
    from_signals = cross_validate(fused(), X, Y, groups=GROUPS, cv=LeaveOneGroupOut())
    assert_array_equal(from_ridges["test_score"], from_signals["test_score"])


@pytest.mark.parametrize("routing", [False, True])
def test_nested_cross_validation_by_subject(routing):
    search = GridSearchCV(fused(), {"svc__C": [0.1, 10]}, cv=GroupKFold(3), scoring="f1")
    expected = [
        f1_score(Y[test], search.fit(X[train], Y[train], groups=GROUPS[train]).predict(X[test]))
        for train, test in LeaveOneGroupOut().split(X, Y, GROUPS)
    ]
    outer = {"params": {"groups": GROUPS}} | ({} if routing else {"groups": GROUPS})
    with sklearn.config_context(enable_metadata_routing=routing):
        scores = cross_validate(search, X, Y, cv=LeaveOneGroupOut(), scoring="f1", **outer)
    assert_allclose(scores["test_score"], expected)


def test_a_known_fundamental_is_routed_through_a_pipeline():
    known = np.linspace(0.7, 1.2, len(X))
    with sklearn.config_context(enable_metadata_routing=True):
        extractor = MHRDRidgeExtractor().set_fit_request(fundamental_hz=True)
        model = make_pipeline(SSTTransformer(FS), extractor.set_transform_request(fundamental_hz=True))
        ridges = model.fit(X, fundamental_hz=known).transform(X, fundamental_hz=known)
    assert_allclose(ridges.frequencies[:, 0, 5], known, rtol=1e-6)
