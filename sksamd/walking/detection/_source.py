"""A continuous recording, read a piece at a time, and a first look at each of its seconds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd.walking.detection._gaps import bridged, runs, squared_sizes

STILL_G = 0.02
SHORTEST_S = 3  # a stretch between gaps cannot show a rhythm in less
_SLICES_A_SECOND = 9


def _is_whole(samples: Array) -> bool:
    """Whether no row is missing or infinite, in less time than their sizes take."""
    with np.errstate(invalid="ignore", over="ignore"):
        return bool(np.isfinite(np.square(samples.sum())) and samples[samples[:, 0] == 0].any(axis=1).all())


class Survey(NamedTuple):
    """A row for each second. The first two are (n, 3), and NaN in a gap."""

    mean_g: Array
    variance: Array
    recorded_s: Array

    @property
    def known(self) -> Array:
        return ~np.isnan(self.mean_g[:, 0])

    @property
    def moving(self) -> Array:
        return self.variance.sum(axis=1) > STILL_G**2

    def stretches(self) -> Array:
        """Start and stop, (n, 2), of each run of known seconds that is long enough to judge."""
        found = runs(self.known)
        return found[found[:, 1] - found[:, 0] >= SHORTEST_S]


@dataclass(frozen=True)
class Source:
    """`acceleration` is (n_times, 3), and is never copied whole."""

    acceleration: Array
    fs: float

    @property
    def duration_s(self) -> float:
        return len(self.acceleration) / self.fs

    def rows(self, seconds: Array) -> Array:
        """The first row of each of `seconds`."""
        return np.minimum(np.ceil(seconds * self.fs - 1e-6).astype(np.int64), len(self.acceleration))

    def samples(self, first: int, last: int) -> Array:
        """Rows `first` to `last`, with brief holes bridged and NaN in gaps. It may be a view."""
        samples = np.asarray(self.acceleration[first:last], dtype=np.float64)
        return samples if _is_whole(samples) else bridged(self.acceleration, self.fs, first, last)

    def survey(self, chunk_s: int, n_jobs: int | None) -> Survey:
        """Every second. A last part of one counts if it is half or more."""
        parts = map_blocks(self._survey, math.floor(self.duration_s + 0.5), chunk_s, n_jobs)
        table = np.vstack([np.empty((0, 7), np.float32), *parts])
        return Survey(table[:, :3], table[:, 3:6], table[:, 6])

    def _survey(self, part: slice) -> Array:
        bounds = self.rows(np.arange(part.start, part.stop + 1))
        samples = np.asarray(self.acceleration[bounds[0] : bounds[-1]], dtype=np.float64)
        starts, counts = bounds[:-1] - bounds[0], np.diff(bounds)
        recorded = counts
        if not _is_whole(samples):
            sizes = squared_sizes(samples)
            if np.isinf(sizes).any():
                row = bounds[0] + np.isinf(sizes).argmax()
                raise ValueError(f"The acceleration is infinite in row {row}. Mark missing samples with NaN.")
            recorded = np.add.reduceat(sizes > 0, starts, dtype=np.int64)
            samples = bridged(self.acceleration, self.fs, bounds[0], bounds[-1])
        # Averaging slices first leaves out a fast sensor's noise.
        n_slices = np.minimum(counts, _SLICES_A_SECOND)
        firsts, second = n_slices.cumsum() - n_slices, np.arange(len(counts)).repeat(n_slices)
        cuts = starts[second] + (np.arange(len(second)) - firsts[second]) * counts[second] // n_slices[second]
        means = np.add.reduceat(samples, cuts).T / np.diff(cuts, append=len(samples))
        mean, square = (np.add.reduceat(values, firsts, axis=1) / n_slices for values in (means, means**2))
        mean[:, recorded == 0] = np.nan
        return np.vstack([mean, np.maximum(square - mean**2, 0), recorded / self.fs], dtype=np.float32).T
