"""How a classifier of windows judges each second of a recording. Format 1 promises these probabilities."""

import math

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import expit

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd.walking.detection._model import Model
from sksamd.walking.detection._scorer import Scorer
from sksamd.walking.detection._source import SHORTEST_S, Source, Survey
from sksamd.walking.features import (
    FS,
    REACH,
    fresh_features,
    gait_features,
    reads_band_only,
    rows_at_once,
    sample_at,
)

_SURE = 6.0  # log-odds beyond this say nothing more
_CONTEXT = np.array([1, 2, 3, 3, 2, 1]) / 12  # over the six windows centred nearest a second


def _windows(
    source: Source, run: Array, starts_s: Array, length_s: float, rate: float, triaxial: bool
) -> Array:
    """Windows (n, 3 or 1, n_times) at `rate` that begin at the ascending `starts_s`, from `run` alone."""
    starts, length = np.rint(starts_s * rate).astype(np.int64), max(round(length_s * rate), 1)
    ratio = source.fs / rate
    positions, margin = (
        np.arange(starts[0], starts[-1] + length) * ratio,
        math.ceil(REACH * max(ratio, 1)) + 2,
    )
    first, last = source.rows(run)
    first, last = max(first, int(positions[0]) - margin), min(last, int(positions[-1]) + margin + 1)
    samples = source.samples(first, last).T
    if not triaxial:
        samples = np.linalg.norm(samples, axis=0, keepdims=True)
    views = np.lib.stride_tricks.sliding_window_view(
        sample_at(samples, positions - first, ratio), length, axis=1
    )
    return np.ascontiguousarray(views.transpose(1, 0, 2)[starts - starts[0]])


def _features(model: Model, source: Source, run: Array, starts_s: Array, length_s: float) -> Array:
    triaxial, n_times = len(model.window_shape) == 2, model.window_shape[-1]
    if reads_band_only(model.featurizer):
        return gait_features(_windows(source, run, starts_s, length_s, FS, triaxial))[0]
    windows = _windows(source, run, starts_s, length_s, model.fs, triaxial)[..., :n_times]
    windows = np.pad(windows, ((0, 0), (0, 0), (0, n_times - windows.shape[-1])), "symmetric")
    return fresh_features(model.featurizer, windows.reshape(-1, *model.window_shape))


def _pooled(log_odds: Array) -> Array:
    """The windows around each second of a run. A still second has no window, and is not walking."""
    judged = ~np.isnan(log_odds)
    odds = np.where(judged, np.clip(log_odds, -_SURE, _SURE), 0)
    total, weight = (convolve1d(v, _CONTEXT, mode="nearest", origin=-1) for v in (odds, judged.astype(float)))
    return np.where(judged, expit(total / np.maximum(weight, 1e-9)), 0)


def window_probability(
    model: Model, scorer: Scorer, source: Source, survey: Survey, chunk_s: int, n_jobs: int | None
) -> Array:
    """The probability of walking in each second; 0 where there is nothing to judge."""
    stretches, moving = survey.stretches(), survey.moving
    window_s = max(round(model.window_shape[-1] / model.fs, 1), SHORTEST_S)
    log_odds, batch = np.full(len(moving), np.nan), rows_at_once(window_s)
    sign = 1 if model.walking_column else -1

    def fill(part: slice) -> None:
        first = np.searchsorted(stretches[:, 1], part.start, side="right")
        for run in stretches[first : np.searchsorted(stretches[:, 0], part.stop)]:
            start, stop = max(run[0], part.start), min(run[1], part.stop)
            todo, length_s = start + np.flatnonzero(moving[start:stop]), min(window_s, run[1] - run[0])
            for at in range(0, len(todo), batch):
                seconds = todo[at : at + batch]
                starts, which = np.unique(
                    np.clip(seconds - (length_s - 1) // 2, run[0], run[1] - length_s), return_inverse=True
                )
                log_odds[seconds] = (
                    sign * scorer.log_odds(_features(model, source, run, starts, length_s))[which]
                )

    map_blocks(fill, len(moving), chunk_s, n_jobs)
    probability = np.zeros(len(moving))
    for start, stop in stretches:
        probability[start:stop] = _pooled(log_odds[start:stop])
    return probability
