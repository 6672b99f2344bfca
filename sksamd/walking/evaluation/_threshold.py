"""The paper's rule for one index: walking lies on one side of a threshold."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from sksamd._jit import Array
from sksamd._released import LaterDefaults
from sksamd._sklearn import StrOptions, fit_context


def _best_cut(index: Array, positive: Array, metric: str) -> tuple[float, float]:
    """Score and threshold of the best rule ``index > threshold``."""
    levels, rank = np.unique(index, return_inverse=True)
    # Cut i calls levels[i:] positive, from all of them to none.
    hits, called = (
        np.append(np.bincount(rank, weights)[::-1].cumsum()[::-1], 0) for weights in (positive, None)
    )
    errors = (called - hits) + (hits[0] - hits)
    scores = 2 * hits / (2 * hits + errors) if metric == "f1" else 1 - errors / len(index)
    between = levels[:-1] / 2 + levels[1:] / 2
    between = np.where(between < levels[1:], between, levels[:-1])  # neighbouring floats have no midpoint
    thresholds = np.concatenate([[levels[0] - max(1, abs(levels[0]))], between, levels[-1:]])
    best = scores.argmax()
    return float(scores[best]), float(thresholds[best])


class ThresholdClassifier(ClassifierMixin, LaterDefaults, BaseEstimator):
    """Tell two classes apart by a threshold on one feature.

    Every threshold is tried in both directions. Given several features, it keeps the best single one.

    Parameters
    ----------
    metric : {"f1", "accuracy"}, default="f1"
        What the rule maximises on the training data. F1 is that of the class ``classes_[1]``.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels, sorted.
    feature_ : int
        The column used.
    threshold_ : float
        Midway between the training values on either side of the cut.
    direction_ : int
        1 if values above the threshold mean ``classes_[1]``, and -1 if those below it do.

    Examples
    --------
    >>> from sksamd import ThresholdClassifier
    >>> rule = ThresholdClassifier().fit([[1.0], [2.0], [4.0], [5.0]], [1, 1, 0, 0])
    >>> rule.threshold_, rule.direction_
    (3.0, -1)
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {"metric": [StrOptions({"f1", "accuracy"})]}

    def __init__(self, *, metric: str = "f1") -> None:
        self.metric = metric

    @fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn the rule from `X` of shape (n_samples, n_features) and the labels `y`."""
        table, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, positive = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(self.classes_)} class(es)."
            )
        rules = {
            (feature, direction): _best_cut(direction * column, positive, self.metric)
            for feature, column in enumerate(table.T)
            for direction in (1, -1)
        }
        self.feature_, self.direction_ = max(rules, key=lambda rule: rules[rule][0])
        self.threshold_ = self.direction_ * rules[self.feature_, self.direction_][1]
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Distance past the threshold, of shape (n_samples,): positive for ``classes_[1]``."""
        check_is_fitted(self)
        table = validate_data(self, X, dtype=np.float64, reset=False)
        return self.direction_ * (table[:, self.feature_] - self.threshold_)

    def predict(self, X: ArrayLike) -> Array:
        """The class of each row, of shape (n_samples,)."""
        positive = self.decision_function(X) > 0
        return self.classes_[positive.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
