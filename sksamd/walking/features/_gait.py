"""The "gait" features. Saved detectors depend on these definitions: never change one, add a new set."""

import math

import numpy as np

from sksamd._jit import Array
from sksamd.walking.features._stride import FREQS, GRID, Stride, find_stride, with_magnitude

NAMES = (
    "stride_hz", "harmonic_share", "stride_share", "step_share", "magnitude_step_share",
    "stride_level", "step_level", "magnitude_stride_level", "magnitude_step_level",
    "step_vertical_share", "step_unevenness", "stride_coherence", "fourth_coherence",
    "stride_coupling", "step_coupling",
    "stride_regularity", "two_stride_regularity", "magnitude_step_regularity", "magnitude_stride_regularity",
    "centroid_hz", "flatness", "step_band_share", "magnitude_step_band_share", "magnitude_upper_band_share",
    "posture_level",
    "level", "magnitude_level", "gravity_g", "main_axis_share", "vertical_share", "obliquity",
    "gravity_alignment", "turning_level", "magnitude_jerk_level", "jerk_kurtosis", "magnitude_kurtosis",
    "coskewness",
)  # fmt: skip

_SECONDS_AT_ONCE = 640
_NOISE = 1e-5  # g²: about what a sensor at rest shows
_BINS_PER_RIDGE = math.sqrt(math.pi) * GRID.spread  # a tone's power, summed over bins, over its peak
_MOVING = FREQS > 0.3
_STEP_BAND = (FREQS > 1.2) & (FREQS <= 2.4)
_UPPER_BAND = (FREQS > 2.4) & (FREQS <= 3.4)


def rows_at_once(window_s: float) -> int:
    """How many windows to analyse together, so that their spectra stay in the cache."""
    return max(int(_SECONDS_AT_ONCE / max(window_s, 1)), 1)


def _level(power: Array) -> Array:
    return np.log10(power + _NOISE) / 2


def _dot(left: Array, right: Array) -> Array:
    """The scalar product over the axes, which no rotation or mirroring changes."""
    return (left * right).sum(axis=1)


def _ridge_features(stride: Stride, up: Array) -> dict[str, Array]:
    axes, magnitude = stride.harmonics[:, :-1], stride.harmonics[:, -1]
    total, magnitude_total = stride.power.sum(axis=-1).mean(axis=-1).T / _BINS_PER_RIDGE + _NOISE
    by_frame = np.abs(magnitude) ** 2
    power, magnitude_power = (np.abs(axes) ** 2).sum(axis=1).mean(axis=1).T, by_frame.mean(axis=1).T
    vertical_step = (np.abs(_dot(axes[..., 1], up[..., np.newaxis])) ** 2).mean(axis=1)
    coherence = np.abs(stride.advance.mean(axis=1)) / (np.abs(stride.advance).mean(axis=1) + _NOISE)
    shared = np.linalg.norm((axes * magnitude[:, np.newaxis].conj()).mean(axis=2), axis=1).T
    coupling = shared / np.sqrt((power + _NOISE) * (magnitude_power + _NOISE))
    return {
        "stride_hz": stride.frequency_hz.mean(axis=1),
        "harmonic_share": power.sum(axis=0) / total,
        "stride_share": np.sqrt(power[0] / total),
        "step_share": np.sqrt(power[1] / total),
        "magnitude_step_share": np.sqrt(magnitude_power[1] / magnitude_total),
        "stride_level": _level(power[0]),
        "step_level": _level(power[1]),
        "magnitude_stride_level": _level(magnitude_power[0]),
        "magnitude_step_level": _level(magnitude_power[1]),
        "step_vertical_share": np.sqrt(vertical_step / (power[1] + _NOISE)),
        "step_unevenness": np.log(np.log(by_frame[..., 1] + _NOISE).std(axis=1) + 0.1),
        "stride_coherence": -np.log(1.01 - coherence[:, 0]),
        "fourth_coherence": -np.log(1.01 - coherence[:, 3]),
        "stride_coupling": coupling[0],
        "step_coupling": coupling[1],
    }


def _spectral_features(stride: Stride) -> dict[str, Array]:
    power = stride.power / _BINS_PER_RIDGE
    frames = power / (power.sum(axis=-1, keepdims=True) + _NOISE)
    # A spectrum's cosine transform is the autocorrelation: here at one step, one stride and two strides.
    step = np.cos(np.pi * FREQS / np.maximum(stride.ridge_hz[..., np.newaxis], 1e-3))
    one = 2 * step * step - 1
    spectrum = power.mean(axis=2)
    shares = spectrum / (spectrum.sum(axis=-1, keepdims=True) + _NOISE)
    floored = np.ascontiguousarray(spectrum[:, 0, _MOVING]) + _NOISE / 30

    def regularity(channel: int, cosine: Array) -> Array:
        return (frames[:, channel] * cosine).sum(axis=-1).mean(axis=-1)

    return {
        "stride_regularity": regularity(0, one),
        "two_stride_regularity": regularity(0, 2 * one * one - 1),
        "magnitude_step_regularity": regularity(1, step),
        "magnitude_stride_regularity": regularity(1, one),
        "centroid_hz": (shares[:, 0] * FREQS).sum(axis=-1),
        "flatness": np.log(floored).mean(axis=-1) - np.log(floored.mean(axis=-1)),
        "step_band_share": np.sqrt((shares[:, 0] * _STEP_BAND).sum(axis=-1)),
        "magnitude_step_band_share": np.sqrt((shares[:, 1] * _STEP_BAND).sum(axis=-1)),
        "magnitude_upper_band_share": np.sqrt((shares[:, 1] * _UPPER_BAND).sum(axis=-1)),
        "posture_level": _level(stride.posture_power / _BINS_PER_RIDGE),
    }


def _change(values: Array) -> Array:
    """The squared length of each step of (n, n_channels, n_times); the first is 0."""
    steps = np.diff(values, prepend=values[..., :1])
    return _dot(steps, steps)


def _kurtosis(squares: Array) -> Array:
    return np.log1p((squares * squares).mean(axis=1) / (squares.mean(axis=1) + _NOISE) ** 2)


def _motion_features(channels: Array, up: Array) -> dict[str, Array]:
    means = channels.mean(axis=-1, keepdims=True)
    centred = channels - means
    axes, magnitude = centred[:, :-1], centred[:, -1]
    moments = centred @ centred.transpose(0, 2, 1) / centred.shape[-1]
    covariance, with_size, magnitude_variance = moments[:, :-1, :-1], moments[:, :-1, -1], moments[:, -1, -1]
    variance = np.trace(covariance, axis1=1, axis2=2)
    total = variance + _NOISE
    with_vertical = _dot(covariance, up[..., np.newaxis])
    vertical = _dot(with_vertical, up)
    direction = channels[:, :-1] / (np.abs(channels[:, -1:]) + 0.05)
    coskewness = (_dot(axes, axes) * magnitude).mean(axis=1) / total / np.sqrt(magnitude_variance + _NOISE)
    return {
        "level": _level(variance),
        "magnitude_level": _level(magnitude_variance),
        "gravity_g": np.linalg.norm(means[:, :-1, 0], axis=1),
        "main_axis_share": np.linalg.eigvalsh(covariance)[:, -1] / total,
        "vertical_share": vertical / total,
        "obliquity": np.linalg.norm(with_vertical - up * vertical[:, np.newaxis], axis=1) / total,
        "gravity_alignment": _dot(with_size, up) / (np.linalg.norm(with_size, axis=1) + _NOISE),
        "turning_level": _level(_change(direction).mean(axis=1)),
        "magnitude_jerk_level": _level(_change(channels[:, -1:]).mean(axis=1)),
        "jerk_kurtosis": _kurtosis(_change(axes)),
        "magnitude_kurtosis": _kurtosis(magnitude * magnitude),
        "coskewness": np.arcsinh(coskewness),
    }


def gait_features(axes: Array, ridge_hz: Array | None = None) -> tuple[Array, Stride]:
    """The features (n, len(NAMES)) of windows (n, 3 or 1, n_times) in the gait band, and their stride."""
    channels = with_magnitude(np.clip(axes, -1e30, 1e30))  # fourth powers must not overflow
    stride = find_stride(channels, ridge_hz)
    gravity = channels[:, :-1].mean(axis=-1)
    up = gravity / np.sqrt(_dot(gravity, gravity) + 1e-12)[:, np.newaxis]
    features = _ridge_features(stride, up) | _spectral_features(stride) | _motion_features(channels, up)
    return np.column_stack([features[name] for name in NAMES]), stride
