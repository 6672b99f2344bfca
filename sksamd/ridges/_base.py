"""What every ridge extractor shares: its input, its grid and its score."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from sksamd._jit import Array
from sksamd._sklearn import fit_context
from sksamd._stage import Stage
from sksamd._table import concatenate
from sksamd._validation import COUNT, POSITIVE, Band, check_band, check_signals
from sksamd.ridges._result import Ridges
from sksamd.timefreq import (
    Grid,
    SSTTransformer,
    TimeFrequency,
    bins_within,
    fit_to_fundamental,
    frames_of,
    grid_of,
    map_chunks,
    masked_entropy,
    pooled,
    scoring,
    transform_for,
)

_Result = TypeVar("_Result")

_LEAST_CYCLES_PER_WINDOW = 2  # with fewer, a ridge merges with its mirror image


class RidgeExtractor(Stage):
    """Base of the extractors. A subclass stores its parameters and implements `_extract`."""

    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {"sst": SSTTransformer}
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "n_harmonics": [COUNT],
        "fundamental_range_hz": ["array-like", None],
        "refine": ["boolean"],
        "sst": [SSTTransformer, None],
        "n_jobs": [Integral, None],
    }

    def fit(self, X: ArrayLike | TimeFrequency, y: object = None) -> Self:
        """Choose the grid for X: signals of shape (n_signals, n_times), or their `TimeFrequency`."""
        return self._fit(X, self.fundamental_range_hz)

    def transform(self, X: ArrayLike | TimeFrequency) -> Ridges:
        """Find the ridges of X: signals of shape (n_signals, n_times), or their `TimeFrequency`."""
        return concatenate(self._map(lambda tfr, _: self._extract(tfr), self._check_input(X)))

    def score(self, X: ArrayLike | TimeFrequency, y: object = None) -> float:
        """Mean Rényi entropy, in bits, of the frames of X once their ridges are masked. Higher is better."""
        return self._mean_entropy(lambda tfr, _: self._extract(tfr), self._check_input(X))

    def _extract(self, tfr: TimeFrequency) -> Ridges:
        """The ridges of a few rows, on one thread and without validation."""
        raise NotImplementedError

    def _check_grid(self, grid: Grid, n_frames: int) -> None:
        """Refuse settings that cannot work on `grid`."""
        self._fundamental_band(grid)

    def _check_signals(self, X: ArrayLike, *, reset: bool) -> Array:
        return check_signals(self, X, reset=reset)

    def _prepare(self, signals: Array) -> None:
        """Get ready for rows like `signals`, once the grid is chosen."""
        self._grid.check_size(signals[:1])

    @fit_context(prefer_skip_nested_validation=True)
    def _fit(self, X: ArrayLike | TimeFrequency, likely_range_hz: Any) -> Self:
        if isinstance(X, TimeFrequency):
            self._check_result(X, X.fs, reset=True)
            self.sst_, self._grid, signals = None, grid_of(X), X.signal
        else:
            signals = self._check_signals(X, reset=True)
            self.sst_ = fit_to_fundamental(self._upstream("sst"), signals, likely_range_hz)
            self._grid = grid_of(self.sst_)
        n_frames = self._grid.n_frames(signals.shape[-1])
        self._prepare(signals)
        self._check_grid(self._grid, n_frames)
        self.fs_ = self._grid.fs
        self.window_s_ = self._grid.window / self.fs_
        self._n_features_out = self.n_harmonics * n_frames
        return self

    def _check_input(self, X: ArrayLike | TimeFrequency) -> Array | TimeFrequency:
        check_is_fitted(self)
        if not isinstance(X, TimeFrequency):
            return self._check_signals(X, reset=False)
        self._check_result(X, X.fs, reset=False)
        self._check_grid(grid_of(X), len(X.times))
        return X

    def _map(
        self, work: Callable[[TimeFrequency, slice], _Result], X: Array | TimeFrequency
    ) -> list[_Result]:
        """Results of `work` on chunks of validated input, so that raw signals need bounded memory."""
        if isinstance(X, TimeFrequency):
            return map_chunks(lambda rows: work(X[rows], rows), X.signal, grid_of(X), self.n_jobs)
        threads = (self.n_jobs or getattr(self.sst, "n_jobs", None)) if len(X) == 1 else None
        transform = transform_for(X, self._grid)
        return map_chunks(
            lambda rows: work(transform(X[rows], self._grid, threads), rows), X, self._grid, self.n_jobs
        )

    def _mean_entropy(
        self, extract: Callable[[TimeFrequency, slice], Ridges], X: Array | TimeFrequency
    ) -> float:
        def entropies(tfr: TimeFrequency, rows: slice) -> Array:
            columns = grid_of(tfr).columns(extract(tfr, rows).frequencies)
            return masked_entropy(np.abs(frames_of(pooled(tfr))), columns, grid_of(tfr).half_width())

        with scoring():
            return float(np.concatenate(self._map(entropies, X)).mean(dtype=np.float64))

    def _fundamental_band(self, grid: Grid) -> Band:
        return fundamental_band(self.fundamental_range_hz, grid)

    def _fundamental_bins(self, grid: Grid, band: Band | None = None) -> tuple[int, int]:
        """The first and last bin of `band`, which by default is `_fundamental_band`."""
        first, last = bins_within(band or self._fundamental_band(grid), grid.freq_step_hz)
        lowest = max(grid.first_bin, 1)
        return min(max(first, lowest), grid.last_bin), min(max(last, lowest), grid.last_bin)


def fundamental_band(range_hz: Any, grid: Grid) -> Band:
    """Where the fundamental may lie, in Hz: the range asked for, as far as `grid` covers it."""
    step = grid.freq_step_hz
    bottom, top = max(grid.first_bin - 0.5, 0) * step, min((grid.last_bin + 0.5) * step, grid.fs / 2)
    band = check_band(range_hz, "fundamental_range_hz", grid.fs)
    if band is None:
        return max(bottom, min(_LEAST_CYCLES_PER_WINDOW * grid.fs / grid.window, top / 2)), top
    if band[1] < bottom or band[0] > top:
        raise ValueError(
            f"fundamental_range_hz={range_hz} lies outside the representation, which "
            f"covers {grid.first_bin * step:g} to {grid.last_bin * step:g} Hz. Widen freq_range_hz."
        )
    return max(band[0], bottom), min(band[1], top)


def extract_ridges(extractor: RidgeExtractor, tfr: TimeFrequency) -> Ridges:
    """The ridges of a few rows that are valid already, on the calling thread."""
    return extractor._extract(tfr)


def check_grid(extractor: RidgeExtractor, grid: Grid, n_frames: int) -> None:
    """Refuse the settings of `extractor` if they cannot work on `grid`."""
    extractor._check_grid(grid, n_frames)
