"""A pass over a continuous recording, in chunks, that judges each second from the window around it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array, kernel
from sksamd._parallel import map_blocks
from sksamd.walking.detection._gaps import bridged, doubt_of_loss, runs, squared_sizes
from sksamd.walking.features import REACH, rows_at_once, sample_at

STILL_G = 0.02
SHORTEST_S = 3  # a stretch between gaps cannot show a rhythm in less
_SLICES_A_SECOND = 9


@kernel
def _movement(samples: Array, bounds: Array, out: Array) -> None:
    """Each second's deviation in g. Averaging slices first leaves out a fast sensor's noise."""
    for k in range(out.size):
        count = bounds[k + 1] - bounds[k]
        n_slices, variance = min(_SLICES_A_SECOND, count), 0.0
        for axis in range(3):
            total = squares = 0.0
            for j in range(n_slices):
                first, last = bounds[k] + j * count // n_slices, bounds[k] + (j + 1) * count // n_slices
                mean = 0.0
                for i in range(first, last):
                    mean += samples[i, axis]
                mean /= last - first
                total, squares = total + mean, squares + mean * mean
            variance += squares / n_slices - (total / n_slices) ** 2
        out[k] = math.sqrt(max(variance, 0.0))


@dataclass(frozen=True)
class Source:
    """A recording, read a piece at a time and never copied whole. A run is whole seconds without a gap."""

    acceleration: Array
    fs: float
    triaxial: bool

    @property
    def duration_s(self) -> float:
        return len(self.acceleration) / self.fs

    def rows(self, seconds: Array) -> Array:
        """The first row of each of `seconds`."""
        return np.minimum(np.ceil(seconds * self.fs - 1e-6).astype(np.int64), len(self.acceleration))

    def movement(self, part: slice) -> Array:
        """For each second of `part`, (2, n): the movement in g, NaN in a gap; and the seconds recorded."""
        bounds = self.rows(np.arange(part.start, part.stop + 1))
        samples = np.array(self.acceleration[bounds[0] : bounds[-1]], dtype=np.float64, order="C")
        sizes = squared_sizes(samples)
        if np.isinf(sizes).any():
            row = bounds[0] + np.isinf(sizes).argmax()
            raise ValueError(f"The acceleration is infinite in row {row}. Mark missing samples with NaN.")
        missing, starts = ~(sizes > 0), bounds[:-1] - bounds[0]
        recorded = np.diff(bounds)
        if missing.any():
            recorded -= np.add.reduceat(missing, starts, dtype=np.int64)
            if recorded.any():
                samples = np.ascontiguousarray(bridged(self.acceleration, self.fs, bounds[0], bounds[-1]))
                missing = np.isnan(samples[:, 0])
            samples[missing] = 0
        out = np.empty(len(starts))
        _movement(samples, bounds - bounds[0], out)
        out[np.logical_or.reduceat(missing, starts) | (recorded == 0)] = np.nan
        return np.array([out, recorded / self.fs])

    def read(self, run: Array, start: int, stop: int, rate: float) -> Array:
        """Samples `start` to `stop` of the recording at `rate`, (3 or 1, n), from within `run` alone."""
        ratio = self.fs / rate
        positions, margin = np.arange(start, stop) * ratio, math.ceil(REACH * max(ratio, 1)) + 2
        first, last = self.rows(run)
        first, last = max(first, int(positions[0]) - margin), min(last, int(positions[-1]) + margin + 1)
        samples = self.acceleration[first:last].T.astype(np.float64, order="C")
        if not squared_sizes(samples.T).min() > 0:
            samples = np.ascontiguousarray(bridged(self.acceleration, self.fs, first, last).T)
        if not self.triaxial:
            samples = np.linalg.norm(samples, axis=0, keepdims=True)
        return sample_at(samples, positions - first, ratio)

    def windows(self, run: Array, starts_s: Array, length_s: float, rate: float) -> Array:
        """Windows (n, 3 or 1, n_times) at `rate` that begin at the ascending `starts_s`."""
        starts, length = np.rint(starts_s * rate).astype(np.int64), max(round(length_s * rate), 1)
        samples = self.read(run, starts[0], starts[-1] + length, rate)
        views = np.lib.stride_tricks.sliding_window_view(samples, length, axis=1)
        return np.ascontiguousarray(views.transpose(1, 0, 2)[starts - starts[0]])


# Given a run, the starts of windows and their length, in seconds: each window's log-odds of walking, and
# the stride in Hz during each of its seconds.
Judge = Callable[[Source, Array, Array, float], tuple[Array, Array]]


class Scan(NamedTuple):
    """One value a second. The last two are NaN where the sensor is still, and all are in a gap."""

    movement_g: Array
    log_odds: Array
    cadence_hz: Array


def scan(source: Source, judge: Judge, window_s: float, chunk_s: int, n_jobs: int | None) -> tuple[Scan, str]:
    """Judge every second in which the sensor moves, and return any warning of gaps as well.

    A last part of a second counts if it is half or more.
    """
    n_seconds = math.floor(source.duration_s + 0.5)
    movement, recorded_s = np.hstack([[[], []], *map_blocks(source.movement, n_seconds, chunk_s, n_jobs)])
    all_runs = runs(~np.isnan(movement))
    all_runs = all_runs[all_runs[:, 1] - all_runs[:, 0] >= SHORTEST_S]
    log_odds, cadence = np.full((2, n_seconds), np.nan)
    batch = rows_at_once(window_s)

    def fill(part: slice) -> None:
        first = np.searchsorted(all_runs[:, 1], part.start, side="right")
        for run in all_runs[first : np.searchsorted(all_runs[:, 0], part.stop)]:
            start, stop = max(run[0], part.start), min(run[1], part.stop)
            moving = start + np.flatnonzero(movement[start:stop] > STILL_G)
            length_s = min(window_s, run[1] - run[0])
            for at in range(0, len(moving), batch):
                seconds = moving[at : at + batch]
                starts, which = np.unique(
                    np.clip(seconds - (length_s - 1) // 2, run[0], run[1] - length_s), return_inverse=True
                )
                odds, stride = judge(source, run, starts, length_s)
                frames = np.minimum(np.rint(seconds - starts[which]).astype(np.intp), stride.shape[1] - 1)
                log_odds[seconds], cadence[seconds] = odds[which], 2 * stride[which, frames]

    map_blocks(fill, n_seconds, chunk_s, n_jobs)
    return Scan(movement, log_odds, cadence), doubt_of_loss(recorded_s, all_runs)
