"""Relevant ridge portions of one STFT, and their groups; Laurent and Meignen, IEEE TSP 69, 2021."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from sksamd._jit import Array, kernel
from sksamd.ridges import bins_per_frame, chirp_rate
from sksamd.timefreq import Grid

_OVERLAP_SIGMAS = 2  # two pieces of one ridge run side by side for no longer than this


class Group(NamedTuple):
    """Peaks that belong to one ridge, in order of time."""

    frames: Array
    columns: Array
    heights: Array

    @property
    def energy(self) -> float:
        return float(self.heights @ self.heights)


@kernel
def _pointed_at(stft: Array, is_peak: Array, t: int, column: int, step: int, unit: float, slack: int) -> int:
    """The peak of frame t + step nearest to where the chirp at (t, column) points; -1 if none is in reach."""
    aim, nearest = column + step * unit * chirp_rate(stft[t], column), -1
    for other in range(max(int(aim) - slack, 0), min(int(aim) + slack + 2, stft.shape[1])):
        if is_peak[t + step, other] and (nearest < 0 or abs(other - aim) < abs(nearest - aim)):
            nearest = other
    return nearest


@kernel
def _chain(stft: Array, is_peak: Array, unit: float, slack: int, labels: Array) -> None:
    """Number the portions from 1: peaks of successive frames that point at each other share a label."""
    count = 0
    for t in range(stft.shape[0]):
        for column in range(stft.shape[1]):
            if is_peak[t, column]:
                back = _pointed_at(stft, is_peak, t, column, -1, unit, slack) if t else -1
                if back >= 0 and _pointed_at(stft, is_peak, t - 1, back, 1, unit, slack) == column:
                    labels[t, column] = labels[t - 1, back]
                else:
                    count += 1
                    labels[t, column] = count


def _basins(logs: Array, labels: Array, sigma: float, spread: float) -> Array:
    """The label of the portion nearest to where each cell is reassigned.

    With a Gaussian window, the reassignment vector is the gradient of log |V| in units of the window.
    """
    nearest = distance_transform_edt(
        labels == 0, sampling=(1 / sigma, 1 / spread), return_distances=False, return_indices=True
    )
    targets = np.indices(logs.shape)
    for axis, scale in enumerate((sigma, spread)):
        if logs.shape[axis] > 1:
            shift = np.clip(scale * np.gradient(logs, axis=axis), -3, 3) * scale
            targets[axis] = np.clip(np.rint(targets[axis] + shift), 0, logs.shape[axis] - 1)
    return labels[tuple(nearest)][tuple(targets)]


def _contacts(basins: Array, magnitudes: Array) -> Array:
    """Pairs of labels whose basins touch, those that touch highest first. Label 0 is no basin."""
    pairs, heights = [], []
    for labels, values in ((basins, magnitudes), (basins.T, magnitudes.T)):
        touch = (labels[:-1] != labels[1:]) & (labels[:-1] > 0) & (labels[1:] > 0)
        pairs.append(np.column_stack([labels[:-1][touch], labels[1:][touch]]))
        heights.append(values[1:][touch])
    ranked = np.sort(np.concatenate(pairs), axis=1)[np.argsort(-np.concatenate(heights), kind="stable")]
    return ranked[np.sort(np.unique(ranked, axis=0, return_index=True)[1])]


def _merge(contacts: Array, frames: Array, portions: Array, overlap: float) -> Array:
    """Each peak's group. Touching portions join unless they run side by side, as two ridges do."""
    size = portions.max() + 1
    parent, first, last = np.arange(size), np.full(size, frames.max()), np.zeros(size, int)
    np.minimum.at(first, portions, frames)
    np.maximum.at(last, portions, frames)

    def root(label: int) -> int:
        while parent[label] != label:
            parent[label] = parent[parent[label]]
            label = parent[label]
        return label

    for pair in contacts:
        a, b = sorted(map(root, pair))
        if min(last[a], last[b]) - max(first[a], first[b]) < overlap:
            parent[b], first[a], last[a] = a, min(first[a], first[b]), max(last[a], last[b])
    return np.array([root(label) for label in range(size)])[portions]


def find_groups(stft: Array, grid: Grid, low: float, high: float) -> list[Group]:
    """Groups of portions that stay above `low` and reach `high`, in (n_frames, n_columns) `stft`."""
    magnitudes, sigma = np.abs(stft), grid.sigma / grid.hop
    logs = np.log(magnitudes + 1e-150)
    padded = np.pad(logs, ((0, 0), (1, 1)), constant_values=-np.inf)
    is_peak = (logs > padded[:, :-2]) & (logs >= padded[:, 2:]) & (magnitudes > low)
    labels = np.zeros(stft.shape, np.int64)
    _chain(stft, is_peak, bins_per_frame(grid), max(round(grid.spread / 2), 1), labels)
    labels[~np.isin(labels, labels[is_peak & (magnitudes > high)])] = 0
    frames, columns = np.nonzero(labels)
    if not frames.size:
        return []
    basins = _basins(logs, labels, sigma, grid.spread) * (magnitudes > low)
    groups = _merge(_contacts(basins, magnitudes), frames, labels[frames, columns], _OVERLAP_SIGMAS * sigma)

    heights = magnitudes[frames, columns]
    order = np.lexsort((-heights, frames, groups))
    order = order[np.r_[True, (np.diff(groups[order]) > 0) | (np.diff(frames[order]) > 0)]]
    parts = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    return [Group(frames[part], columns[part], heights[part]) for part in parts]
