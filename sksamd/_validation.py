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
MISSING = StrOptions({"raise", "skip"})


def check_signals(estimator: BaseEstimator, X: ArrayLike, *, reset: bool, triaxial: bool = False) -> Array:
    """Finite float32 or float64 signals, (n, n_times) or, if `triaxial`, (n, 3, n_times) too."""
    signals = _as_signals(estimator, X, reset)
    if signals.ndim > 2 and not (triaxial and signals.shape[1:-1] == (3,) and signals.size):
        raise _wrong_shape(estimator, signals, " or (n_signals, 3, n_times)" if triaxial else "")
    check_finite(signals, "X")
    return signals


def check_channels(estimator: Any, X: ArrayLike, *, reset: bool) -> Array:
    """Signals (n, n_times) or (n, n_channels, n_times), which hold NaN only if the estimator skips gaps."""
    signals = _as_signals(estimator, X, reset)
    if signals.ndim > 3 or not signals.size:
        raise _wrong_shape(estimator, signals, " or (n_signals, n_channels, n_times)")
    if signals.ndim == 3 and signals.shape[1] > signals.shape[2]:
        raise ValueError(
            f"Each signal has shape {signals.shape[1:]}, which is {signals.shape[1]} channels of "
            f"{signals.shape[2]} samples. Time must be the last axis: are the axes swapped?"
        )
    if reset:
        estimator._signal_shape = signals.shape[1:]
    if (fitted := getattr(estimator, "_signal_shape", signals.shape[-1:])) != signals.shape[1:]:
        raise ValueError(f"Each signal has shape {signals.shape[1:]}, but the signals in fit had {fitted}.")
    check_gaps(signals, estimator.missing)
    return signals


def check_gaps(signals: Array, missing: str) -> None:
    """Refuse infinity; and NaN, unless `missing` is "skip" and each signal has something else."""
    if missing != "skip":
        check_finite(signals, "X", ', or give missing="skip" to treat NaN as a gap')
        return
    rows = signals.reshape(len(signals), -1)
    low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
    if np.isnan(low).any():
        raise ValueError(f"Signal {np.isnan(low).argmax()} of X is all NaN, so there is nothing to follow.")
    if np.isinf([low, high]).any():
        check_finite(np.where(np.isnan(signals), 0, signals), "X", ", or make them NaN")


def check_plain(signals: Array, refusal: str) -> None:
    """Refuse signals with channels or gaps."""
    if signals.ndim > 2:
        raise ValueError(f"{refusal}, whose signals have {signals.shape[1]} channels. Give it one channel.")
    if np.isnan(signals.min()):
        raise ValueError(f"{refusal}, whose signals contain NaN. Drop or fill the missing values.")


def check_interference(indices: Any, signals: Array) -> tuple[int, ...]:
    """`interference_channels` as ascending indices from 0, which leave each of `signals` a channel."""
    if indices is None or np.size(indices) == 0:
        return ()
    named, count = np.ravel(indices), signals.shape[1] if signals.ndim == 3 else 1
    if named.dtype.kind not in "iu":
        raise ValueError(f"interference_channels={indices!r} must be whole numbers, the indices of channels.")
    if named.min() < -count or named.max() >= count:
        raise ValueError(
            f"interference_channels={indices!r} is out of range: each signal has shape {signals.shape[1:]}, "
            f"so its last channel is {count - 1}."
        )
    chosen = tuple(np.unique(named % count).tolist())
    if len(chosen) == count:
        raise ValueError(
            f"interference_channels={indices!r} names every channel, which leaves none to follow. "
            "Name only those that record the disturbance alone."
        )
    empty = np.delete(np.isnan(np.fmax.reduce(signals, axis=2)), chosen, axis=1).all(axis=1)
    if empty.any():
        raise ValueError(f"Signal {empty.argmax()} of X is all NaN outside its interference_channels.")
    return chosen


def _as_signals(estimator: BaseEstimator, X: ArrayLike, reset: bool) -> Array:
    if isinstance(X, Table):
        name = type(estimator).__name__
        raise ValueError(f"{name} cannot take a {type(X).__name__}. Check the order of the stages.")
    return validate_data(
        estimator, X, reset=reset, dtype=[np.float64, np.float32], allow_nd=True, ensure_all_finite=False
    )


def _wrong_shape(estimator: BaseEstimator, signals: Array, other: str) -> ValueError:
    return ValueError(
        f"{type(estimator).__name__} takes X of shape (n_signals, n_times){other}, with time last; "
        f"got shape {signals.shape}."
    )


def check_finite(values: Array, name: str, remedy: str = "") -> None:
    """Refuse NaN and infinity, saying where the first one is."""
    if not (np.isfinite(values.min()) and np.isfinite(values.max())):
        where = tuple(int(i) for i in np.unravel_index(np.argmin(np.isfinite(values)), values.shape))
        kind = "NaN" if np.isnan(values[where]) else "infinity"
        raise ValueError(
            f"{name} contains {kind}, first at index {where}. Drop or fill the missing values{remedy}."
        )


def one_signal(x: ArrayLike, *, channels: bool = False) -> Array:
    """A single signal, which may have `channels`, as a batch of one row."""
    if isinstance(x, Table):
        raise ValueError(f"x must be a raw signal; got a {type(x).__name__}, which only the estimators take.")
    signal = np.asarray(x)
    if signal.ndim != 1 and not (channels and signal.ndim == 2 and signal.shape[1] > 1):
        remedy = (
            "Use np.ravel(x)." if signal.squeeze().ndim == 1 else "For several signals, use the estimator."
        )
        shapes = "(n_times,) or (n_channels, n_times)" if channels else "(n_times,)"
        raise ValueError(f"x must be one signal of shape {shapes}; got shape {signal.shape}. {remedy}")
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
