"""FM-RD: follow the chirp rate from frame to frame."""

import math
from typing import Any, ClassVar

import numpy as np

from sksamd._jit import Array, kernel
from sksamd._validation import COUNT, POSITIVE, Band
from sksamd.ridges import bins_per_frame, chirp_rate, unit_stft
from sksamd.ridges.baselines._base import PeelingExtractor
from sksamd.timefreq import SSTTransformer, TimeFrequency, frames_of, grid_of


@kernel
def _follow_chirp(stft: Array, magnitudes: Array, start: int, unit: float, slack: int, path: Array) -> float:
    """From path[start], step both ways to the strongest bin near where the chirp points; give the energy."""
    n_frames, last = magnitudes.shape[0], magnitudes.shape[1] - 1
    energy = magnitudes[start, path[start]] ** 2
    for direction in (1, -1):
        for t in range(start + direction, n_frames if direction > 0 else -1, direction):
            before = path[t - direction]
            jump = direction * unit * chirp_rate(stft[t - direction], before)
            best = aim = min(max(before + math.floor(jump + 0.5), 0), last)
            for column in range(max(aim - slack, 0), min(aim + slack, last) + 1):
                if magnitudes[t, column] > magnitudes[t, best]:
                    best = column
            path[t] = best
            energy += magnitudes[t, best] ** 2
    return energy


class FMRidgeExtractor(PeelingExtractor):
    """FM-RD: step along the estimated chirp rate to the strongest bin nearby, mask the curve, and repeat.

    A baseline for :class:`MHRDRidgeExtractor`, after Colominas, Meignen and Pham (2020) as Su et al. use it.
    Curves come back from low to high, and the lowest counts as the fundamental.

    Parameters
    ----------
    fs, n_harmonics, fundamental_range_hz
        As in :class:`SingleRidgeExtractor`.
    tolerance : float, default=1.0
        The paper's C: how far a curve may leave the chirp's direction, in deviations of the window's
        spectrum for each deviation of the window. It is rounded up to whole bins a frame.
    n_starts : int, default=16
        Curves are grown from the strongest bin of this many evenly spaced frames. The strongest is kept.
    band : {"constant", "noise", "chirp"}, default="chirp"
        As in :class:`SingleRidgeExtractor`.
    bandwidth_hz, refine, sst, n_jobs
        As in :class:`SingleRidgeExtractor`.

    Attributes
    ----------
    fs_, window_s_, sst_
        As in :class:`MHRDRidgeExtractor`.

    Notes
    -----
    Curves are found on the STFT, whatever the order of the transform, since a step needs a slope to climb.
    The starts are evenly spaced, so that results repeat.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(1000) / 200
    >>> X = [np.cos(2 * np.pi * (20 * t + 3 * t**2))]
    >>> ridges = FMRidgeExtractor(fs=200, n_harmonics=1).fit_transform(X)
    >>> np.interp([1, 4], ridges.times, ridges.frequencies[0, 0]).round(1)
    array([26., 44.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **PeelingExtractor._parameter_constraints,
        "tolerance": [POSITIVE],
        "n_starts": [COUNT],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_harmonics: int = 3,
        fundamental_range_hz: Band | None = None,
        tolerance: float = 1.0,
        n_starts: int = 16,
        band: str = "chirp",
        bandwidth_hz: float | str = "auto",
        refine: bool = True,
        sst: SSTTransformer | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.n_harmonics = n_harmonics
        self.fundamental_range_hz = fundamental_range_hz
        self.tolerance = tolerance
        self.n_starts = n_starts
        self.band = band
        self.bandwidth_hz = bandwidth_hz
        self.refine = refine
        self.sst = sst
        self.n_jobs = n_jobs

    def _find(self, tfr: TimeFrequency, columns: slice, count: int) -> list[Array]:
        grid = grid_of(tfr)
        stft, unit = frames_of(unit_stft(tfr.signal, grid))[0, :, columns].copy(), bins_per_frame(grid)
        slack = max(math.ceil(min(self.tolerance * unit, grid.n_bins)), 1)
        n_starts = min(self.n_starts, len(stft))
        starts = (2 * np.arange(n_starts) + 1) * len(stft) // (2 * n_starts)

        def track(left: Array) -> Array:
            best, most = np.empty(0, np.int64), -1.0
            for start in starts.tolist():
                path = np.full(len(left), left[start].argmax(), np.int64)
                if (energy := _follow_chirp(stft, left, start, unit, slack, path)) > most:
                    best, most = path, energy
            return best

        return self._peel(tfr, columns, count, np.abs(stft), track)
