"""From features to log-odds. An SVC is reduced to its numbers, which no scikit-learn release changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict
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


def _as_numbers(fitted: Any, scaled: Array) -> Any:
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


def _calibrate(classifier: Any, scaled: Array, positive: Array) -> tuple[float, float]:
    """Platt's sigmoid, from the margins of windows that were left out."""
    folds = min(_CALIBRATION_FOLDS, np.bincount(positive).min())
    if folds < 2:
        return 1.0, 0.0
    # Unshuffled, so that the windows of one recording, which are alike, mostly stay in one fold.
    margins = cross_val_predict(
        classifier, scaled, positive, cv=StratifiedKFold(folds), method="decision_function"
    )
    sigmoid = LogisticRegression(C=10).fit(margins[:, np.newaxis], positive)
    slope = float(sigmoid.coef_[0, 0])
    # A few windows can give a slope that would overturn the classifier.
    return (slope, float(sigmoid.intercept_[0])) if slope > 0 else (1.0, 0.0)


def fit_scorer(classifier: Any, features: Array, positive: Array) -> tuple[Scorer, Any]:
    """The scorer for labels 0 and 1, and the fitted copy of `classifier` that it comes from."""
    scaler = StandardScaler().set_output(transform="default")
    scaled = scaler.fit_transform(features.astype(np.float64))
    fitted = clone(classifier).fit(scaled, positive)
    model = _as_numbers(fitted, scaled)
    sigmoid = (1.0, 0.0) if hasattr(model, "predict_proba") else _calibrate(classifier, scaled, positive)
    return Scorer(scaler.mean_, scaler.scale_, model, *sigmoid), fitted
