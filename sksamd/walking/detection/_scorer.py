"""From features to log-odds. An SVC is reduced to its numbers, which no scikit-learn release changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sksamd._jit import Array

KERNELS = ("rbf", "linear", "poly", "sigmoid")
_CALIBRATION_FOLDS = 4
_CELLS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class KernelMachine:
    """sum(weights * kernel(x, support_vectors)) + intercept, with the kernels of :class:`sklearn.svm.SVC`."""

    support_vectors: Array
    weights: Array
    intercept: float
    kernel: str
    gamma: float
    coef0: float
    degree: int

    def decision_function(self, features: Array) -> Array:
        vectors = np.ascontiguousarray(self.support_vectors.T)
        lengths = (vectors * vectors).sum(axis=0)
        margins, block = np.empty(len(features)), max(_CELLS_AT_ONCE // len(lengths), 1)
        for start in range(0, len(features), block):
            # One product for each row, so that not even the rounding depends on the other rows.
            rows = features[start : start + block, np.newaxis]
            values = rows @ vectors
            if self.kernel == "rbf":
                values = np.exp(self.gamma * (2 * values - lengths - (rows * rows).sum(-1, keepdims=True)))
            elif self.kernel == "poly":
                values = (self.gamma * values + self.coef0) ** self.degree
            elif self.kernel == "sigmoid":
                values = np.tanh(self.gamma * values + self.coef0)
            margins[start : start + block] = (values * self.weights).sum(axis=(1, 2))
        return margins + self.intercept


@dataclass(frozen=True, eq=False)
class Scorer:
    """Standardise, classify and calibrate. `model` is a `KernelMachine` or any fitted classifier."""

    mean: Array
    scale: Array
    model: Any
    slope: float
    offset: float

    def log_odds(self, features: Array) -> Array:
        """Of the second class."""
        scaled = np.ascontiguousarray((features - self.mean) / self.scale)
        if hasattr(self.model, "predict_proba"):
            return logit(np.clip(self.model.predict_proba(scaled)[:, 1], 1e-12, 1 - 1e-12))
        return self.slope * self.model.decision_function(scaled) + self.offset


def as_numbers(fitted: Any, scaled: Array) -> Any:
    """An SVC that was fitted on `scaled` as a `KernelMachine`; any other classifier as it is."""
    if type(fitted) is not SVC or fitted.kernel not in KERNELS:
        return fitted
    named = {"auto": 1 / scaled.shape[1], "scale": 1 / (scaled.shape[1] * scaled.var() or 1)}
    return KernelMachine(
        fitted.support_vectors_,
        fitted.dual_coef_[0],
        float(fitted.intercept_[0]),
        fitted.kernel,
        float(named.get(fitted.gamma, fitted.gamma)),
        float(fitted.coef0),
        int(fitted.degree),
    )


def _calibrate(
    classifier: Any, scaled: Array, labels: Array, origins: Array, n_real: int
) -> tuple[float, float]:
    """Platt's sigmoid, from the margins of real windows that were left out together with their copies."""
    real = labels[:n_real]
    n_folds = min(_CALIBRATION_FOLDS, np.bincount(real).min())
    if n_folds < 2:
        return 1.0, 0.0
    margins = np.empty(n_real)
    # Unshuffled, so that the windows of one recording, which are alike, mostly stay in one fold.
    for _, test in StratifiedKFold(n_folds).split(real, real):
        train = ~np.isin(origins, test)
        margins[test] = clone(classifier).fit(scaled[train], labels[train]).decision_function(scaled[test])
    # Weights of 10 give the fit of C=10, a parameter that scikit-learn 1.10 deprecates.
    sigmoid = LogisticRegression().fit(margins[:, np.newaxis], real, sample_weight=np.full(n_real, 10.0))
    slope = float(sigmoid.coef_[0, 0])
    # A few windows can give a slope that would overturn the classifier.
    return (slope, float(sigmoid.intercept_[0])) if slope > 0 else (1.0, 0.0)


def fit_scorer(
    classifier: Any, features: Array, positive: Array, copies: Array, sources: Array
) -> tuple[Scorer, Any]:
    """The scorer for labels 0 and 1, and the fitted clone of `classifier` that it comes from.

    `copies` are more features to train on, made from the rows `sources`.
    """
    scaler = StandardScaler().fit(features.astype(np.float64))
    scaled = (np.concatenate([features, copies]) - scaler.mean_) / scaler.scale_
    origins = np.concatenate([np.arange(len(features)), sources])
    fitted = clone(classifier).fit(scaled, positive[origins])
    model, sigmoid = as_numbers(fitted, scaled), (1.0, 0.0)
    if not hasattr(model, "predict_proba"):
        sigmoid = _calibrate(classifier, scaled, positive[origins], origins, len(features))
    return Scorer(scaler.mean_, scaler.scale_, model, *sigmoid), fitted
