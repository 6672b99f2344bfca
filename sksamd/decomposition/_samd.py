"""Shape-adaptive mode decomposition, as a function and as a transformer."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd._sklearn import StrOptions, fit_context
from sksamd._stage import Stage, with_params
from sksamd._validation import (
    AUTO,
    COUNT,
    MISSING,
    POSITIVE,
    Band,
    check_channels,
    check_interference,
    one_signal,
)
from sksamd.decomposition._blocks import check_size, decompose_row
from sksamd.decomposition._curves import Tracker
from sksamd.decomposition._hints import check_bands, known_at_frames, known_curves
from sksamd.decomposition._proposals import Settings
from sksamd.decomposition._render import render
from sksamd.decomposition._result import Decomposition
from sksamd.decomposition._slots import Slot
from sksamd.ridges import MHRDRidgeExtractor, RidgeExtractor, check_grid
from sksamd.timefreq import Grid, TimeFrequency, bridge_gaps, grid_of


def decompose(x: ArrayLike, fs: float, *, fundamental_hz: Any = None, **params: Any) -> Decomposition:
    """Split one signal into its oscillations.

    Parameters
    ----------
    x : array-like of shape (n_times,) or (n_channels, n_times)
        The signal.
    fs : float
        Sampling rate in Hz.
    fundamental_hz : list, optional
        For each component, its known fundamental as a number or a curve of shape (n_times,), or NaN if it
        has none. For a single component, the list may be left out.
    **params
        Any other parameter of :class:`SAMDDecomposer`, or a nested one such as ``ridge__sst__window_s``.

    Returns
    -------
    Decomposition
        With one row.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(2000) / 500
    >>> x = np.cos(2 * np.pi * 20 * t) + 0.5 * np.cos(2 * np.pi * 50 * t)
    >>> parts = decompose(x, fs=500, n_components=2, n_harmonics=1)
    >>> np.median(parts.frequencies[0, :, 0], axis=1).round(2)
    array([20., 50.])
    """
    decomposer, known = (
        with_params(SAMDDecomposer(fs), params),
        None if fundamental_hz is None else [fundamental_hz],
    )
    return decomposer.fit_transform(one_signal(x, channels=True), fundamental_hz=known)


class SAMDDecomposer(Stage):
    """Split signals into oscillations, each with its own changing amplitude, frequency and wave shape.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw signals.
    n_components : int or "auto", default=1
        Number of oscillations. One too many takes up a little noise. "auto" counts them in each signal,
        and may find none.
    max_components : int, default=4
        The most that "auto" may find, and the number of places in the result.
    n_harmonics : int or "auto", default="auto"
        Harmonics of each component, the fundamental included. "auto" chooses up to 30 for each component of
        each signal.
    n_iter : int, default=3
        The most passes. Each after the first seeks every component again in the signal less the others.
        They end when one does not improve the fit.
    fundamental_range_hz : (float, float) or a list of them, optional
        Where all the fundamentals stay, or a band for each component in the order of the result. Bands may
        overlap. By default, that of `ridge`.
    shape_model : {"auto", "spline", "cycle", "polynomial"}, default="auto"
        "spline" fits every amplitude, phase and harmonic weight as a spline whose stiffness is learnt from
        the signal. "cycle" marks each cycle and fits the mean cycle there, for spiky waves that are as wide
        whatever the interval. "auto" chooses between these two for each component; it takes "spline" if
        `n_harmonics` is below 8. "polynomial" is the published SAMD: the fundamental's amplitude and phase
        along its ridge, and harmonics whose phases are cubic polynomials of that phase.
    interference_channels : list of int, optional
        Channels that record only a disturbance. What they explain stays in the residual, and they are left
        out of the result.
    missing : {"raise", "skip"}, default="raise"
        With "skip", NaN is a gap: components carry on across it, and their confidence is 0 there.
    ridge : ridge extractor, optional
        By default an :class:`MHRDRidgeExtractor`. A window set on its ``sst`` serves all components;
        otherwise each gets its own.
    n_jobs : int, optional
        Threads, over signals; -1 is one for each core.
    progress : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    fs_, window_s_ : float
        The sampling rate and the window in use.
    ridge_ : ridge extractor
        The fitted extractor. Its frames, which suit the fastest band, are those of the result.

    Warns
    -----
    ConvergenceWarning
        If the last of several passes still explained over 5% more of a signal's energy.

    Notes
    -----
    Algorithm 1 of Su et al. as printed tracks every component in the same signal. This follows its prose:
    each component is peeled before the next is sought. A `TimeFrequency` therefore only supplies the signals
    and the grid. A single curve often hops between components, so stiffer curves and other ways to join them
    are tried too. The cycle model follows Su and Wu, arXiv:1609.02938. A long signal is decomposed in
    overlapping blocks, so time is linear in its length.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * np.outer([1.0, 2.7], np.arange(1500) / 50)
    >>> slow, fast = np.cos(phase[0]) + 0.5 * np.sin(2 * phase[0]), 0.8 * np.cos(phase[1])
    >>> parts = SAMDDecomposer(fs=50, n_components=2).fit_transform([slow + fast])
    >>> parts.n_harmonics
    array([[2, 1]])
    >>> np.allclose(parts.components[0], [slow, fast], atol=0.01)
    True
    """

    _takes_channels_and_gaps = True
    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {"ridge": MHRDRidgeExtractor}
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "n_components": [COUNT, AUTO],
        "max_components": [COUNT],
        "n_harmonics": [COUNT, AUTO],
        "n_iter": [COUNT],
        "fundamental_range_hz": ["array-like", None],
        "shape_model": [StrOptions({"auto", "spline", "cycle", "polynomial"})],
        "interference_channels": ["array-like", Integral, None],
        "missing": [MISSING],
        "ridge": [RidgeExtractor, None],
        "n_jobs": [Integral, None],
        "progress": ["boolean"],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_components: int | str = 1,
        max_components: int = 4,
        n_harmonics: int | str = "auto",
        n_iter: int = 3,
        fundamental_range_hz: Band | Sequence[Band] | None = None,
        shape_model: str = "auto",
        interference_channels: Sequence[int] | None = None,
        missing: str = "raise",
        ridge: RidgeExtractor | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.fs = fs
        self.n_components = n_components
        self.max_components = max_components
        self.n_harmonics = n_harmonics
        self.n_iter = n_iter
        self.fundamental_range_hz = fundamental_range_hz
        self.shape_model = shape_model
        self.interference_channels = interference_channels
        self.missing = missing
        self.ridge = ridge
        self.n_jobs = n_jobs
        self.progress = progress

    @fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: ArrayLike | TimeFrequency, y: object = None, fundamental_hz: Any = None) -> Self:
        """Choose the frames for X, which is as in `transform`, as is `fundamental_hz`."""
        signals = self._check_input(X, reset=True)
        own = self._own_channels(signals)
        ridge, n_times = self._upstream("ridge"), signals.shape[-1]
        if not isinstance(self.n_harmonics, str):
            ridge.n_harmonics = self.n_harmonics
        if self.fundamental_range_hz is not None:
            ridge.fundamental_range_hz = self.fundamental_range_hz
        fs = X.fs if isinstance(X, TimeFrequency) else ridge.fs or getattr(ridge.sst, "fs", None)
        self._bands = (
            check_bands(ridge.fundamental_range_hz, self.n_components, fs, n_times) if fs else [None]
        )
        fastest = max(self._bands, key=lambda band: sum(band or (0, fs or 0)))
        if fundamental_hz is not None:
            known = known_curves(fundamental_hz, len(signals), self.n_components)
            if (
                fs
                and not np.isnan(known).any()
                and 0 < (usual := np.median(known, axis=(0, 2)).max()) <= fs / 2
            ):
                fastest = (0.99 * usual, usual)
        ridge.fundamental_range_hz = fastest
        ridge.fit(X if isinstance(X, TimeFrequency) else _for_extractor(own, ridge))
        check_size(self._places(), self.n_harmonics)
        self.ridge_, self.fs_, self.window_s_ = ridge, ridge.fs_, ridge.window_s_
        self._n_features_out = self._places() * own[0].size
        self._own_shape = own.shape[1:]
        return self

    def transform(self, X: ArrayLike | TimeFrequency, fundamental_hz: Any = None) -> Decomposition:
        """Decompose the signals.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_channels, n_times), or TimeFrequency
            The signals. Channels share each fundamental, and have their own wave shapes.
        fundamental_hz : array-like, optional
            Known fundamentals, such as an ECG's heart rate for a PPG, of shape (n_signals, n_components), or
            with a last axis of samples or frames; NaN for a component that has none. For one component, its
            axis may be left out. They are returned as given, and the phases are fitted from there.

        Returns
        -------
        Decomposition
        """
        check_is_fitted(self)
        signals, grid = self._check_input(X, reset=False), grid_of(self.ridge_)
        if isinstance(X, TimeFrequency):
            grid = grid_of(X)
            check_grid(self.ridge_, grid, len(X.times))
        slots, interference = (
            self._slots(signals, grid, fundamental_hz),
            check_interference(self.interference_channels, signals),
        )
        order = None if isinstance(self.n_harmonics, str) else self.n_harmonics
        tracker = Tracker(self.ridge_, grid, signals.shape[-1])
        settings = Settings(tracker, self.shape_model, order, self.n_iter, isinstance(self.n_components, str))
        layout = "{l_bar}{bar}| {elapsed}<{remaining}"
        # The matrices are too thin to gain from the threads of BLAS.
        with (
            _blas().limit(limits=1),
            tqdm(
                desc="Decomposing",
                total=len(signals) * (1 + 1e-9),
                bar_format=layout,
                disable=not self.progress,
            ) as bar,
        ):
            rows = map_blocks(
                lambda at: decompose_row(
                    np.atleast_2d(signals[at.start]), slots[at.start], settings, interference, bar.update
                ),
                len(signals),
                1,
                self.n_jobs,
            )
            result = render(np.array(self._own_channels(signals)), rows, slots, grid, order)
        if unsettled := [index for index, row in enumerate(rows) if not row.settled]:
            warnings.warn(
                f"{len(unsettled)} of {len(rows)} signals, first row {unsettled[0]}, still changed much in "
                f"the last pass. Raise n_iter={self.n_iter}, or check n_components and fundamental_range_hz.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return result

    def fit_transform(
        self, X: ArrayLike | TimeFrequency, y: object = None, fundamental_hz: Any = None
    ) -> Decomposition:
        """`fit`, then `transform`."""
        return self.fit(X, y, fundamental_hz).transform(X, fundamental_hz)

    def inverse_transform(self, X: Decomposition | ArrayLike) -> Array:
        """Add up the components, which gives the signals without their residual.

        Parameters
        ----------
        X : Decomposition, or array-like
            A result, its ``components``, or its table of shape (n_signals, n_components * n_times).

        Returns
        -------
        ndarray of shape (n_signals, n_times) or (n_signals, n_channels, n_times)
        """
        check_is_fitted(self)
        if isinstance(X, Decomposition):
            return X.components.sum(axis=1)
        table = check_array(X, dtype=[np.float64, np.float32], allow_nd=True)
        count = self._places()
        shape = getattr(self, "_own_shape", (self._n_features_out // count,))
        if table.shape[1:] not in {(count, *shape), (self._n_features_out,)}:
            raise ValueError(
                f"X has shape {table.shape}. Give a Decomposition, or an array of shape "
                f"(n_signals, {count}, {', '.join(map(str, shape))}) or (n_signals, {self._n_features_out})."
            )
        return table.reshape(len(table), count, *shape).sum(axis=1)

    def _places(self) -> int:
        return self.max_components if isinstance(self.n_components, str) else self.n_components

    def _check_input(self, X: ArrayLike | TimeFrequency, *, reset: bool) -> Array:
        """The signals of X."""
        if not isinstance(X, TimeFrequency):
            return check_channels(self, X, reset=reset)
        self._check_result(X, X.fs, reset=reset)
        return X.signal

    def _own_channels(self, signals: Array) -> Array:
        interference = check_interference(self.interference_channels, signals)
        return np.delete(signals, interference, axis=1) if interference else signals

    def _slots(self, signals: Array, grid: Grid, fundamental_hz: Any) -> list[list[Slot]]:
        """What is said of each component of each signal."""
        bands = getattr(self, "_bands", [self.ridge_.fundamental_range_hz])
        tracker = Tracker(self.ridge_, grid, signals.shape[-1])
        slots = [Slot(tracker.band(band)) for band in bands] * (self._places() // len(bands))
        if fundamental_hz is None:
            return [slots] * len(signals)
        known = known_curves(fundamental_hz, len(signals), self.n_components)
        return [
            [
                slot if np.isnan(curve[0]) else slot._replace(known=curve)
                for slot, curve in zip(slots, row, strict=True)
            ]
            for row in known_at_frames(known, signals.shape[-1], grid)
        ]


def layout_of(decomposer: SAMDDecomposer) -> tuple[int, int]:
    """The numbers of components and of channels in the results of a fitted decomposer."""
    return decomposer._places(), math.prod(decomposer._own_shape[:-1])


@functools.cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes as long as a short signal does."""
    return ThreadpoolController().select(user_api="blas")


def _for_extractor(signals: Array, ridge: RidgeExtractor) -> Array:
    """Signals that `ridge` can learn its frames from."""
    if hasattr(ridge, "missing"):
        ridge.missing, ridge.interference_channels = "skip", None
        return signals
    return bridge_gaps(signals.reshape(-1, signals.shape[-1]))
