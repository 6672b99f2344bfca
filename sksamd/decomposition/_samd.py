"""Shape-adaptive mode decomposition, as a function and as a transformer."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted
from threadpoolctl import threadpool_limits

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd._sklearn import StrOptions, fit_context
from sksamd._stage import Stage, with_params
from sksamd._validation import AUTO, COUNT, POSITIVE, Band, check_signals, one_signal
from sksamd.decomposition._peeling import make_knots, peel
from sksamd.decomposition._result import Decomposition, describe, join
from sksamd.ridges import MHRDRidgeExtractor, RidgeExtractor, check_grid, fundamental_band
from sksamd.timefreq import Grid, TimeFrequency, centre_and_scale, grid_of


def decompose(x: ArrayLike, fs: float, **params: Any) -> Decomposition:
    """Split one signal into its oscillations.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The signal.
    fs : float
        Sampling rate in Hz.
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
    return with_params(SAMDDecomposer(fs), params).fit_transform(one_signal(x))


class SAMDDecomposer(Stage):
    """Split signals into oscillations, each with its own changing amplitude, frequency and wave shape.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw signals.
    n_components : int, default=1
        Number of oscillations. One too many takes up a little noise.
    n_harmonics : int or "auto", default="auto"
        Harmonics of each component, the fundamental included; `ridge` tracks as many. "auto" chooses up to
        30 for each component of each signal, and leaves `ridge` its own number.
    n_iter : int, default=3
        The most passes. Each after the first tracks every component again in the signal less the others.
        They end when one does not improve the fit.
    fundamental_range_hz : (float, float), optional
        Where all the fundamentals stay; by default, that of `ridge`. What is slower counts as trend.
    shape_model : {"spline", "polynomial"}, default="spline"
        "spline" fits every amplitude, phase and harmonic envelope together, as splines whose stiffness is
        learnt from the signal. "polynomial" is the published SAMD: the fundamental's amplitude and phase as
        `ridge` gives them, and harmonics whose phases are cubic polynomials of that phase.
    ridge : ridge extractor, optional
        By default an :class:`MHRDRidgeExtractor`. Its ``sst`` sets the window for raw signals.
    n_jobs : int, optional
        Threads, over signals; -1 is one for each core.

    Attributes
    ----------
    fs_, window_s_ : float
        The sampling rate and the window in use.
    ridge_ : ridge extractor
        The fitted extractor.

    Warns
    -----
    ConvergenceWarning
        If the last of several passes still explained over 5% more of a signal's energy.

    Notes
    -----
    Algorithm 1 of Su et al. as printed tracks every component in the same signal. This follows its prose:
    each component is peeled before the next is sought. A `TimeFrequency` therefore only supplies the signals
    and the grid. The first pass also tries a stiffer ridge, half and twice the window, and curves sorted
    frame by frame, and keeps the smallest residual: a single run often hops between components. If one
    fundamental is over three times another, all is tried again with finer splines.
    Time and memory are linear in the signal's length; a fit above 4 GiB is refused.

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

    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {"ridge": MHRDRidgeExtractor}
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "n_components": [COUNT],
        "n_harmonics": [COUNT, AUTO],
        "n_iter": [COUNT],
        "fundamental_range_hz": ["array-like", None],
        "shape_model": [StrOptions({"spline", "polynomial"})],
        "ridge": [RidgeExtractor, None],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        n_components: int = 1,
        n_harmonics: int | str = "auto",
        n_iter: int = 3,
        fundamental_range_hz: Band | None = None,
        shape_model: str = "spline",
        ridge: RidgeExtractor | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.n_components = n_components
        self.n_harmonics = n_harmonics
        self.n_iter = n_iter
        self.fundamental_range_hz = fundamental_range_hz
        self.shape_model = shape_model
        self.ridge = ridge
        self.n_jobs = n_jobs

    @fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: ArrayLike | TimeFrequency, y: object = None) -> Self:
        """Choose the grid for X: signals of shape (n_signals, n_times), or their `TimeFrequency`."""
        checked = self._check_input(X, reset=True)
        ridge = self._upstream("ridge")
        if not isinstance(self.n_harmonics, str):
            ridge.n_harmonics = self.n_harmonics
        if self.fundamental_range_hz is not None:
            ridge.fundamental_range_hz = self.fundamental_range_hz
        ridge.fit(checked)
        n_times = (checked.signal if isinstance(checked, TimeFrequency) else checked).shape[1]
        make_knots(grid_of(ridge), n_times).check_size(
            self.n_components, self.n_components * ridge.n_harmonics
        )
        self.ridge_, self.fs_, self.window_s_ = ridge, ridge.fs_, ridge.window_s_
        self._n_features_out = self.n_components * n_times
        return self

    def transform(self, X: ArrayLike | TimeFrequency) -> Decomposition:
        """Decompose X: signals of shape (n_signals, n_times), or their `TimeFrequency`."""
        check_is_fitted(self)
        checked = self._check_input(X, reset=False)
        if isinstance(checked, TimeFrequency):
            signals, grid = checked.signal, grid_of(checked)
            check_grid(self.ridge_, grid, len(checked.times))
        else:
            signals, grid = checked, grid_of(self.ridge_)
        # Only the polynomial fit calls BLAS, on matrices too thin to gain from its threads.
        with threadpool_limits(1, "blas") if self.shape_model == "polynomial" else nullcontext():
            rows = map_blocks(lambda row: self._decompose(signals[row], grid), len(signals), 1, self.n_jobs)
        if unsettled := [index for index, (_, settled) in enumerate(rows) if not settled]:
            warnings.warn(
                f"{len(unsettled)} of {len(rows)} signals, first row {unsettled[0]}, still changed much in "
                f"the last pass. Raise n_iter={self.n_iter}, or check n_components and fundamental_range_hz.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return join([row for row, _ in rows])

    def inverse_transform(self, X: Decomposition | ArrayLike) -> Array:
        """Add up the components, which gives the signals without their residual.

        Parameters
        ----------
        X : Decomposition, or array-like
            A result, its ``components``, or its table of shape (n_signals, n_components * n_times).

        Returns
        -------
        ndarray of shape (n_signals, n_times)
        """
        check_is_fitted(self)
        if isinstance(X, Decomposition):
            return X.components.sum(axis=1)
        table = check_array(X, dtype=[np.float64, np.float32], allow_nd=True)
        count = self.n_components
        n_times = self._n_features_out // count
        if table.shape[1:] not in {(count, n_times), (count * n_times,)}:
            raise ValueError(
                f"X has shape {table.shape}. Give a Decomposition, or an array of shape "
                f"(n_signals, {count}, {n_times}) or (n_signals, {count * n_times})."
            )
        return table.reshape(len(table), count, n_times).sum(axis=1)

    def _check_input(self, X: ArrayLike | TimeFrequency, *, reset: bool) -> Array | TimeFrequency:
        if not isinstance(X, TimeFrequency):
            return check_signals(self, X, reset=reset)
        self._check_result(X, X.fs, reset=reset)
        return X

    def _decompose(self, row: Array, grid: Grid) -> tuple[Decomposition, bool]:
        """The result for a batch of one signal, and whether it settled."""
        centred, scales = centre_and_scale(row)
        order = None if isinstance(self.n_harmonics, str) else self.n_harmonics
        signal = centred[0].astype(np.float64)
        outcome = peel(signal, self.ridge_, grid, self.n_components, order, self.n_iter, self.shape_model)
        band = fundamental_band(self.ridge_.fundamental_range_hz, grid)
        return describe(row[0], outcome.components, float(scales[0]), grid, band), outcome.settled
