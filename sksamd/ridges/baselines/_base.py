"""What the baselines share: they find curves one by one, and call the lowest the fundamental."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sksamd._jit import Array
from sksamd._sklearn import StrOptions
from sksamd._validation import AUTO, POSITIVE
from sksamd.ridges import (
    RidgeExtractor,
    Ridges,
    bins_per_frame,
    make_ridges,
    noise_deviation,
    read_ridges,
    refine_ridges,
    unit_stft,
)
from sksamd.timefreq import Grid, TimeFrequency, frames_of, grid_of

_BAND_SPREADS = 3
_NOISE_DEVIATIONS = 3
_EDGE_SIGMAS = 2.5  # this near its ends, a signal leaks into every frequency
FAINTEST = 0.015  # of the strongest curve; an STFT leaves 0.011 of a ridge outside three spreads


class BaselineExtractor(RidgeExtractor):
    """Base of the extractors that know nothing of harmonics. A subclass implements `_find`."""

    def _find(self, tfr: TimeFrequency, columns: slice, count: int) -> list[Array]:
        """Up to `count` curves of one row, in any order, as positions within `columns` of its bins."""
        raise NotImplementedError

    def _extract(self, tfr: TimeFrequency) -> Ridges:
        rows = [_made_up(self._found(tfr[row : row + 1]), self.n_harmonics) for row in range(len(tfr))]
        bins, multiples = map(np.array, zip(*rows, strict=True))
        curves = bins * grid_of(tfr).freq_step_hz
        return self._refined(tfr, curves, multiples) if self.refine else read_ridges(tfr, curves)

    def _found(self, tfr: TimeFrequency) -> list[Array]:
        """The curves of one row, in bins and ascending: at least one, which is in the fundamental's range."""
        grid, (low, high) = grid_of(tfr), self._fundamental_bins(grid_of(tfr))

        def up_to(top: int, count: int) -> list[Array]:
            columns = slice(low - grid.first_bin, min(top, grid.last_bin) + 1 - grid.first_bin)
            return [low + curve for curve in self._find(tfr, columns, count)]

        found = up_to(self.n_harmonics * (high + 1) - 1, self.n_harmonics)
        if all(np.median(curve) > high for curve in found):
            # Nothing lies where the fundamental must, so the last curve is sought there alone.
            found = found[: self.n_harmonics - 1] + (up_to(high, 1) or [np.full(len(tfr.times), low)])
        lowest, *others = sorted(found, key=np.median)
        return [np.minimum(lowest, high), *others]

    def _refined(self, tfr: TimeFrequency, curves: Array, multiples: Array) -> Ridges:
        """Each curve that was found, refined on its own. Made-up ones follow the refined fundamental."""
        grid = grid_of(tfr)
        bands = [self._fundamental_band(grid)] + [(0.0, tfr.fs / 2)] * (self.n_harmonics - 1)
        alone = [refine_ridges(tfr, curves[:, [k]], band) for k, band in enumerate(bands)]
        frequencies, amplitudes, phases = (
            np.hstack([getattr(part, name) for part in alone])
            for name in ("frequencies", "amplitudes", "phases")
        )
        # A faint curve slides onto a strong neighbour when refined, which would then count twice.
        drift = np.abs(frequencies - curves).mean(axis=-1, keepdims=True) / grid.freq_step_hz
        multiples = multiples[..., np.newaxis]
        keep = (multiples == 0) & (drift <= grid.spread + 0.5)
        curves = np.where(keep, frequencies, curves)
        read = read_ridges(tfr, np.where(multiples > 0, multiples * curves[:, :1], curves))
        return make_ridges(
            tfr,
            read.frequencies,
            np.where(keep, amplitudes, read.amplitudes),
            np.where(keep, phases, read.phases),
        )


def strength(heights: Array, grid: Grid) -> float:
    """A curve's mean height, away from the ends of the signal."""
    edge = min(int(_EDGE_SIGMAS * grid.sigma / grid.hop + 0.5), (len(heights) - 1) // 2)
    return float(heights[edge : len(heights) - edge].mean(dtype=np.float64))


def _made_up(found: list[Array], count: int) -> tuple[Array, Array]:
    """`count` ascending curves: `found`, and the lowest multiples of its first that it lacks.

    Also gives which multiple each one is; 0 for those found.
    """
    taken = {round(float(np.median(curve / np.maximum(found[0], 1)))) for curve in found}
    missing = [k for k in range(2, count + 1) if k not in taken][: count - len(found)]
    curves = np.array(found + [k * found[0] for k in missing], float)
    order = np.argsort(np.median(curves, axis=1), kind="stable")
    return curves[order], np.array([0] * len(found) + missing)[order]


class PeelingExtractor(BaselineExtractor):
    """Finds a curve, masks a band around it, and starts again; Su et al., section 2.3."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **RidgeExtractor._parameter_constraints,
        "band": [StrOptions({"constant", "noise", "chirp"})],
        "bandwidth_hz": [POSITIVE, AUTO],
    }

    def _peel(
        self,
        tfr: TimeFrequency,
        columns: slice,
        count: int,
        magnitudes: Array,
        track: Callable[[Array], Array],
    ) -> list[Array]:
        """Paths that `track` finds in what is left of (n_frames, n_columns) `magnitudes`, if not faint."""
        reach = self._band_rule(tfr, columns)
        left, frames, paths = magnitudes.copy(), np.arange(len(magnitudes)), []
        faintest = 0.0
        for _ in range(count):
            path = track(left)
            if (height := strength(left[frames, path], grid_of(tfr))) <= faintest:
                break
            faintest = max(faintest, FAINTEST * height)
            paths.append(path)
            below, above = reach(path)
            column = np.arange(left.shape[1])
            left[(column >= (path - below)[:, np.newaxis]) & (column <= (path + above)[:, np.newaxis])] = 0
        return paths

    def _band_rule(self, tfr: TimeFrequency, columns: slice) -> Callable[[Array], tuple[Any, Any]]:
        """The function from a path to the bins masked below and above it, the paper's η₋ and η₊."""
        grid, width = grid_of(tfr), self.bandwidth_hz
        if isinstance(width, str):
            half = grid_of(tfr).half_width() if self.band == "noise" else round(_BAND_SPREADS * grid.spread)
        else:
            half = grid_of(tfr).half_width(width)
        if self.band == "constant":
            return lambda path: (half, half)
        if self.band == "chirp":
            return lambda path: (half * _chirp_widening(path, grid),) * 2
        stft = frames_of(unit_stft(tfr.signal, grid))[0]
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
    stop: Array = np.ones(magnitudes.shape, bool)
    stop[:, :-1] = (magnitudes[:, 1:] <= level) | (magnitudes[:, 1:] > magnitudes[:, :-1])
    stop[:, :-1] &= np.arange(stop.shape[1] - 1) >= (path + least)[:, np.newaxis]
    return stop.argmax(axis=1) - path
