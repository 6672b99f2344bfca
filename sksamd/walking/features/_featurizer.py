"""Walking indices as a transformer."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Self

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd._sklearn import check_feature_names_in, fit_context
from sksamd._stage import Composite
from sksamd._validation import POSITIVE, check_signals
from sksamd.ridges import MHRDRidgeExtractor, RidgeExtractor, Ridges, extract_ridges
from sksamd.timefreq import TimeFrequency, frames_of, grid_of, map_chunks, spread_rows, transform
from sksamd.walking.features import _gait, _indices
from sksamd.walking.features._cache import cached_features
from sksamd.walking.features._gait_band import check_gait_rate, gait_band
from sksamd.walking.features._stride import GRID

Windows = Array | TimeFrequency | Ridges

STRIDE_RANGE_HZ = (0.55, 1.5)
_FEW_ROWS = 100  # scikit-learn's checks pass small tables of three columns


def magnitude(windows: Array) -> Array:
    """The paper's physical activity signal."""
    if windows.ndim == 2:
        return windows
    squares = np.square(windows, dtype=np.float64, order="C")
    return np.sqrt(squares[:, 0] + squares[:, 1] + squares[:, 2]).astype(windows.dtype, copy=False)


class _Chunk:
    """A few windows, and the stages of their analysis, each computed when an index first needs it."""

    def __init__(self, given: Windows, extractor: Any, own_stride: bool) -> None:
        self._given = given
        self._own_stride = own_stride
        self._extractor = extractor
        self.windows = given if isinstance(given, np.ndarray) else given.signal
        self.grid = grid_of(self._extractor) if isinstance(given, np.ndarray) else grid_of(given)

    @cached_property
    def signals(self) -> Array:
        return magnitude(self.windows)

    @cached_property
    def tfr(self) -> TimeFrequency:
        return self._given if isinstance(self._given, TimeFrequency) else transform(self.signals, self.grid)

    @cached_property
    def magnitudes(self) -> Array:
        return np.abs(frames_of(self.tfr))

    @cached_property
    def ridges(self) -> Ridges:
        return self._given if isinstance(self._given, Ridges) else extract_ridges(self._extractor, self.tfr)

    def gait(self) -> Array:
        axes = gait_band(self.windows.reshape(len(self.windows), -1, self.windows.shape[-1]), self.grid.fs)
        if self._own_stride:
            return _gait.gait_features(axes)[0]
        times = GRID.times(axes.shape[-1])
        stride = [np.interp(times, self.ridges.times, curve) for curve in self.ridges.frequencies[:, 0]]
        return _gait.gait_features(axes, np.array(stride))[0]


_INDICES: dict[str, Callable[[_Chunk], Array]] = {
    "sst_wsi": lambda chunk: _indices.sst_wsi(chunk.tfr, chunk.magnitudes, chunk.ridges),
    "entropy_ratio": lambda chunk: _indices.entropy_ratio(chunk.tfr, chunk.magnitudes, chunk.ridges),
    "shw": lambda chunk: _indices.shw(chunk.windows, chunk.grid.fs),
    "hilbert_wsi": lambda chunk: _indices.hilbert_wsi(chunk.signals, chunk.grid.fs),
    "fog_wsi": lambda chunk: _indices.fog_wsi(chunk.signals, chunk.grid.fs),
    "gait": _Chunk.gait,
}


class WalkingIndexFeaturizer(TransformerMixin, Composite):
    """Numbers that tell walking from other activity, for each window of acceleration.

    Takes magnitudes of shape (n_windows, n_times), triaxial windows of shape (n_windows, 3, n_times) in g,
    or the `TimeFrequency` or `Ridges` of magnitudes. Raw windows are worked through in constant memory.
    One recording of shape (n_times, 3) is not such an input: cut it with :func:`make_windows` first.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. Required for raw windows.
    indices : str or sequence of str, default=("sst_wsi", "entropy_ratio")
        From "sst_wsi", "entropy_ratio", "shw", "hilbert_wsi" and "fog_wsi". The default is the paper's S+E.
        "gait" stands for 37 features that no rotation or mirroring of the sensor changes. They read only
        what lies below 4.3 Hz, so they agree at any rate from 10 Hz up.
    ridge : ridge extractor, optional
        Used unless X is `Ridges`. By default, a :class:`MHRDRidgeExtractor` with 8 harmonics of a stride
        from 0.55 to 1.5 Hz. "gait" follows the fundamental of an extractor given here, or of `Ridges`;
        otherwise it tracks the stride itself in all axes, which is faster and keeps to the right octave.
    cache : bool, default=True
        Remember the features of raw windows by their content and the settings, so that a search computes
        them once. The cache belongs to the process and holds at most 64 MiB.
    n_jobs : int, optional
        Threads; -1 is one for each core.

    Attributes
    ----------
    fs_ : float
        The sampling rate in use.
    ridge_ : ridge extractor or None
        The fitted extractor; None if fitted on `Ridges`.

    Notes
    -----
    The paper computes its indices along whole recordings. Here each window stands alone, so that none
    leaks into another: SST-WSI is averaged over the window, and the entropy ratio's median filter is the
    window's median. Harmonics and bands above the Nyquist frequency contribute nothing.

    To "gait", a magnitude is a sensor with one vertical axis: the columns are the same, but those about
    direction say nothing, so triaxial windows do much better.

    Examples
    --------
    >>> import numpy as np
    >>> stride = 2 * np.pi * 0.9 * np.arange(200) / 20
    >>> walking = 1 + 0.1 * np.cos(stride) + 0.3 * np.cos(2 * stride)
    >>> fidgeting = 1 + 0.2 * np.random.default_rng(0).standard_normal(200)
    >>> features = WalkingIndexFeaturizer(fs=20).fit_transform([walking, fidgeting])
    >>> features[:, 0] > 0.5
    array([ True, False])
    """

    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {
        "ridge": lambda: MHRDRidgeExtractor(n_harmonics=8, fundamental_range_hz=STRIDE_RANGE_HZ)
    }
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "indices": [str, "array-like"],
        "ridge": [RidgeExtractor, None],
        "cache": ["boolean"],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        indices: str | Sequence[str] = ("sst_wsi", "entropy_ratio"),
        ridge: RidgeExtractor | None = None,
        cache: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.indices = indices
        self.ridge = ridge
        self.cache = cache
        self.n_jobs = n_jobs

    @fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: ArrayLike | TimeFrequency | Ridges, y: object = None) -> Self:
        """Check the settings against windows X and choose the grid."""
        self._names = [self.indices] if isinstance(self.indices, str) else list(self.indices)
        if not self._names or len(set(self._names)) < len(self._names) or set(self._names) - set(_INDICES):
            raise ValueError(f"indices={self.indices!r} must be distinct names from {list(_INDICES)}.")
        windows = self._check_input(X, reset=True)
        if isinstance(windows, np.ndarray) and windows.shape[1:] == (3,) and len(windows) > _FEW_ROWS:
            warnings.warn(
                f"X has shape {windows.shape}, which is read as {len(windows)} windows of 3 samples. If it "
                "is one recording with a column for each axis, cut it with make_windows first.",
                UserWarning,
                stacklevel=3,
            )
        if isinstance(windows, Ridges):
            self.ridge_, self.fs_ = None, windows.fs
        else:
            sample = windows if isinstance(windows, TimeFrequency) else magnitude(spread_rows(windows))
            self.ridge_ = self._upstream("ridge").fit(sample)
            self.fs_ = self.ridge_.fs_
        self._own_stride = self.ridge is None and self.ridge_ is not None
        if "gait" in self._names:
            check_gait_rate(self.fs_)
        if "fog_wsi" in self._names and self.fs_ <= 2 * _indices.FREEZE_HZ[0]:
            raise ValueError(
                f"'fog_wsi' needs frequencies above 3 Hz, which is above Nyquist at fs={self.fs_:g}."
            )
        return self

    def transform(self, X: ArrayLike | TimeFrequency | Ridges) -> Array:
        """Features of windows X, of shape (n_windows, n_features)."""
        check_is_fitted(self)
        windows = self._check_input(X, reset=False)
        if not (self.cache and isinstance(windows, np.ndarray)):
            return self._compute(windows, np.arange(len(windows)))
        extractor: Any = self.ridge_
        settings = (type(extractor), extractor.get_params(deep=False), grid_of(extractor), self._names)
        digest = bytes.fromhex(
            joblib.hash((settings, self._own_stride, windows.shape[1:], windows.dtype.str))
        )
        return cached_features(windows, digest, lambda rows: self._compute(windows, rows))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array:
        """Names of the columns that `transform` gives."""
        check_is_fitted(self)
        check_feature_names_in(self, input_features, generate_names=False)
        columns = [_gait.NAMES if name == "gait" else (name,) for name in self._names]
        return np.array([column for group in columns for column in group], dtype=object)

    def _check_input(self, X: ArrayLike | TimeFrequency | Ridges, *, reset: bool) -> Windows:
        windows: Windows
        if isinstance(X, TimeFrequency | Ridges):
            self._check_result(X, X.fs, reset=reset)
            windows, form = X, f"a {type(X).__name__}"
        else:
            windows = check_signals(self, X, reset=reset, triaxial=True)
            form = f"windows of shape {windows.shape[1:]}"
        if reset:
            self._form = form
        elif form != self._form:
            raise ValueError(f"X is {form}, but {type(self).__name__} was fitted on {self._form}.")
        return windows

    def _compute(self, windows: Windows, rows: Array) -> Array:
        def features(part: slice) -> Array:
            chunk = _Chunk(windows[rows[part]], self.ridge_, self._own_stride)
            return np.column_stack([_INDICES[name](chunk) for name in self._names])

        whole = _Chunk(windows, self.ridge_, self._own_stride)
        if reads_band_only(self):
            block = _gait.rows_at_once(whole.windows.shape[-1] / self.fs_)
            parts = map_blocks(features, len(rows), block, self.n_jobs)
        else:
            one_axis = whole.windows if whole.windows.ndim == 2 else whole.windows[:, 0]
            parts = map_chunks(features, one_axis[: len(rows)], whole.grid, self.n_jobs)
        return np.concatenate(parts, dtype=windows.dtype)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def reads_band_only(featurizer: WalkingIndexFeaturizer) -> bool:
    """Whether the features come from the gait band alone, and so suit any rate and window length."""
    return featurizer._names == ["gait"] and featurizer._own_stride


def fresh_features(featurizer: WalkingIndexFeaturizer, windows: Array) -> Array:
    """The features of windows that are valid already, and too many or too fleeting for the cache."""
    return featurizer._compute(windows, np.arange(len(windows)))
