"""One signal at sampling rates an octave apart, so that every rate is studied at a few samples a cycle."""

import functools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from sksamd._jit import Array
from sksamd._memo import Memo
from sksamd.timefreq._gaps import bridge_gaps

PASSBAND = 0.4  # in cycles a sample: what a halved level holds untouched and free of aliases

_REACH = 11  # of the half-band filter, in samples of the halved level
_ODD = np.arange(1 - 2 * _REACH, 2 * _REACH, 2)
_MIDPOINT = np.sinc(_ODD / 2) * np.i0(7 * np.sqrt(1 - (_ODD / (2 * _REACH)) ** 2))
_HALF_BAND = np.zeros(4 * _REACH - 1)
_HALF_BAND[::2], _HALF_BAND[2 * _REACH - 1] = _MIDPOINT / _MIDPOINT.sum() / 2, 1 / 2
# A filter is far faster as a product of matrices, which gives this many samples at once.
_BLOCK = 32
_HALVING = np.array([np.pad(_HALF_BAND, (2 * j, 2 * (_BLOCK - 1 - j))) for j in range(_BLOCK)], np.float32).T
_DOUBLING = np.array(
    [np.pad(2 * _HALF_BAND, (j + 1, 2 * _BLOCK - j))[::2] for j in range(2 * _BLOCK)], np.float32
).T
_OCTAVE_DECAY = 0.5  # of the power that an envelope takes from each higher octave


class Pyramid:
    """Level l holds every 2^l-th sample, after a low-pass filter. Levels are made when first asked for.

    Besides each channel's wave, a level has the envelope of the octaves above it. The envelope of a train of
    spikes or bursts has a strong fundamental where the wave has a weak one or none.

    Attributes
    ----------
    scales : ndarray of shape (n_channels,)
        What each channel was divided by; 0 for a dead one.
    surveys : dict
        What `survey` has found in it.
    envelope_weight : float
        Makes the root of the envelope count as much against the channels' sum, however many they are.
    """

    def __init__(self, channels: Array) -> None:
        """`channels`, of shape (n_channels, n_times), must be finite."""
        self.n_channels, self.n_times = channels.shape
        waves, self.scales = np.empty(channels.shape, np.float32), np.empty(self.n_channels)
        for index, channel in enumerate(channels):
            waves[index], self.scales[index] = _standardise(channel)
        self.envelope_weight = int(np.count_nonzero(self.scales)) ** 0.75
        self.surveys: dict[Hashable, Any] = {}
        self._waves, self._powers = {0: waves}, {0: _energy(waves)}
        self._views: dict[int, Array] = {}

    def waves(self, level: int) -> Array:
        """The channels, each of unit variance at level 0: (n_channels, n_samples)."""
        if level not in self._waves:
            self._waves[level] = _halve(self.waves(level - 1))
        return self._waves[level]

    def views(self, level: int) -> Array:
        """The channels and then their common envelope: (n_channels + 1, n_samples)."""
        if level not in self._views:
            self._views[level] = np.concatenate(
                [self.waves(level), np.sqrt(np.maximum(self._power(level), 0))]
            )
        return self._views[level]

    def _power(self, level: int) -> Array:
        if level not in self._powers:
            finer = self._power(level - 1)
            if level > 1:
                finer = _energy(self.waves(level - 1)) + np.float32(_OCTAVE_DECAY) * finer
            self._powers[level] = _halve(finer)
        return self._powers[level]


# `fit` and `transform` look at the same rows, and a search does so again and again.
_PYRAMIDS: Memo[Pyramid] = Memo(64 * 2**20, lambda each: 16 * (each.n_channels + 1) * each.n_times + 2**14)


def pyramid_of(channels: Array) -> Pyramid:
    """The pyramid of `channels`, which may have gaps."""
    return _PYRAMIDS.recall(channels, None, lambda: Pyramid(bridge_gaps(channels)))


def level_for(frequency: float) -> int:
    """The coarsest level that holds `frequency`, in cycles a sample of level 0."""
    return max(math.floor(math.log2(PASSBAND / frequency)), 0)


def high_pass(rows: Array, frequency: float) -> Array:
    """`rows` with all from `frequency` up untouched, in cycles a sample, and nothing below a third of it."""
    sizes: list[int] = []
    trend = rows
    while (1 - PASSBAND) / 2 ** len(sizes) > frequency and trend.shape[1] > 2:
        sizes.append(trend.shape[1])
        trend = _halve(trend)
    for size in reversed(sizes):
        trend = _double(trend)[:, :size]
    return rows - trend if sizes else rows


def _standardise(channel: Array) -> tuple[Array, float]:
    low, high = float(channel.min()), float(channel.max())
    size = max(high, -low)
    # What a constant channel has besides its level is rounding error, not a signal.
    if size == 0 or high / size - low / size <= 8 * np.finfo(channel.dtype).eps:
        return np.zeros(1), 0.0
    centred = np.divide(channel, size, dtype=np.float64)
    centred -= centred.mean()
    deviation = math.sqrt(np.einsum("i,i", centred, centred) / centred.size)
    centred /= deviation
    return centred, size * deviation


def _energy(waves: Array) -> Array:
    """Teager and Kaiser's energy of the slope, summed over channels. A steady tone's is constant."""
    slopes = np.diff(_mirrored(waves, 2, 1))
    return (slopes[:, 1:-1] ** 2 - slopes[:, :-2] * slopes[:, 2:]).sum(axis=0, keepdims=True)


@functools.lru_cache(maxsize=256)
def _mirror_indices(size: int, before: int, after: int) -> tuple[Array, Array]:
    period = max(2 * size - 2, 1)
    left, right = np.arange(-before, 0) % period, np.arange(size, size + after) % period
    return np.minimum(left, period - left), np.minimum(right, period - right)


def _mirrored(rows: Array, before: int, after: int) -> Array:
    left, right = _mirror_indices(rows.shape[1], before, after)
    return np.concatenate([rows[:, left], rows, rows[:, right]], axis=1)


def frames_every(rows: Array, size: int, step: int) -> Array:
    """A view of `rows` as frames, (n_rows, n_frames, size), with little overhead."""
    shape = len(rows), (rows.shape[1] - size) // step + 1, size
    rows = np.ascontiguousarray(rows)
    return np.ndarray(
        shape, rows.dtype, rows.data, 0, (rows.shape[1] * rows.itemsize, step * rows.itemsize, rows.itemsize)
    )


def _filtered(rows: Array, matrix: Array, step: int, before: int, count: int) -> Array:
    """`count` results of `matrix` on the frames of `rows`, which start `before` them and go by `step`."""
    reach = (-(-count // matrix.shape[1]) - 1) * step + len(matrix)
    frames = frames_every(_mirrored(rows, before, reach - before - rows.shape[1]), len(matrix), step)
    return (frames.copy() @ matrix).reshape(len(rows), -1)[:, :count]


def _halve(rows: Array) -> Array:
    """Every second sample under a half-band filter; the last lies at or beyond the end."""
    return _filtered(rows, _HALVING, 2 * _BLOCK, 2 * _REACH - 1, rows.shape[1] // 2 + 1)


def _double(rows: Array) -> Array:
    return _filtered(rows, _DOUBLING, _BLOCK, _REACH, 2 * rows.shape[1])
