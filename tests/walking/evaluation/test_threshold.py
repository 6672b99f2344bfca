import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, f1_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import ThresholdClassifier


@parametrize_with_checks([ThresholdClassifier()])
def test_is_a_scikit_learn_classifier(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("metric", "score"), [("f1", f1_score), ("accuracy", accuracy_score)])
@given(st.integers(0, 2**32 - 1), st.integers(1, 5))
def test_no_other_rule_scores_higher(metric, score, seed, n_levels):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(n_levels, size=(12, 2)), np.append(rng.integers(2, size=10), [0, 1])
    rules = [side for x in X.T for cut in range(n_levels + 1) for side in (x < cut, x >= cut)]
    predicted = ThresholdClassifier(metric=metric).fit(X, y).predict(X)
    assert score(y, predicted) == pytest.approx(max(score(y, rule) for rule in rules))


def test_it_finds_the_feature_and_the_direction():
    X = [[0, 9], [1, 7], [0, 3], [1, 1]]
    rule = ThresholdClassifier().fit(X, ["sit", "sit", "walk", "walk"])
    assert (rule.feature_, rule.threshold_, rule.direction_) == (1, 5, -1)
    assert rule.predict([[0, 4.9], [0, 5.1]]).tolist() == ["walk", "sit"]


def test_neighbouring_floats_are_told_apart():
    X = 1 + np.finfo(float).eps * np.array([[1], [2]])
    assert ThresholdClassifier().fit(X, [0, 1]).predict(X).tolist() == [0, 1]
