"""Single-RD: the best smooth curve, found again after each is masked."""

import dataclasses
from typing import Any, ClassVar

import numpy as np

from sksamd._jit import Array
from sksamd._validation import NOT_NEGATIVE, Band
from sksamd.ridges import best_path, log_gain, make_objective
from sksamd.ridges.baselines._base import PeelingExtractor
from sksamd.timefreq import SSTTransformer, TimeFrequency, frames_of, grid_of


class SingleRidgeExtractor(PeelingExtractor):
    """Single-RD: find the strongest smooth curve, mask it, and repeat.

    A baseline for :class:`MHRDRidgeExtractor`. Its curves need not be harmonics, so it also suits unrelated
    sinusoids. They come back from low to high, and the lowest counts as the fundamental.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw signals.
    n_harmonics : int, default=3
        Number of curves. If fewer stand out, multiples of the lowest make up the number.
    fundamental_range_hz : (float, float), optional
        Where the lowest curve stays. The others are sought up to `n_harmonics` times its top.
    smoothness : float, default=1.0
        Penalty on changes of frequency, on the scale of :class:`MHRDRidgeExtractor`.
    band : {"constant", "noise", "chirp"}, default="constant"
        What is masked to either side of a curve: `bandwidth_hz`; that and on until the STFT sinks to three
        noise deviations or rises again; or that times the widening of the window's spectrum by the curve's
        slope. These are the paper's CFB, VFB and MB.
    bandwidth_hz : float or "auto", default="auto"
        "auto" is three deviations of the window's spectrum, or 1.5 for ``band="noise"``.
    refine : bool, default=True
        Refine each curve, on its own, from the signal. False gives the published method, which finds bins.
    sst : SSTTransformer, optional
        The transform used on raw signals.
    n_jobs : int, optional
        Threads; -1 is one for each core.

    Attributes
    ----------
    fs_, window_s_, sst_
        As in :class:`MHRDRidgeExtractor`.

    Notes
    -----
    Each curve is the exact optimum of the paper's one-curve objective, where the paper searches greedily.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(1000) / 200
    >>> X = [np.cos(2 * np.pi * 20 * t) + 2 * np.cos(2 * np.pi * 47 * t)]
    >>> ridges = SingleRidgeExtractor(fs=200, n_harmonics=2).fit_transform(X)
    >>> np.median(ridges.frequencies[0], axis=1).round(1)
    array([20., 47.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **PeelingExtractor._parameter_constraints,
        "smoothness": [NOT_NEGATIVE],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_harmonics: int = 3,
        fundamental_range_hz: Band | None = None,
        smoothness: float = 1.0,
        band: str = "constant",
        bandwidth_hz: float | str = "auto",
        refine: bool = True,
        sst: SSTTransformer | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.n_harmonics = n_harmonics
        self.fundamental_range_hz = fundamental_range_hz
        self.smoothness = smoothness
        self.band = band
        self.bandwidth_hz = bandwidth_hz
        self.refine = refine
        self.sst = sst
        self.n_jobs = n_jobs

    def _find(self, tfr: TimeFrequency, columns: slice, count: int) -> list[Array]:
        magnitudes = np.abs(frames_of(tfr)[0, :, columns])
        grid, (n_frames, n_columns) = grid_of(tfr), magnitudes.shape
        penalty = make_objective(grid, (0, 0), 1, self.smoothness, 0, 0, 0).penalties[0]
        low, high = np.zeros(n_frames, np.int64), np.full(n_frames, n_columns - 1, np.int64)

        def track(left: Array) -> Array:
            # The gain's floor follows what is left, so that a faint curve counts once the strong are gone.
            masked = dataclasses.replace(tfr, values=left.T[np.newaxis])
            gain, path = log_gain(masked, grid.first_bin, grid.last_bin)[0], np.empty(n_frames, np.int64)
            best_path(gain.astype(np.float64), low, high, penalty, path)
            return path

        return self._peel(tfr, columns, count, magnitudes, track)
