"""What the baselines share: they find curves one by one, and call the lowest the fundamental."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sksamd._jit import Array
from sksamd._sklearn import StrOptions
from sksamd._validation import AUTO, POSITIVE
from sksamd.ridges._base import RidgeExtractor
from sksamd.ridges._refine import make_ridges, read_ridges, refine_ridges
from sksamd.ridges._result import Ridges
from sksamd.ridges._stft import bins_per_frame, noise_deviation, unit_stft
from sksamd.timefreq._grid import Grid
from sksamd.timefreq._result import TimeFrequency

# Takes the columns left unmasked, (n_frames, n_columns) from the lowest searched on, and gives a path in them.
Tracker = Callable[[Array], Array]

_BAND_SPREADS = 3
_NOISE_DEVIATIONS = 3
_FAINTEST = 0.015  # of the strongest curve; an STFT leaves 0.011 of a ridge outside three spreads


class BaselineExtractor(RidgeExtractor):
    """Base of the extractors that know nothing of harmonics. A subclass implements `_find`."""

    def _find(self, tfr: TimeFrequency, columns: slice) -> list[Array]:
        """Up to `n_harmonics` curves of one row, in any order, as positions within `columns` of its bins."""
        raise NotImplementedError

    def _extract(self, tfr: TimeFrequency) -> Ridges:
        grid = tfr._grid
        band, (low, high) = self._fundamental_band(grid), self._fundamental_bins(grid)
        top = min(self.n_harmonics * (high + 1) - 1, grid.last_bin)
        columns = slice(low - grid.first_bin, top + 1 - grid.first_bin)
        curves = np.empty((len(tfr), self.n_harmonics, len(tfr.times)))
        for row in range(len(tfr)):
            found = [low + curve for curve in self._find(tfr[row : row + 1], columns)]
            if all(np.median(curve) > high for curve in found):
                # Nothing lies where the fundamental must, so the last curve is sought there alone.
                inside = self._find(tfr[row : row + 1], slice(columns.start, high + 1 - grid.first_bin))
                lowest = low + inside[0] if inside else np.full(len(tfr.times), low)
                found = [lowest, *found[: self.n_harmonics - 1]]
            found.sort(key=np.median)
            found[0] = np.clip(found[0], low, high)
            curves[row] = _with_missing_multiples(found, self.n_harmonics) * grid.freq_step_hz
        if not self.refine:
            return read_ridges(tfr, curves)
        alone = [
            refine_ridges(tfr, curves[:, [k]], (0, math.inf) if k else band) for k in range(self.n_harmonics)
        ]
        fields = ("frequencies", "amplitudes", "phases")
        return make_ridges(tfr, *(np.hstack([getattr(one, name) for one in alone]) for name in fields))


def _with_missing_multiples(found: list[Array], count: int) -> Array:
    """Ascending curves, made up to `count` with the lowest multiples of the first that none of them is."""
    taken = {round(float(np.median(curve / np.maximum(found[0], 1)))) for curve in found}
    missing = [k * found[0] for k in range(2, count + 1) if k not in taken][: count - len(found)]
    return np.array([found[0], *sorted(found[1:] + missing, key=np.median)])


class PeelingExtractor(BaselineExtractor):
    """Finds a curve, masks a band around it, and starts again; Su et al., section 2.3."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **RidgeExtractor._parameter_constraints,
        "band": [StrOptions({"constant", "noise", "chirp"})],
        "bandwidth_hz": [POSITIVE, AUTO],
    }

    def _peel(self, tfr: TimeFrequency, columns: slice, magnitudes: Array, track: Tracker) -> list[Array]:
        """Curves through (n_frames, n_columns) `magnitudes`, strongest first, until only leakage is left."""
        reach = self._band_rule(tfr, columns)
        left, frames, paths = magnitudes.copy(), np.arange(len(magnitudes)), []
        faintest = 0.0
        for _ in range(self.n_harmonics):
            path = track(left)
            strength = left[frames, path].mean(dtype=np.float64)
            if strength <= faintest:
                break
            faintest = max(faintest, _FAINTEST * strength)
            paths.append(path)
            below, above = reach(path)
            column = np.arange(left.shape[1])
            left[(column >= (path - below)[:, np.newaxis]) & (column <= (path + above)[:, np.newaxis])] = 0
        return paths

    def _band_rule(self, tfr: TimeFrequency, columns: slice) -> Callable[[Array], tuple[Any, Any]]:
        """The function from a path to the bins masked below and above it, the paper's η₋ and η₊."""
        grid, width = tfr._grid, self.bandwidth_hz
        if isinstance(width, str):
            half = tfr._half_width() if self.band == "noise" else round(_BAND_SPREADS * grid.spread)
        else:
            half = tfr._half_width(width)
        if self.band == "constant":
            return lambda path: (half, half)
        if self.band == "chirp":
            return lambda path: (half * _chirp_widening(path, grid),) * 2
        stft = unit_stft(tfr.signal, grid)._frames[0]
        magnitudes, level = np.abs(stft[:, columns]), _NOISE_DEVIATIONS * noise_deviation(stft)
        return lambda path: (
            _reach_to_noise(magnitudes[:, ::-1], magnitudes.shape[1] - 1 - path, half, level),
            _reach_to_noise(magnitudes, path, half, level),
        )


def _chirp_widening(path: Array, grid: Grid) -> Array:
    """How many times wider than a tone's the window's spectrum is, for a chirp with the slope of `path`."""
    slope = gaussian_filter1d(path.astype(float), max(grid.sigma / grid.hop, 1), order=1, mode="nearest")
    return np.hypot(1, slope / bins_per_frame(grid))


def _reach_to_noise(magnitudes: Array, path: Array, least: int, level: float) -> Array:
    """Bins above `path`, at least `least`, before its slope sinks to `level` or rises to the next ridge."""
    stop = np.ones(magnitudes.shape, bool)
    stop[:, :-1] = (magnitudes[:, 1:] <= level) | (magnitudes[:, 1:] > magnitudes[:, :-1])
    stop[:, :-1] &= np.arange(stop.shape[1] - 1) >= (path + least)[:, np.newaxis]
    return stop.argmax(axis=1) - path
