"""Cutting recordings into labelled windows."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.io._recording import Recording, check_rate
from sksamd.io._resample import labels_on_grid, to_uniform

_MAX_BYTES = 8 * 2**30


def _is_batch(recordings: Any) -> bool:
    """Whether this is a list of recordings, as opposed to one recording or a plain list of its samples."""
    if not isinstance(recordings, list | tuple):
        return False
    first = recordings[0] if recordings else None
    return not (np.isscalar(first) or (isinstance(first, list | tuple) and np.shape(first) == (3,)))


def _common_rate(recordings: list[Any], fs: float | None) -> float:
    if fs is not None:
        return check_rate(fs)
    if not all(isinstance(recording, Recording) for recording in recordings):
        raise ValueError("Arrays carry no sampling rate. Pass fs in Hz.")
    rates = sorted({recording.fs for recording in recordings})
    if len(rates) > 1:
        raise ValueError(f"The recordings' rates differ: {rates} Hz. Pass fs to resample them to one rate.")
    return rates[0]


def _samples(recording: Any, number: int) -> Array:
    values = np.asarray(recording.acceleration if isinstance(recording, Recording) else recording)
    if values.ndim == 0 or values.shape[1:] not in ((), (3,)):
        raise ValueError(
            f"Recording {number} has shape {values.shape}, not (n_times,) or (n_times, 3). "
            "Put time first, and pass several recordings as a list."
        )
    if values.dtype != np.float32:
        values = values.astype(np.float64, copy=False)
    if np.isinf(values).any():
        raise ValueError(f"Recording {number} contains infinity. Mark missing samples with NaN.")
    return values


def _per_recording(tags: Any, name: str, batch: bool, count: int) -> list[Any]:
    if not batch or np.isscalar(tags):
        return [tags] * count
    if len(tags) != count:
        raise ValueError(f"{name} has {len(tags)} entries for {count} recordings. Give one for each.")
    return list(tags)


def _per_sample(tag: Any, name: str, n_times: int, number: int) -> Array:
    # NumPy would turn a NaN among strings into the label "nan".
    values = pd.Series(tag).to_numpy() if isinstance(tag, list | tuple) else np.asarray(tag)
    if values.shape not in ((), (n_times,)):
        raise ValueError(
            f"{name} of recording {number} has shape {values.shape}. "
            f"Give one value, or one for each of its {n_times} samples."
        )
    return np.broadcast_to(values, n_times)


def _stretches(values: Array, tags: list[Array]) -> Array:
    """Start and stop, (n, 2), of each run of samples that are all present and have the same tags."""
    usable: Array = ~np.isnan(values if values.ndim == 1 else values.sum(axis=1))
    begins = np.zeros(len(values), dtype=bool)
    begins[:1] = True
    for tag in tags:
        known = ~pd.isna(tag)
        usable &= known
        both = known[1:] & known[:-1]
        begins[1:][both] |= tag[1:][both] != tag[:-1][both]
    begins[1:] |= usable[1:] != usable[:-1]
    edges = np.append(np.flatnonzero(begins), len(values))
    return np.column_stack([edges[:-1], edges[1:]])[usable[edges[:-1]]]


def _starts(stretches: Array, width: int, step: float) -> Array:
    """First sample of each window. Each is rounded by itself, so a fractional step does not drift."""
    runs = [
        start + np.rint(np.arange(0, stop - start - width + 0.5, step)).astype(np.intp)
        for start, stop in stretches[np.diff(stretches)[:, 0] >= width]
    ]
    return np.concatenate([np.empty(0, np.intp), *runs])


def _joined(pieces: list[Array]) -> Array:
    """One array of the tags' natural type, now that the missing ones are gone."""
    joined = np.concatenate(pieces)
    return np.array(joined.tolist()) if joined.dtype == object else joined


def make_windows(
    recordings: Any,
    fs: float | None = None,
    *,
    window_s: float = 10,
    step_s: float = 10,
    labels: Any = None,
    groups: Any = None,
    walking_labels: Collection[Any] | None = None,
) -> Bunch:
    """Cut recordings into windows of equal length, each with its label and group.

    No window spans two recordings, a gap (NaN), or a change of label or group. Windows start afresh after
    each of these, so none has mixed labels, and a stretch shorter than `window_s` gives none.

    Parameters
    ----------
    recordings : array-like of shape (n_times,) or (n_times, 3), Recording, or a list of these
        Magnitudes or triaxial samples, NaN where missing.
    fs : float, optional
        Sampling rate in Hz. Arrays need it. A :class:`Recording` has its own, and is resampled if that
        differs.
    window_s, step_s : float, default=10
        Length of a window, and time from one window's start to the next. The windows may take up to 8 GiB.
    labels : optional
        One label for the recording, or one for each sample; for a list of recordings, a list of these.
        Samples labelled None or NaN are left out.
    groups : optional
        The subject, given like `labels`. By default, the recording's position in the list.
    walking_labels : collection, optional
        The labels that count as walking.

    Returns
    -------
    Bunch
        ``data`` of shape (n_windows, n_times) or (n_windows, 3, n_times), ``fs``, and for each window:
        ``activity``, its label; ``target``, 1 if that is among `walking_labels` and else 0, or the label
        itself without `walking_labels`; ``groups``; and ``start_s``, from the start of its recording.
        Without `labels`, ``activity`` and ``target`` are None.

    Examples
    --------
    >>> import numpy as np
    >>> from sksamd import make_windows
    >>> labels = np.repeat(["sit", "walk"], [300, 400])
    >>> windows = make_windows(np.ones((700, 3)), fs=20, labels=labels, walking_labels=["walk"])
    >>> windows.data.shape, windows.target.tolist(), windows.start_s.tolist()
    ((3, 3, 200), [0, 1, 1], [0.0, 15.0, 25.0])
    """
    batch = _is_batch(recordings)
    recordings = list(recordings) if batch else [recordings]
    if not recordings:
        raise ValueError("The list of recordings is empty.")
    fs = _common_rate(recordings, fs)
    for name, seconds in (("window_s", window_s), ("step_s", step_s)):
        if not 1 - 1e-9 <= seconds * fs < np.inf:
            raise ValueError(f"{name}={seconds} must be finite and at least one sample, {1 / fs:g} s.")
    if labels is None and walking_labels is not None:
        raise ValueError("walking_labels was given without labels.")

    count, width = len(recordings), round(window_s * fs)
    given = {"groups": range(count) if groups is None else _per_recording(groups, "groups", batch, count)}
    if labels is not None:
        given["labels"] = _per_recording(labels, "labels", batch, count)

    cuts, longest = [], 0
    carried: dict[str, list[Array]] = {name: [] for name in given}
    for number, recording in enumerate(recordings):
        values = _samples(recording, number)
        tags = [_per_sample(given[name][number], name, len(values), number) for name in given]
        if isinstance(recording, Recording) and recording.fs != fs and len(values) > 1:
            times = np.arange(len(values)) / recording.fs
            values, _ = to_uniform(times, values, fs)
            tags = [labels_on_grid(times, tag, fs, len(values)) for tag in tags]
        stretches = _stretches(values, tags)
        longest = np.diff(stretches).max(initial=longest)
        starts = _starts(stretches, width, step_s * fs)
        if len(starts):
            cuts.append((values, starts))
            for name, tag in zip(given, tags, strict=True):
                carried[name].append(tag[starts])
    if not cuts:
        raise ValueError(
            f"No window of window_s={window_s} fits: the longest stretch without a gap or a change of "
            f"label lasts {longest / fs:g} s. Shorten the window, or check fs={fs:g}."
        )

    activity = None if labels is None else _joined(carried["labels"])
    return Bunch(
        data=_gather(cuts, width),
        target=activity if walking_labels is None else _is_walking(activity, walking_labels),
        groups=_joined(carried["groups"]),
        activity=activity,
        start_s=np.concatenate([starts for _, starts in cuts]) / fs,
        fs=fs,
    )


def _is_walking(activity: Any, walking_labels: Any) -> Array:
    wanted = [walking_labels] if np.isscalar(walking_labels) else list(walking_labels)
    return pd.Series(activity).isin(wanted).to_numpy(dtype=int)


def _gather(cuts: list[tuple[Array, Array]], width: int) -> Array:
    """Copy the windows of each (samples, starts) pair into one array, with time last."""
    if len({values.ndim for values, _ in cuts}) > 1:
        raise ValueError("Some recordings are magnitudes and some triaxial. Pass only one kind.")
    counts = [len(starts) for _, starts in cuts]
    shape = (sum(counts), *cuts[0][0].shape[1:], width)
    dtype = np.result_type(*{values.dtype for values, _ in cuts})
    size = np.prod(shape, dtype=float) * dtype.itemsize
    if size > _MAX_BYTES:
        raise ValueError(
            f"{shape[0]:,} windows would take {size / 2**30:.0f} GiB, above the limit of "
            f"{_MAX_BYTES // 2**30} GiB. Raise step_s, or cut fewer recordings at a time."
        )
    data = np.empty(shape, dtype)
    for block, (values, starts) in zip(np.split(data, np.cumsum(counts)[:-1]), cuts, strict=True):
        views = sliding_window_view(values, width, axis=0)
        for row, start in enumerate(starts):  # fancy indexing would hold a second copy
            block[row] = views[start]
    return data
