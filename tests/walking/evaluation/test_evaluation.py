import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.preprocessing import StandardScaler

from sksamd import Evaluation, ThresholdClassifier, WalkingIndexFeaturizer, evaluate_walking
from sksamd.datasets import make_walking_cohort


class Recogniser(ClassifierMixin, BaseEstimator):
    """Says 1 only for a window that it was trained on."""

    def fit(self, X, y):
        self.classes_, self.seen_ = np.unique(y), {window.tobytes() for window in X}
        return self

    def predict(self, X):
        return np.array([int(window.tobytes() in self.seen_) for window in X])


@pytest.fixture(scope="module")
def cohort():
    return make_walking_cohort(4, duration_s=60, random_state=0)


def evaluate(cohort, rows=slice(None), **settings):
    return evaluate_walking(
        cohort.data[rows], cohort.target[rows], cohort.groups[rows], cohort.fs, **settings
    )


@pytest.fixture(scope="module")
def evaluation(cohort):
    return evaluate(cohort)


@pytest.fixture(scope="module")
def known():
    """Subject s has 10 walking windows of 20, and "worse" misses s + 1 of them. Subject 8 never walks."""
    groups, position = np.divmod(np.arange(180), 20)
    target = ((position < 10) & (groups < 8)).astype(int)
    worse = target * (position > groups)
    return Evaluation(pd.DataFrame({"perfect": target, "twin": target, "worse": worse}), target, groups)


def test_scores_equal_counts_done_by_hand(known):
    misses = np.arange(1, 9)
    assert_allclose(known.scores.loc["worse", "accuracy"], [*(1 - misses / 20), 1])
    assert_allclose(known.scores.loc["worse", "f1"], [*(2 * (10 - misses) / (20 - misses)), np.nan])
    assert_allclose(known.summary.loc["worse"], [1 - 36 / 180, 88 / 124, 0.8, (12 / 16 + 10 / 15) / 2])


def test_p_values_are_exact_and_methods_that_tie_do_not_differ(known):
    tests = known.tests.set_index(["metric", "method", "other"])
    for metric in ("accuracy", "f1"):
        assert_allclose(tests.loc[(metric, "perfect", "worse"), ["p", "p_bonferroni"]], [2 / 2**8, 6 / 2**8])
        assert_array_equal(tests.loc[(metric, "perfect", "twin")], [0, 1, 1])


def test_the_table_shows_scores_and_subjects_without_f1(known):
    lines = str(pickle.loads(pickle.dumps(known))).splitlines()
    assert "9 subjects, 180 windows, 44% walking" in lines[0]
    assert lines[4].split() == ["worse", "0.800", "0.710", "0.800", "0.708", "0.023"]
    assert lines[-1].endswith("no F1 of their own: 1")


def test_the_plot_shows_each_subject_and_marks_differences(known):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert known.plot("accuracy", ax) is ax
    assert [label.get_text() for label in ax.get_xticklabels()] == ["perfect", "twin", "worse *"]
    assert_allclose(np.sort(ax.lines[-1].get_ydata()), np.sort(known.scores["accuracy"]))
    with pytest.raises(ValueError, match="metric='recall'"):
        known.plot("recall")


@pytest.mark.parametrize(
    ("n_subjects", "methods", "caption"),
    [(6, [0, 1, 2], "Too few subjects"), (7, [0, 1, 2], "* differs"), (7, [0, 1], "None differs")],
)
def test_the_caption_fits_what_the_tests_can_show(known, n_subjects, methods, caption):
    rows = known.groups < n_subjects
    fewer = Evaluation(known.predictions.iloc[rows, methods], known.target[rows], known.groups[rows])
    assert ("that takes 7, not 6" in str(fewer)) == ("Too few" in str(fewer)) == (n_subjects == 6)
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert fewer.plot(ax=ax).get_xlabel().startswith(caption)


@pytest.mark.parametrize(("method", "index"), [("SST-WSI", "sst_wsi"), ("FOG-WSI", "fog_wsi")])
def test_a_subject_is_judged_by_the_threshold_of_the_others(cohort, evaluation, method, index):
    values = WalkingIndexFeaturizer(fs=cohort.fs, indices=[index]).fit_transform(cohort.data)
    left_out = cohort.groups == 2
    rule = ThresholdClassifier().fit(values[~left_out], cohort.target[~left_out])
    assert_array_equal(evaluation.predictions.loc[left_out, method], rule.predict(values[left_out]))


def test_a_subjects_labels_do_not_reach_its_own_predictions(cohort, evaluation):
    left_out = cohort.groups == 1
    flipped = evaluate_walking(cohort.data, cohort.target ^ left_out, cohort.groups, cohort.fs)
    assert_array_equal(flipped.predictions[left_out], evaluation.predictions[left_out])


def test_the_combined_indices_beat_calling_everything_walking(evaluation):
    assert evaluation.summary.loc["S+E", "pooled_f1"] > 0.5  # that would score 0.4


@pytest.mark.parametrize("routing", [False, True])
def test_extra_estimators_routing_and_workers_leave_the_rest_unchanged(cohort, evaluation, routing, capsys):
    extras = {"plain": Recogniser(), "search": GridSearchCV(Recogniser(), {}, cv=LeaveOneGroupOut())}
    with config_context(enable_metadata_routing=routing), parallel_config(backend="threading"):
        predictions = evaluate(cohort, estimators=extras, n_jobs=2, progress=True).predictions
    assert not predictions[list(extras)].to_numpy().any()
    pd.testing.assert_frame_equal(predictions.drop(columns=list(extras)), evaluation.predictions)
    assert "32/32 folds" in capsys.readouterr().err


@pytest.mark.parametrize(("labels", "given"), [(("work", "Walk"), None), ((-1, 1), None), ((1, 0), 0)])
def test_a_detectors_labels_give_the_same_result(cohort, evaluation, labels, given):
    y = np.array(labels)[cohort.target]
    named = evaluate_walking(cohort.data, y, cohort.groups, cohort.fs, walking_label=given)
    pd.testing.assert_frame_equal(named.scores, evaluation.scores)


def test_two_subjects_are_enough(cohort):
    evaluation = evaluate(cohort, cohort.groups < 2)
    assert evaluation.scores.notna().all(axis=None)
    assert (evaluation.tests["p_bonferroni"] == 1).all()


def test_named_subjects_may_have_one_class_only(cohort):
    rows = ~((cohort.groups == 0) & (cohort.target == 1) | (cohort.groups == 1) & (cohort.target == 0))
    names = pd.Series(["ann", "bob", "eve", "joe"])[cohort.groups[rows]]
    evaluation = evaluate_walking(cohort.data[rows], cohort.target[rows] == 1, names, cohort.fs)
    assert evaluation.scores.loc["S+E", "f1"].isna().to_dict() == {name: name == "ann" for name in names}
    assert evaluation.summary.notna().all(axis=None)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"y": [0, 1, 0]}, "each of 4 windows"),
        ({"y": ["gait", "walking_no"] * 2}, "unclear which.*walking_label"),
        ({"y": [0, 1, 2, 1]}, r"3 class\(es\): \[0, 1, 2\]"),
        ({"y": [0, 1, 0, 0]}, r"1 subject\(s\) have walking"),
        ({"groups": [1, 1, 1, 1]}, "at least 2"),
        ({"groups": [1, 1, 2, np.nan]}, "groups is missing for window 3"),
        ({"estimators": {"S+E": Recogniser()}}, "built-in"),
        ({"estimators": {"mine": StandardScaler()}}, "must be a scikit-learn classifier"),
    ],
)
def test_bad_input_is_explained(settings, message):
    with pytest.raises(ValueError, match=message):
        evaluate_walking(np.ones((4, 200)), **{"y": [0, 1] * 2, "groups": [1, 1, 2, 2], "fs": 20, **settings})
