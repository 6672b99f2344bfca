"""The paper's objective and its solvers, under the parameters of `MHRDRidgeExtractor`."""

import dataclasses

import numpy as np

from sksamd._jit import Array
from sksamd._validation import (
    Band,
)
from sksamd.ridges._alternating import alternating_paths, harmonics_given_fundamental
from sksamd.ridges._base import RidgeExtractor
from sksamd.ridges._joint import OPENING_SEGMENTS, check_state_count, segmentwise_paths
from sksamd.ridges._objective import Objective, log_gain, make_objective
from sksamd.ridges._refine import raise_false_octaves, read_ridges, refine_ridges
from sksamd.ridges._result import Ridges, tracked_ridges
from sksamd.ridges.tracking import Aim, likely_band, without_interference
from sksamd.timefreq import (
    Grid,
    TimeFrequency,
    grid_of,
    pooled,
    transform,
)


class PaperSolvers(RidgeExtractor):
    """The part of `MHRDRidgeExtractor` that works on a transform."""

    def _extract(self, tfr: TimeFrequency) -> Ridges:
        band = self._fundamental_band(grid_of(tfr))
        return self._finish(tfr, self._curves(tfr, band), band)

    def _solve(self, tfr: TimeFrequency, aim: Aim, known: Array | None, surveyed: bool) -> Ridges:
        """The paper's ridges of a few rows. One with gaps, or whose octave is `surveyed`, comes alone."""
        grid, raw, band = grid_of(tfr), tfr.signal, self._fundamental_band(grid_of(tfr))
        if aim.interference:
            own = [without_interference(row, aim.interference, aim.fs, aim.band) for row in raw]
            tfr = transform(np.array(own, raw.dtype), grid)
        if surveyed:
            band = likely_band(np.atleast_2d(tfr.signal[0]), dataclasses.replace(aim, band_hz=band))
        curves = self._curves(pooled(tfr), band) if known is None else self._curves_given(pooled(tfr), known)
        if raw.ndim == 2 and not np.isnan(raw.min()):
            return self._finish(tfr, curves, band, known)
        tracked = tracked_ridges(raw, grid, aim, curves[:, 0], exact=known is not None or not self.refine)
        if self.refine:
            return tracked
        return dataclasses.replace(read_ridges(tfr, curves), signal=raw, _confidence=tracked.confidence)

    def _curves(self, tfr: TimeFrequency, band: Band) -> Array:
        """The paths that maximise the objective, (n, n_harmonics, n_frames) in Hz."""
        grid = grid_of(tfr)
        objective = self._objective(grid, self._fundamental_bins(grid, band))
        gains = log_gain(tfr, objective.low, objective.top_bin)
        if self._is_joint():
            segments = self._segments(grid, len(tfr.times))
            paths = np.array([segmentwise_paths(gain, objective, *segments) for gain in gains])
        else:
            paths = alternating_paths(
                gains, objective, int(grid.spread / self.mu**0.5) if self.mu else grid.n_bins
            )
        return paths * grid.freq_step_hz

    def _curves_given(self, tfr: TimeFrequency, known: Array) -> Array:
        """The same for rows whose fundamental, (n, n_frames) in Hz, is known; Proposition 3.1."""
        grid = grid_of(tfr)
        paths = np.empty((len(tfr), self.n_harmonics, len(tfr.times)), np.int64)
        paths[:, 0] = grid.bins(known).clip(grid.first_bin, grid.last_bin)
        for row, path in enumerate(paths):
            objective = self._objective(grid, (int(path[0].min()), int(path[0].max())))
            gain = log_gain(tfr[row : row + 1], objective.low, objective.top_bin)[0]
            harmonics_given_fundamental(gain, objective, path)
        curves = paths * grid.freq_step_hz
        curves[:, 0] = known
        return curves

    def _finish(self, tfr: TimeFrequency, curves: Array, band: Band, known: Array | None = None) -> Ridges:
        if not self.refine:
            return read_ridges(tfr, curves)
        if known is None and self.n_harmonics > 1:
            curves = raise_false_octaves(tfr, curves, band)
        return refine_ridges(tfr, curves, band, self.beta, self.mu, known)

    def _check_grid(self, grid: Grid, n_frames: int) -> None:
        objective = self._objective(grid, self._fundamental_bins(grid))
        if self._is_joint():
            opening = OPENING_SEGMENTS * self._segments(grid, n_frames)[0]
            check_state_count(objective, min(opening, n_frames), self.solver)

    def _is_joint(self) -> bool:
        return self.solver == "segmentwise" or (self.solver == "exact" and self.n_harmonics > 1)

    def _objective(self, grid: Grid, bins: tuple[int, int]) -> Objective:
        if isinstance(decay := self.smoothness_decay, str):
            decay = min(0.1, 1 / self.n_harmonics)
        if (self.n_harmonics - 1) * decay >= 1:
            raise ValueError(
                f"smoothness_decay={decay} leaves no penalty for harmonic {self.n_harmonics}. "
                f"Keep it below {1 / (self.n_harmonics - 1):g}."
            )
        return make_objective(grid, bins, self.n_harmonics, self.smoothness, decay, self.beta, self.mu)

    def _segments(self, grid: Grid, n_frames: int) -> tuple[int, int]:
        """Frames in a segment, and bins that the fundamental may move in one."""
        if self.solver == "exact":
            return n_frames, 0
        sigma_s = grid.sigma / grid.fs
        length_s = sigma_s if isinstance(self.segment_s, str) else self.segment_s
        band_hz = 1 / sigma_s if isinstance(self.segment_band_hz, str) else self.segment_band_hz
        frames, bins = int(length_s * grid.fs / grid.hop + 0.500001), int(band_hz / grid.freq_step_hz + 1e-6)
        return max(frames, 1), max(bins, 1)
