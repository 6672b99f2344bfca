"""Multiple harmonic ridge detection, as a function and as a transformer."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from sksamd._doubts import warn_of
from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd._sklearn import Interval, StrOptions
from sksamd._stage import with_params
from sksamd._table import concatenate
from sksamd._validation import (
    AUTO,
    MISSING,
    NOT_NEGATIVE,
    POSITIVE,
    Band,
    agreed_fs,
    check_channels,
    check_interference,
    one_signal,
)
from sksamd.ridges._base import RidgeExtractor, fundamental_band
from sksamd.ridges._known import known_at_frames
from sksamd.ridges._paper_solvers import PaperSolvers
from sksamd.ridges._result import Ridges, tracked_ridges
from sksamd.ridges.tracking import Aim
from sksamd.timefreq import (
    Grid,
    LearntGrid,
    SSTTransformer,
    TimeFrequency,
    grid_of,
    is_one_window,
)

_WIDEST_TRACKED_BETA = 0.25  # a window of nine cycles cannot see a harmonic that strays further
_LEAST_CONFIDENT_SHARE = 0.05


def find_ridges(x: ArrayLike, fs: float, *, fundamental_hz: ArrayLike | None = None, **params: Any) -> Ridges:
    """The harmonic ridges of one signal.

    Parameters
    ----------
    x : array-like of shape (n_times,) or (n_channels, n_times)
        The signal.
    fs : float
        Sampling rate in Hz.
    fundamental_hz : float or array-like of shape (n_times,), optional
        The fundamental frequency, if it is known.
    **params
        Any other parameter of :class:`MHRDRidgeExtractor`, or a nested one such as ``sst__window_s``.

    Returns
    -------
    Ridges
        With one row.

    Warns
    -----
    UserWarning
        If the confidence is low nearly throughout.

    Examples
    --------
    >>> import numpy as np
    >>> ridges = find_ridges(np.cos(2 * np.pi * 197.35 * np.arange(2000) / 2000), fs=2000, n_harmonics=1)
    >>> print(np.median(ridges.frequencies).round(2))
    197.35
    """
    known = None if fundamental_hz is None else np.asarray(fundamental_hz)[np.newaxis]
    extractor = with_params(MHRDRidgeExtractor(fs), params)
    ridges = extractor.fit_transform(one_signal(x, channels=True), fundamental_hz=known)
    if (share := np.mean(ridges.confidence > 0.5)) < _LEAST_CONFIDENT_SHARE:
        warn_of(
            f"The confidence is above 0.5 in {share:.0%} of the frames, so the curve may follow noise. If x "
            f"does oscillate, check fs={fs}, and say where with fundamental_range_hz."
        )
    return ridges


class MHRDRidgeExtractor(PaperSolvers):
    """Track the harmonics of one oscillation together, so that strong ones guide weak ones.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw signals.
    n_harmonics : int, default=3
        Number of curves, the fundamental included.
    fundamental_range_hz : (float, float), optional
        Where the fundamental stays. By default, anywhere in the representation.
    interference_channels : list of int, optional
        Channels that record only a disturbance, such as the accelerometer beside a PPG. What they explain is
        not followed, and they get no amplitudes. The other channels share the fundamental.
    missing : {"raise", "skip"}, default="raise"
        With "skip", NaN is a gap: the curves carry on across it, with a confidence of 0.
    smoothness : float, default=1.0
        Penalty on changes of frequency; 0.1 to 10 is the useful range, on any grid.
    smoothness_decay : float or "auto", default="auto"
        The paper's δ: harmonic k gets ``1 - (k - 1) δ`` of the penalty. "auto" is 0.1, or
        ``1 / n_harmonics`` if that is less. Tracking has one curve to smooth, and does not use it.
    beta : float, default=0.0625
        Harmonic k stays within `beta` times the fundamental, rounded up to a bin, of k times the
        fundamental. At most 0.5.
    mu : float, default=0.0
        Similarity penalty on that distance, squared, in deviations of the window's spectrum.
    solver : {"auto", "alternating", "exact", "segmentwise"}, default="auto"
        "auto" tracks: it finds each row's octave, and follows its fundamental in windows of about ten of
        its own cycles; see the notes. The others maximise the paper's objective on the representation.
        "exact" finds the optimum, at a cost exponential in `n_harmonics`. "segmentwise" is the paper's
        Algorithm 2, exact within each segment. Both refuse more than 2²⁷ states at once. "alternating"
        improves the fundamental and the harmonics in turn, in linear time; it is exact for one curve.
    segment_s, segment_band_hz : float or "auto", default="auto"
        For "segmentwise": the length of a segment, and how far the fundamental may move in one. "auto" is
        ``window_s / 8`` and its inverse, the paper's 1 s and 1 Hz for a window of 8 s. The first five
        segments are solved as one.
    refine : bool, default=True
        Refine frequencies, amplitudes and phases from the signal. If False, frequencies are bins, and
        amplitudes and phases come from :meth:`TimeFrequency.reconstruct`.
    sst : SSTTransformer, optional
        The transform used on raw signals.
    n_jobs : int, optional
        Threads; -1 is one for each core.

    Attributes
    ----------
    fs_, window_s_ : float
        The sampling rate and the window in use.
    sst_ : SSTTransformer or None
        The fitted transform; None if fitted on a `TimeFrequency`.

    Notes
    -----
    Tracking is our addition. It scores each candidate fundamental with a comb, after SWIPE′ (Camacho and
    Harris, 2008), on the wave and on its envelope; takes the best path; and locks that to the signal's phase.
    It needs no representation, so a row may be of any length. "auto" is "alternating" instead where the
    settings ask for the representation: a given ``window_s``, ``refine=False``, a `beta` above 0.25, or rows
    that hold at most 16 cycles of the top of the band. Without a band, the comb then still finds the octave.

    The paper's λ, per bin and per frame, is ``2 smoothness r min(r, 0.16)`` with
    ``r = (window_s / 8)² freq_step_hz / hop_s``. The gain is ``log(1 + |R / floor|²) / 2``, since an SST has
    exact zeros, and each harmonic counts 1/16 less than the one below, so that a lone sinusoid is a
    fundamental. Refinement is our addition: the paper's errors are mostly bin width.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * 1.3 * np.arange(1500) / 50
    >>> X = [0.1 * np.cos(phase) + np.cos(2 * phase) + 0.5 * np.cos(3 * phase)]
    >>> ridges = MHRDRidgeExtractor(fs=50).fit_transform(X)
    >>> np.median(ridges.frequencies[0], axis=1).round(2)
    array([1.3, 2.6, 3.9])
    >>> np.median(ridges.amplitudes[0], axis=1).round(2)
    array([0.1, 1. , 0.5])
    """

    _takes_channels_and_gaps = True
    _knows_octaves = False  # until `fit`; an extractor that was fitted by 0.1 keeps its results
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **RidgeExtractor._parameter_constraints,
        "interference_channels": ["array-like", Integral, None],
        "missing": [MISSING],
        "smoothness": [NOT_NEGATIVE],
        "smoothness_decay": [NOT_NEGATIVE, AUTO],
        "beta": [Interval(Real, 0, 0.5, closed="both")],
        "mu": [NOT_NEGATIVE],
        "solver": [StrOptions({"auto", "alternating", "exact", "segmentwise"})],
        "segment_s": [POSITIVE, AUTO],
        "segment_band_hz": [POSITIVE, AUTO],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_harmonics: int = 3,
        fundamental_range_hz: Band | None = None,
        interference_channels: ArrayLike | None = None,
        missing: str = "raise",
        smoothness: float = 1.0,
        smoothness_decay: float | str = "auto",
        beta: float = 0.0625,
        mu: float = 0.0,
        solver: str = "auto",
        segment_s: float | str = "auto",
        segment_band_hz: float | str = "auto",
        refine: bool = True,
        sst: SSTTransformer | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.n_harmonics = n_harmonics
        self.fundamental_range_hz = fundamental_range_hz
        self.interference_channels = interference_channels
        self.missing = missing
        self.smoothness = smoothness
        self.smoothness_decay = smoothness_decay
        self.beta = beta
        self.mu = mu
        self.solver = solver
        self.segment_s = segment_s
        self.segment_band_hz = segment_band_hz
        self.refine = refine
        self.sst = sst
        self.n_jobs = n_jobs

    def fit(
        self, X: ArrayLike | TimeFrequency, y: object = None, fundamental_hz: ArrayLike | None = None
    ) -> Self:
        """Choose the grid for X, which is as in `transform`, as is `fundamental_hz`."""
        likely = self.fundamental_range_hz
        if fundamental_hz is not None and np.size(fundamental_hz):
            # A value that is out of range is left for `transform` to refuse, by its own name.
            slowest = float(np.quantile(np.asarray(fundamental_hz, float), 0.1))
            fs = agreed_fs(self.fs, getattr(self.sst, "fs", None))
            if isinstance(fs, Real) and 0 < slowest <= fs / 2:
                likely = (0.99 * slowest, slowest)
        return self._fit(X, likely)

    def transform(self, X: ArrayLike | TimeFrequency, fundamental_hz: ArrayLike | None = None) -> Ridges:
        """Find the ridges.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), or TimeFrequency
            The signals.
        fundamental_hz : float or array-like, optional
            A known fundamental, such as an ECG's heart rate for a PPG, of shape (n_signals,),
            (n_signals, n_times) or (n_signals, n_frames). It is returned as given.

        Returns
        -------
        Ridges
        """
        checked = self._check_input(X)
        signals, grid = self._signals_and_grid(checked)
        if not self._tracks(signals, grid):
            return concatenate(self._map(self._extractor(checked, fundamental_hz), checked))
        follow = self._tracker(signals, grid, fundamental_hz)
        return concatenate(map_blocks(follow, len(signals), len(signals), self.n_jobs))

    def fit_transform(
        self, X: ArrayLike | TimeFrequency, y: object = None, fundamental_hz: ArrayLike | None = None
    ) -> Ridges:
        """`fit`, then `transform`."""
        return self.fit(X, y, fundamental_hz).transform(X, fundamental_hz)

    def score(
        self, X: ArrayLike | TimeFrequency, y: object = None, fundamental_hz: ArrayLike | None = None
    ) -> float:
        """Mean Rényi entropy, in bits, of the frames of X once their ridges are masked. Higher is better."""
        checked = self._check_input(X)
        return self._mean_entropy(self._extractor(checked, fundamental_hz), checked)

    def _check_signals(self, X: ArrayLike, *, reset: bool) -> Array:
        return check_channels(self, X, reset=reset)

    def _prepare(self, signals: Array) -> None:
        self._knows_octaves = True
        check_interference(self.interference_channels, signals)
        if not self._tracks(signals, self._grid):
            super()._prepare(signals)

    def _signals_and_grid(self, X: Array | TimeFrequency) -> tuple[Array, Grid]:
        return (X.signal, grid_of(X)) if isinstance(X, TimeFrequency) else (X, self._grid)

    def _aim(self, signals: Array, grid: Grid) -> Aim:
        asked = self.fundamental_range_hz
        band = fundamental_band((0, grid.fs / 2) if asked is None else asked, grid)
        interference = check_interference(self.interference_channels, signals)
        return Aim(grid.fs, band, self.n_harmonics, interference, self.smoothness, self.beta, self.mu)

    def _has_room(self, signals: Array, grid: Grid) -> bool:
        """Whether the solver is ours to choose, and rows are long enough for windows of their own."""
        is_short = is_one_window(signals.shape[-1], self._fundamental_band(grid)[1] / grid.fs)
        return self._knows_octaves and self.solver == "auto" and not is_short

    def _tracks(self, signals: Array, grid: Grid) -> bool:
        is_free = isinstance(grid, LearntGrid) and self.refine and self.beta <= _WIDEST_TRACKED_BETA
        return is_free and self._has_room(signals, grid)

    def _tracker(self, signals: Array, grid: Grid, known_hz: ArrayLike | None) -> Callable[[slice], Ridges]:
        aim = self._aim(signals, grid)
        known = None if known_hz is None else known_at_frames(known_hz, signals, grid)
        return lambda rows: tracked_ridges(signals[rows], grid, aim, None if known is None else known[rows])

    def _extractor(
        self, X: Array | TimeFrequency, fundamental_hz: ArrayLike | None
    ) -> Callable[[TimeFrequency, slice], Ridges]:
        signals, grid = self._signals_and_grid(X)
        if self._tracks(signals, grid):
            follow = self._tracker(signals, grid, fundamental_hz)
            return lambda _, rows: follow(rows)
        aim = self._aim(signals, grid)
        known = None if fundamental_hz is None else known_at_frames(fundamental_hz, signals, grid)
        unguided = known is None and self.fundamental_range_hz is None and self.n_harmonics > 1
        surveyed = unguided and self._has_room(signals, grid)

        def solve(tfr: TimeFrequency, rows: slice) -> Ridges:
            step = 1 if surveyed or np.isnan(tfr.signal.min()) else len(tfr)
            parts = [slice(start, start + step) for start in range(0, len(tfr), step)]
            return concatenate(
                [
                    self._solve(tfr[part], aim, None if known is None else known[rows][part], surveyed)
                    for part in parts
                ]
            )

        return solve
