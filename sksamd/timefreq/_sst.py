"""The synchrosqueezing transform, as a function and as a transformer."""

import math
from numbers import Integral
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from sksamd._jit import Array
from sksamd._sklearn import Options, fit_context
from sksamd._stage import Stage
from sksamd._validation import AUTO, MISSING, POSITIVE, Band, check_band, check_channels, one_signal
from sksamd.timefreq._grid import LearntGrid, make_grid
from sksamd.timefreq._result import TimeFrequency
from sksamd.timefreq._transform import transform
from sksamd.timefreq._window import is_one_window, learn_window


def sst(x: ArrayLike, fs: float, **params: Any) -> TimeFrequency:
    """Synchrosqueezing transform of one signal.

    Parameters
    ----------
    x : array-like of shape (n_times,) or (n_channels, n_times)
        The signal.
    fs : float
        Sampling rate in Hz.
    **params
        Any other parameter of :class:`SSTTransformer`.

    Returns
    -------
    TimeFrequency
        With one row.

    Examples
    --------
    >>> import numpy as np
    >>> tfr = sst(3 * np.cos(2 * np.pi * 5 * np.arange(1000) / 50), fs=50)
    >>> print(abs(tfr.reconstruct(5.0)[0, 100]).round(2))
    3.0
    """
    return SSTTransformer(fs, **params).fit_transform(one_signal(x, channels=True))


class SSTTransformer(Stage):
    """Short-time Fourier transform with a Gaussian window, or its synchrosqueezed form.

    Parameters
    ----------
    fs : float
        Sampling rate in Hz. Required.
    order : {0, 1, 2}, default=2
        0 is the STFT; 1 and 2 are the first- and second-order SST.
    window_s : float or "auto", default="auto"
        Whole length of the window, a Gaussian cut at ±4σ. "auto" is about nine cycles of the fundamental
        seen in `fit`, or the whole row if that holds at most 16.
    hop_s : float or "auto", default="auto"
        Time between frames, rounded to whole samples. "auto" is about a twentieth of the window.
    freq_step_hz : float or "auto", default="auto"
        Width of a bin, rounded to a whole fraction of `fs`. "auto" is about ``0.5 / window_s``.
    freq_range_hz : (float, float), optional
        The band to keep; by default 0 to Nyquist. A narrow band is decimated first, which is faster.
    missing : {"raise", "skip"}, default="raise"
        With "skip", NaN is a gap, which the transform crosses by a straight line.
    n_jobs : int, optional
        Threads; -1 is one for each core.

    Attributes
    ----------
    window_s_, hop_s_, freq_step_hz_ : float
        The grid in use.

    Notes
    -----
    Each row's mean is removed and zeros continue it at both ends. float32 stays float32. A result above
    4 GiB is refused. The paper's discrete phase and reassignment formulas are replaced by ones derived from
    its continuous definitions, so that frequencies, amplitudes and phases come back true.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.cos(2 * np.pi * np.outer([3, 4], np.arange(500) / 50))
    >>> tfr = SSTTransformer(fs=50, window_s=3, hop_s=0.5, freq_step_hz=0.1).fit_transform(X)
    >>> tfr.values.shape
    (2, 251, 20)
    >>> tfr.freqs[abs(tfr.values[:, :, 10]).argmax(axis=1)]
    array([3., 4.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "order": [Options(Integral, {0, 1, 2})],
        "window_s": [POSITIVE, AUTO],
        "hop_s": [POSITIVE, AUTO],
        "freq_step_hz": [POSITIVE, AUTO],
        "freq_range_hz": ["array-like", None],
        "missing": [MISSING],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        order: int = 2,
        window_s: float | str = "auto",
        hop_s: float | str = "auto",
        freq_step_hz: float | str = "auto",
        freq_range_hz: Band | None = None,
        missing: str = "raise",
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.order = order
        self.window_s = window_s
        self.hop_s = hop_s
        self.freq_step_hz = freq_step_hz
        self.freq_range_hz = freq_range_hz
        self.missing = missing
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Choose the grid for signals X of shape (n_signals, [n_channels,] n_times)."""
        signals = check_channels(self, X, reset=True)
        self._fit(signals)._grid.check_size(signals[:1])
        return self

    def transform(self, X: ArrayLike) -> TimeFrequency:
        """Transform signals X of shape (n_signals, [n_channels,] n_times)."""
        check_is_fitted(self)
        signals = check_channels(self, X, reset=False)
        self._grid.check_size(signals)
        return transform(signals.copy(), self._grid, self.n_jobs)

    @fit_context(prefer_skip_nested_validation=True)
    def _fit(self, signals: Array, fundamental_range_hz: Any = None) -> Self:
        """Fit to validated signals; a later stage may say where their fundamental lies."""
        if (fs := self.fs) is None:
            raise ValueError("fs=None, but raw signals need their sampling rate. Give fs, in Hz.")
        band = check_band(self.freq_range_hz, "freq_range_hz", fs)
        low, high = check_band(fundamental_range_hz, "fundamental_range_hz", fs) or band or (0, fs / 2)
        likely, n_times = (low / fs, min(high / fs, 0.5)), signals.shape[-1]
        window_s = learn_window(signals, fs, likely) / fs if isinstance(self.window_s, str) else self.window_s
        grid = make_grid(fs, int(self.order), window_s, self.hop_s, self.freq_step_hz, band)
        is_learnt = isinstance(self.window_s, str) and not is_one_window(n_times, likely[1])
        self._grid = LearntGrid(**vars(grid)) if is_learnt else grid
        self.window_s_ = window_s
        self.hop_s_ = grid.hop / fs
        self.freq_step_hz_ = grid.freq_step_hz
        self.n_features_in_ = signals.shape[1]
        self._signal_shape = signals.shape[1:]
        self._n_features_out = math.prod(signals.shape[1:-1]) * grid.n_bins * grid.n_frames(n_times)
        return self


def fit_to_fundamental(transformer: SSTTransformer, signals: Array, range_hz: Any) -> SSTTransformer:
    """Fit to validated signals whose fundamental a later stage knows to lie in `range_hz`, unless None."""
    return transformer._fit(signals, range_hz)
