"""The band of human gait: any rate is brought to one, so that nothing downstream depends on the device."""

import functools
import math

import numpy as np

from sksamd._jit import Array, kernel

FS = 10
REACH = 10  # of the filter to either side, in samples of the slower rate
_LEAST_FS, _MOST_FS = 9, 100_000
_CUTOFF = 0.43  # of the slower rate
_KAISER_SHAPE = 4.0
_PHASES = 400  # to a sample of the slower rate


def check_gait_rate(fs: float) -> None:
    """Refuse a rate that cannot show the harmonics of walking, or would need a huge filter."""
    if fs < _LEAST_FS:
        raise ValueError(f"fs={fs:g} is too low to show gait, which needs about 10 Hz or more. Is fs in Hz?")
    if fs > _MOST_FS:
        raise ValueError(f"fs={fs:g} is over the limit of {_MOST_FS:,} Hz for gait. Is fs in Hz?")


@functools.lru_cache(maxsize=8)
def _filter_bank(ratio: float) -> Array:
    """Row p is the low-pass filter for a point ``p / (n_rows - 1)`` of the way to the next sample."""
    half = math.ceil(REACH * ratio)
    fractions = np.linspace(0, 1, 2 * math.ceil(_PHASES / ratio / 2) + 1)
    lags = (np.arange(-half, half + 2) - fractions[:, np.newaxis]) / ratio
    taper = np.i0(_KAISER_SHAPE * np.sqrt(np.maximum(1 - (lags / REACH) ** 2, 0))) - 1
    taps = np.sinc(2 * _CUTOFF * lags) * taper
    return taps / taps.sum(axis=1, keepdims=True)


@kernel
def _filter_at(rows: Array, bank: Array, positions: Array, out: Array) -> None:
    n_times, n_taps = rows.shape[1], bank.shape[1]
    half, period = n_taps // 2 - 1, max(2 * n_times - 2, 1)
    padded = np.empty(n_times + n_taps)
    for i in range(rows.shape[0]):
        for m in range(padded.size):
            at = m - half
            if not 0 <= at < n_times:
                at = min(at % period, period - at % period)
            padded[m] = rows[i, at]
        for j in range(positions.size):
            whole = int(positions[j])
            taps, samples = bank[int((positions[j] - whole) * (len(bank) - 1) + 0.5)], padded[whole:]
            total = 0.0
            for m in range(n_taps):
                total += taps[m] * samples[m]
            out[i, j] = total


def sample_at(signals: Array, positions: Array, ratio: float) -> Array:
    """`signals` (..., n_times) at `positions`, filtered for a rate `ratio` times lower. Ends are mirrored."""
    n_times = signals.shape[-1]
    rows = np.ascontiguousarray(signals, dtype=np.float64).reshape(-1, n_times)
    out = np.empty((len(rows), len(positions)))
    _filter_at(rows, _filter_bank(max(ratio, 1.0)), np.clip(positions, 0.0, n_times - 1), out)
    return out.reshape(*signals.shape[:-1], -1)


def gait_band(signals: Array, fs: float) -> Array:
    """What `signals` (..., n_times) hold below 4.3 Hz, in float64 at `FS`."""
    ratio = fs / FS
    return sample_at(signals, np.arange(max(round(signals.shape[-1] / ratio), 1)) * ratio, ratio)
