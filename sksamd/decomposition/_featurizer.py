"""The rate and the wave shape of each oscillation, as a table for any classifier."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sksamd._jit import Array
from sksamd._sklearn import check_feature_names_in, fit_context
from sksamd._stage import Composite
from sksamd._validation import COUNT, POSITIVE
from sksamd.decomposition._result import Decomposition
from sksamd.decomposition._samd import SAMDDecomposer, layout_of
from sksamd.decomposition._shape_features import feature_names, shape_features
from sksamd.ridges import Ridges
from sksamd.timefreq import TimeFrequency

_SAMPLES_AT_ONCE = 2**19  # a decomposition is many times as large as its signals

_Input = ArrayLike | TimeFrequency | Ridges | Decomposition


class WaveShapeFeaturizer(TransformerMixin, Composite):
    """Describe each oscillation by its rate and its wave shape, in features that no time shift changes.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw signals.
    decomposer : SAMDDecomposer, optional
        What decomposes raw signals; by default, into one component. It sets the bands, the channels to
        ignore, the handling of gaps and the threads.
    n_harmonics : int, default=6
        Harmonics to describe. Those that a component lacks are zero.

    Attributes
    ----------
    fs_ : float
        The sampling rate in use.
    decomposer_ : SAMDDecomposer or None
        The fitted decomposer; None if fitted on a `Ridges` or a `Decomposition`.

    Notes
    -----
    Each component has ``rate_hz``, ``rate_variability`` (the deviation over the mean) and ``confidence``. In
    each channel it has ``level`` (its root mean square), ``level_variability``, and for each harmonic k its
    ``amplitude`` relative to the whole wave. From the second harmonic on, ``cos`` and ``sin`` give the angle
    φ_k - k φ_1, shortened where it is unsteady or the harmonic faint.
    A component that is absent has zeros throughout.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * 1.5 * np.arange(1000) / 50
    >>> featurizer = WaveShapeFeaturizer(fs=50, n_harmonics=2).set_output(transform="pandas")
    >>> table = featurizer.fit_transform([0.8 * np.cos(phase) + 0.6 * np.cos(2 * phase)])
    >>> table[["rate_hz", "harmonic1_amplitude", "harmonic2_amplitude"]].round(2).values
    array([[1.5, 0.8, 0.6]])
    """

    _takes_channels_and_gaps = True
    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {"decomposer": SAMDDecomposer}
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "decomposer": [SAMDDecomposer, None],
        "n_harmonics": [COUNT],
    }

    def __init__(
        self, fs: float | None = None, *, decomposer: SAMDDecomposer | None = None, n_harmonics: int = 6
    ) -> None:
        self.fs = fs
        self.decomposer = decomposer
        self.n_harmonics = n_harmonics

    @fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: _Input, y: object = None) -> Self:
        """Learn the layout of X, which is as in `transform`."""
        if isinstance(X, Ridges | Decomposition):
            self._check_result(X, X.fs, reset=True)
            self.decomposer_, self.fs_, self._layout = None, X.fs, _layout(X)
        else:
            signals = self._check_signals(X, reset=True)
            self.decomposer_ = self._upstream("decomposer").fit(signals)
            self.fs_, self._layout = self.decomposer_.fs_, layout_of(self.decomposer_)
        return self

    def transform(self, X: _Input) -> Array:
        """The features, of shape (n_signals, n_features).

        X holds signals of shape (n_signals, n_times) or (n_signals, n_channels, n_times), or is their
        `TimeFrequency`, `Ridges` or `Decomposition`.
        """
        check_is_fitted(self)
        if isinstance(X, Ridges | Decomposition):
            self._check_result(X, X.fs, reset=False)
            if _layout(X) != self._layout:
                raise ValueError(
                    f"X has {_layout(X)} components and channels, but the fit had {self._layout}."
                )
            return self._features(X)
        if self.decomposer_ is None:
            raise ValueError("X is raw, but WaveShapeFeaturizer was fitted on a Ridges or a Decomposition.")
        signals = self._check_signals(X, reset=False)
        size = (signals.signal if isinstance(signals, TimeFrequency) else signals)[0].size
        step = max(_SAMPLES_AT_ONCE // size, 8)
        chunks = (
            self.decomposer_.transform(signals[start : start + step])
            for start in range(0, len(signals), step)
        )
        return np.concatenate([self._features(chunk) for chunk in chunks])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array:
        """The names of the columns. They name the component and the channel where there are several."""
        check_is_fitted(self)
        check_feature_names_in(self, input_features, generate_names=False)
        return np.array(feature_names(*self._layout, self.n_harmonics), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = getattr(self.decomposer, "missing", None) == "skip"
        return tags

    def _check_signals(self, X: ArrayLike | TimeFrequency, *, reset: bool) -> Array | TimeFrequency:
        if isinstance(X, TimeFrequency):
            self._check_result(X, X.fs, reset=reset)
            return X
        return validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], allow_nd=True, ensure_all_finite=False
        )

    def _features(self, X: Ridges | Decomposition) -> Array:
        each = X.ridges if isinstance(X, Decomposition) else (X,)
        return np.hstack([shape_features(ridges, self.n_harmonics) for ridges in each]).astype(X.dtype)


def _layout(X: Ridges | Decomposition) -> tuple[int, int]:
    """The numbers of components and of channels."""
    amplitudes = X.amplitudes if isinstance(X, Decomposition) else X.amplitudes[:, np.newaxis]
    return amplitudes.shape[1], amplitudes.shape[2] if amplitudes.ndim == 5 else 1
