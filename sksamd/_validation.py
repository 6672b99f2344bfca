"""Input checks that every estimator shares."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from sksamd._jit import Array
from sksamd._sklearn import Interval, StrOptions
from sksamd._table import Table

Band = tuple[float, float]

POSITIVE = Interval(Real, 0, None, closed="neither")
NOT_NEGATIVE = Interval(Real, 0, None, closed="left")
COUNT = Interval(Integral, 1, None, closed="left")
AUTO = StrOptions({"auto"})


def check_signals(estimator: BaseEstimator, X: ArrayLike, *, reset: bool, triaxial: bool = False) -> Array:
    """Finite float32 or float64 signals, (n, n_times) or, if `triaxial`, (n, 3, n_times) too."""
    name = type(estimator).__name__
    if isinstance(X, Table):
        raise ValueError(f"{name} cannot take a {type(X).__name__}. Check the order of the stages.")
    signals = validate_data(
        estimator, X, reset=reset, dtype=[np.float64, np.float32], allow_nd=True, ensure_all_finite=False
    )
    if signals.ndim > 2 and not (triaxial and signals.shape[1:-1] == (3,) and signals.size):
        wanted = "(n_signals, n_times)" + (" or (n_signals, 3, n_times)" if triaxial else "")
        raise ValueError(f"{name} takes X of shape {wanted}, with time last; got shape {signals.shape}.")
    check_finite(signals, "X")
    return signals


def check_finite(values: Array, name: str) -> None:
    """Refuse NaN and infinity, saying where the first one is."""
    if not (np.isfinite(values.min()) and np.isfinite(values.max())):
        where = tuple(int(i) for i in np.unravel_index(np.argmin(np.isfinite(values)), values.shape))
        kind = "NaN" if np.isnan(values[where]) else "infinity"
        raise ValueError(f"{name} contains {kind}, first at index {where}. Drop or fill the missing values.")


def one_signal(x: ArrayLike) -> Array:
    """A single signal as a batch of one row."""
    if isinstance(x, Table):
        raise ValueError(f"x must be a raw signal; got a {type(x).__name__}, which only the estimators take.")
    signal = np.asarray(x)
    if signal.ndim != 1:
        remedy = (
            "Use np.ravel(x)." if signal.squeeze().ndim == 1 else "For several signals, use the estimator."
        )
        raise ValueError(f"x must be one signal of shape (n_times,); got shape {signal.shape}. {remedy}")
    return signal[np.newaxis]


def agreed_fs(fs: float | None, upstream_fs: float | None) -> float | None:
    """The sampling rate of two stages, either of which may leave it to the other."""
    if fs is None or upstream_fs is None:
        return upstream_fs if fs is None else fs
    if not math.isclose(fs, upstream_fs, rel_tol=1e-9):
        raise ValueError(
            f"fs={fs} contradicts the stage before, which has fs={upstream_fs}. Give fs to one stage only."
        )
    return upstream_fs


def check_band(band: Any, name: str, fs: float) -> Band | None:
    """An ascending pair of frequencies from 0 to Nyquist, or None."""
    if band is None:
        return None
    try:
        low, high = (float(edge) for edge in band)
    except (TypeError, ValueError):
        raise ValueError(f"{name}={band!r} must be a pair of frequencies, (low, high).") from None
    if not 0 <= low < high:
        raise ValueError(f"{name}={band} must satisfy 0 <= low < high.")
    if high > fs / 2 * (1 + 1e-9):
        raise ValueError(
            f"{name}={band} lies above the Nyquist frequency, {fs / 2:g} Hz. Is fs={fs} right, and the "
            "range in Hz rather than per minute?"
        )
    return low, high
