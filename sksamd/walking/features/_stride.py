"""The ridge of the stride and its harmonics, in windows at the rate of the gait band."""

from dataclasses import dataclass

import numpy as np

from sksamd._jit import Array
from sksamd.ridges import best_path
from sksamd.timefreq import Grid, frames_of, transform
from sksamd.walking.features._gait_band import FS

# An STFT, because its power summed over the axes does not depend on orientation. One frame a second.
GRID = Grid(fs=FS, order=0, window=10 * FS, hop=FS, n_fft=128, first_bin=0, n_bins=65)
FREQS = GRID.freqs()
ORDERS = np.arange(1, 6)

_POSTURE_BINS = 4  # below 0.3 Hz
_STRIDES_HZ = np.geomspace(0.5, 1.5, 56)
_JUMP_PENALTY = 0.25
_GAIN_QUANTUM = 2.0**-12  # sums of gains are then exact, so that rounding cannot break a tie
# What a peak at each multiple of a stride says for it, in all axes and in the magnitude. Peaks between the
# harmonics count against it, which keeps the ridge on the right octave. Fitted to wrists, torsos and legs.
_TEETH = np.array(
    [
        [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0],
        [0.2, 0.8, -0.55, 0.4, -0.8, 2.0, 0.0, 0.9, -0.45, 0.6, -0.8, -0.2],
        [0.0, 0.55, -0.1, 3.5, -0.1, -0.25, -0.75, 0.5, -0.35, -0.15, -0.45, 0.5],
    ]
)
_NEARNESS = np.maximum(1 - np.abs(np.outer(_TEETH[0], _STRIDES_HZ)[..., np.newaxis] - FREQS) / FREQS[1], 0)
_COMB = np.einsum("cr,rsf->cfs", _TEETH[1:], _NEARNESS).reshape(-1, len(_STRIDES_HZ))
_PRIOR = -(np.log(_STRIDES_HZ / 1.05) ** 2)


def _track(power: Array) -> Array:
    """The ridge in Hz, (n, n_frames), that collects the most under the comb; Su et al., section 3.1."""
    n, _, n_frames, _ = power.shape
    by_frame = power.transpose(0, 2, 1, 3)
    contrast = np.log(1 + by_frame * (3 / (by_frame.mean(axis=-1, keepdims=True) + 1e-9)))
    gains = np.rint((contrast.reshape(n, n_frames, -1) @ _COMB + _PRIOR) / _GAIN_QUANTUM) * _GAIN_QUANTUM
    paths, low = np.empty((n, n_frames), np.int64), np.zeros(n_frames, np.int64)
    best_path(gains, low, low + len(_STRIDES_HZ) - 1, _JUMP_PENALTY, paths)
    return _STRIDES_HZ[paths]


def _read_harmonics(spectra: Array, ridge_hz: Array) -> Array:
    bins = np.minimum(ridge_hz[:, np.newaxis, :, np.newaxis] * ORDERS / FREQS[1], GRID.n_bins - 1.001)
    below = bins.astype(np.intp)
    at = below + GRID.n_bins * np.arange(spectra.size // GRID.n_bins).reshape(*spectra.shape[:3], 1)
    lower, upper = spectra.take(at), spectra.take(at + 1)
    return (lower + (upper - lower) * (bins - below)) * (bins < GRID.n_bins - 2)


@dataclass(frozen=True)
class Stride:
    """A few windows' spectra and harmonic ridges. The magnitude is the last channel."""

    power: Array  # (n, 2, n_frames, n_freqs): of all axes and of the magnitude, without posture
    posture_power: Array  # (n,)
    ridge_hz: Array  # (n, n_frames)
    harmonics: Array  # (n, n_channels, n_frames, n_harmonics), complex amplitudes
    advance: Array  # (n, n_frames - 1, n_harmonics): each frame times the conjugate of the one before
    frequency_hz: Array  # (n, n_frames - 1): from each frame to the next, refined by the phases


def with_magnitude(axes: Array) -> Array:
    """(n, 3 or 1, n_times) with one more channel. A single axis is a magnitude already."""
    magnitude = axes if axes.shape[1] == 1 else np.sqrt((axes * axes).sum(axis=1, keepdims=True))
    return np.concatenate([axes, magnitude], axis=1)


def find_stride(channels: Array, ridge_hz: Array | None = None) -> Stride:
    """Analyse the result of `with_magnitude`, along `ridge_hz` if that is known."""
    spectra = frames_of(transform(channels.reshape(-1, channels.shape[-1]), GRID))
    spectra = spectra.reshape(*channels.shape[:2], -1, GRID.n_bins)
    squares = spectra.real**2 + spectra.imag**2
    power = np.stack([squares[:, :-1].sum(axis=1), squares[:, -1]], axis=1)
    posture_power = power[:, 0, :, :_POSTURE_BINS].sum(axis=-1).mean(axis=-1)
    power[..., :_POSTURE_BINS] = 0
    ridge_hz = _track(power) if ridge_hz is None else ridge_hz
    harmonics = _read_harmonics(spectra, ridge_hz)
    # A lone frame is compared with itself.
    earlier, later = (slice(None, -1), slice(1, None)) if ridge_hz.shape[1] > 1 else (slice(None),) * 2
    between = (ridge_hz[:, earlier] + ridge_hz[:, later]) / 2
    advance = (harmonics[:, :, later] * harmonics[:, :, earlier].conj()).sum(axis=1)
    advance *= np.exp(-2j * np.pi * between[..., np.newaxis] * ORDERS)
    pull = (advance.imag * ORDERS).sum(axis=-1) / ((np.abs(advance) * ORDERS**2).sum(axis=-1) + 1e-9)
    return Stride(power, posture_power, ridge_hz, harmonics, advance, between + pull / (2 * np.pi))
