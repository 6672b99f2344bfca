"""What a detector checks of its windows, labels and recordings."""

from __future__ import annotations

import math
import warnings
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_consistent_length, column_or_1d

from sksamd._jit import Array
from sksamd._validation import check_signals
from sksamd.io import Recording, check_rate, sample_blocks, unit_of_blocks, walking_among
from sksamd.walking.detection import _unit_checks
from sksamd.walking.detection._model import Model
from sksamd.walking.detection._source import SHORTEST_S
from sksamd.walking.features import reads_band_only


def two_classes(windows: Array, y: ArrayLike | None) -> tuple[Array, Array]:
    """The sorted labels, and each window's index among them."""
    if y is None:
        raise ValueError("WalkingDetector requires y to be passed, but the target y is None.")
    labels = check_array(column_or_1d(y, warn=True), ensure_2d=False, dtype=None, input_name="y")
    check_consistent_length(windows, labels)
    check_classification_targets(labels)
    classes, positive = np.unique(labels, return_inverse=True)
    if len(classes) != 2:
        raise ValueError(
            f"Only binary classification is supported. y has {len(classes)} class(es): "
            f"{classes[:6].tolist()}. Label each window as walking or not, and give some of both."
        )
    return classes, positive


def walking_class(classes: Array, given: Any) -> Any:
    """The label that means walking, or None if the labels do not tell."""
    labels = classes.tolist()
    if given is not None:
        if given not in labels:
            raise ValueError(f"walking_label={given!r} is not one of the labels, {labels}.")
        return labels[labels.index(given)]
    if labels in ([0, 1], [-1, 1]):
        return labels[1]
    meanings = walking_among([str(label) for label in labels])
    return labels[meanings.index(True)] if set(meanings) == {True, False} else None


def _check_own_rate(detector: Any) -> None:
    """A rate set after fitting would have no effect."""
    for fs in (detector.fs, getattr(detector.featurizer, "fs", None)):
        if fs is not None and not math.isclose(fs, detector.fs_):
            raise ValueError(
                f"fs={fs:g} was set after the detector was fitted at {detector.fs_:g} Hz. Refit it, or give "
                f"the windows' rate as predict(X, fs={fs:g})."
            )


def _check_axes(X: ArrayLike, shape: tuple[int, ...]) -> None:
    """Speak before scikit-learn, which would count the axes as features."""
    given = X.shape if hasattr(X, "shape") else np.asarray(X).shape
    if len(given) > 1 and given[1:-1] != shape[:-1]:
        kind = "magnitudes (n_windows, " if len(shape) == 1 else "triaxial windows (n_windows, 3, "
        hint = " For a continuous recording, use detect." if given[1:] == (3,) else ""
        raise ValueError(
            f"X has shape {given}, but the detector was fitted on {kind}{shape[-1]}), with time last.{hint}"
        )


def _check_scale(windows: Array, fs: float) -> None:
    """Only warn of what a few vigorous windows can also show."""
    if _unit_checks.beyond_g(windows):
        raise ValueError(
            "X looks like m/s² or raw counts, but the detector was fitted on g. Convert it to g."
        )
    if advice := _unit_checks.UNIT_ADVICE.get(_unit_checks.unit_of_windows(windows, fs)):
        warnings.warn(f"X {advice}", UserWarning, stacklevel=4)
    elif doubt := _unit_checks.doubt_of_clipping(_unit_checks.as_blocks(windows)):
        warnings.warn(doubt, UserWarning, stacklevel=4)


def check_windows(detector: Any, model: Model, X: ArrayLike, fs: float | None) -> Array:
    """Windows that `detector` can classify, sampled at `fs` or else as its own were."""
    shape = model.window_shape
    _check_axes(X, shape)
    if fs is None:
        _check_own_rate(detector)
        windows = check_signals(detector, X, reset=False, triaxial=True)
    else:
        windows = check_signals(type(detector)(), X, reset=True, triaxial=True)
    if fs is None and windows.shape[1:] != shape:
        raise ValueError(
            f"X holds windows of shape {windows.shape[1:]}, but the detector was fitted on {shape} at "
            f"{detector.fs_:g} Hz. For another rate or length, give the windows' rate: predict(X, fs=...)."
        )
    if fs is not None:
        length_s, own_s = windows.shape[-1] / check_rate(fs), shape[-1] / detector.fs_
        any_length = reads_band_only(model.featurizer)
        if not (math.isclose(length_s, own_s, rel_tol=0.02) or (any_length and length_s >= SHORTEST_S)):
            raise ValueError(
                f"The windows last {length_s:g} s at fs={fs:g}, but this detector needs "
                f"{f'at least {SHORTEST_S}' if any_length else f'{own_s:g}'} s."
            )
    if model.in_g:
        _check_scale(windows, fs or detector.fs_)
    return windows


def check_can_detect(model: Model, min_steps: float, chunk_s: float) -> None:
    """Refuse a detector or settings that cannot give bouts."""
    if model.walking_label is None:
        raise ValueError(
            f"It is unclear which of {model.classes.tolist()} means walking. Set walking_label and refit."
        )
    if not model.in_g:
        raise ValueError(
            "The detector was fitted on what looks like m/s², counts or gravity-free acceleration. Refit it "
            "on windows in g, with gravity."
        )
    if not (isinstance(min_steps, Real) and float(min_steps) >= 0):
        raise ValueError(f"min_steps={min_steps!r} must be a number, 0 or more.")
    if not (isinstance(chunk_s, Real) and float(chunk_s) > 0):
        raise ValueError(f"chunk_s={chunk_s!r} must be a positive number of seconds.")


def check_recording(recording: Any, fs: float | None) -> tuple[Array, float, pd.Timestamp | None, str]:
    """The acceleration in g, not copied, its rate, its start and any warning of clipping."""
    if isinstance(recording, pd.DataFrame) and (fs is None or recording.shape[1] != 3):
        raise ValueError(
            f"detect cannot tell the times, axes and unit of a DataFrame with columns "
            f"{recording.columns[:8].tolist()}. Use detect(read_recording(frame))."
        )
    if isinstance(recording, str | bytes) or hasattr(recording, "__fspath__"):
        raise ValueError(
            f"detect takes a Recording or an array, not {recording!r}. Use read_recording first."
        )
    if isinstance(recording, Recording):
        if fs is not None and not math.isclose(check_rate(fs), recording.fs, rel_tol=1e-6):
            raise ValueError(
                f"fs={fs} contradicts the recording, which has fs={recording.fs:g}. Leave it out."
            )
        acceleration, fs, start_time = recording.acceleration, recording.fs, recording.start_time
    elif fs is None:
        raise ValueError("fs=None, but an array needs its sampling rate. Give fs, in Hz.")
    else:
        acceleration, start_time = np.asarray(recording), None
    if acceleration.ndim != 2 or acceleration.shape[1] != 3 or acceleration.dtype.kind not in "fiu":
        raise ValueError(
            "The acceleration must be real numbers of shape (n_times, 3), a column for each axis; got "
            f"{acceleration.dtype} of shape {acceleration.shape}."
        )
    rate = check_rate(fs)
    if len(acceleration) < SHORTEST_S * rate:
        return acceleration, rate, start_time, ""
    blocks = sample_blocks(acceleration, rate)
    if advice := _unit_checks.UNIT_ADVICE.get(unit_of_blocks(blocks)):
        raise ValueError(f"The acceleration {advice}")
    return acceleration, rate, start_time, _unit_checks.doubt_of_clipping(blocks)
