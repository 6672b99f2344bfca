"""RRP-RD: splines through the strongest groups of relevant ridge portions."""

import itertools
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import solveh_banded

from sksamd._jit import Array
from sksamd._sklearn import Interval
from sksamd._validation import POSITIVE, Band
from sksamd.ridges import dense_grid, noise_deviation, unit_stft
from sksamd.ridges.baselines._base import FAINTEST, BaselineExtractor, strength
from sksamd.ridges.baselines._chains import chain_groups
from sksamd.ridges.baselines._portions import Group, find_groups
from sksamd.timefreq import Grid, SSTTransformer, TimeFrequency, frames_of, grid_of

_SPLINE_SIGMAS = 0.8  # the spline's own width at unit smoothness
_STRAIGHT_SIGMAS = 3  # past its last peak, a spline levels out in about this long


def _audible(chains: list[list[Group]], n_frames: int, grid: Grid) -> list[Group]:
    """The peaks of each chain that is more than the leakage of the strongest."""
    curves = [Group(*map(np.concatenate, zip(*chain, strict=True))) for chain in chains]
    heights = [strength(np.bincount(peaks.frames, peaks.heights, n_frames), grid) for peaks in curves]
    return [peaks for peaks, height in zip(curves, heights, strict=True) if height >= FAINTEST * max(heights)]


def _spline(peaks: Group, n_frames: int, width: float, sigma: float) -> Array:
    """The discrete cubic smoothing spline through `peaks`, weighted by their heights."""
    frames, columns, heights = peaks
    weights = heights / heights.mean()
    system = np.zeros((3, n_frames))  # the diagonal, and the two below it
    system[0] = np.bincount(frames, weights, n_frames)
    for stencil, penalty in (([1, -2, 1], width**4), ([1, -1], width**4 / (_STRAIGHT_SIGMAS * sigma) ** 2)):
        n_terms = max(n_frames + 1 - len(stencil), 0)
        for i, j in itertools.combinations_with_replacement(range(len(stencil)), 2):
            system[j - i, i : i + n_terms] += penalty * stencil[i] * stencil[j]
    return solveh_banded(system, np.bincount(frames, weights * columns, n_frames), lower=True)


class RRPRidgeExtractor(BaselineExtractor):
    """RRP-RD: chain the STFT's peaks above the noise into portions, group them, and fit splines.

    A baseline for :class:`MHRDRidgeExtractor`, after Laurent and Meignen (2021) as Su et al. use it. Curves
    come back from low to high, and the lowest counts as the fundamental.

    Parameters
    ----------
    fs, n_harmonics, fundamental_range_hz
        As in :class:`SingleRidgeExtractor`.
    threshold : float, default=2.0
        A portion stays this many noise deviations high, and somewhere reaches one more.
    smoothness : float, default=1.0
        Penalty on the splines' curvature. At 1, they average over about one deviation of the window.
    refine : bool, default=True
        Refine each curve, on its own, from the signal. False gives the splines, as published.
    sst, n_jobs
        As in :class:`SingleRidgeExtractor`.

    Attributes
    ----------
    fs_, window_s_, sst_
        As in :class:`MHRDRidgeExtractor`.

    Notes
    -----
    Portions are found on the STFT, whatever the order of the transform, and grouped where their basins of
    attraction touch. The strongest groups that share a moment each start a curve. The others join the curve
    they continue without crossing another, in one pass from the strongest down, which spares fitting
    splines to each choice of groups.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(1000) / 200
    >>> noise = 0.3 * np.random.default_rng(0).standard_normal(1000)
    >>> X = [np.cos(2 * np.pi * 20 * t) + np.cos(2 * np.pi * 47 * t) + noise]
    >>> ridges = RRPRidgeExtractor(fs=200, n_harmonics=2).fit_transform(X)
    >>> np.median(ridges.frequencies[0], axis=1).round()
    array([20., 47.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaselineExtractor._parameter_constraints,
        "threshold": [POSITIVE],
        "smoothness": [Interval(Real, 1e-6, 1e6, closed="both")],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_harmonics: int = 3,
        fundamental_range_hz: Band | None = None,
        threshold: float = 2.0,
        smoothness: float = 1.0,
        refine: bool = True,
        sst: SSTTransformer | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.n_harmonics = n_harmonics
        self.fundamental_range_hz = fundamental_range_hz
        self.threshold = threshold
        self.smoothness = smoothness
        self.refine = refine
        self.sst = sst
        self.n_jobs = n_jobs

    def _find(self, tfr: TimeFrequency, columns: slice, count: int) -> list[Array]:
        grid = dense_grid(grid_of(tfr))
        whole = frames_of(unit_stft(tfr.signal, grid))[0]
        stft, noise = whole[:, columns].copy(), noise_deviation(whole)
        groups = find_groups(stft, grid, self.threshold * noise, (self.threshold + 1) * noise)
        if not groups:
            return []
        n_frames, sigma = len(stft), grid.sigma / grid.hop
        width = _SPLINE_SIGMAS * sigma * self.smoothness**0.25
        curves = _audible(chain_groups(groups, count, n_frames, grid), n_frames, grid)
        splines = np.sort([_spline(peaks, n_frames, width, sigma) for peaks in curves], axis=0)
        at = np.arange(len(tfr.times)) * grid_of(tfr).hop / grid.hop
        return [np.interp(at, np.arange(n_frames), spline).clip(0, stft.shape[1] - 1) for spline in splines]
