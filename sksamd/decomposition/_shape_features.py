"""The features of one oscillation, from the curves of its harmonics."""

import numpy as np

from sksamd._jit import Array
from sksamd.ridges import Ridges

_OF_RHYTHM = ("rate_hz", "rate_variability", "confidence")
_OF_CHANNEL = ("level", "level_variability")
_LEAST_WEIGHT = 0.01  # of a frame in doubt, so that a row that is all in doubt still has its means
_FAINT = 0.02  # a relative amplitude at which an angle counts half


def feature_names(n_components: int, n_channels: int, n_harmonics: int) -> list[str]:
    """In the order of `shape_features`, one component after another."""
    own = [*_OF_CHANNEL, *(f"harmonic{k}_amplitude" for k in range(1, n_harmonics + 1))]
    own += [f"harmonic{k}_{part}" for part in ("cos", "sin") for k in range(2, n_harmonics + 1)]
    return _prefixed("component", n_components, [*_OF_RHYTHM, *_prefixed("channel", n_channels, own)])


def _prefixed(kind: str, count: int, names: list[str]) -> list[str]:
    return names if count == 1 else [f"{kind}{index}_{name}" for index in range(count) for name in names]


def shape_features(ridges: Ridges, n_harmonics: int) -> Array:
    """A row for each signal. Frames count by their confidence."""
    n, n_frames = len(ridges), len(ridges.times)
    weights = ridges.confidence.astype(float) + _LEAST_WEIGHT
    weights /= weights.sum(axis=1, keepdims=True)

    def mean(values: Array) -> Array:
        return np.einsum("n...t,nt->n...", values, weights)

    def variability(values: Array) -> Array:
        return np.sqrt(mean((values / (mean(values)[..., np.newaxis] + 1e-300) - 1) ** 2)) * values.any(
            axis=-1
        )

    amplitudes, phases = (own.reshape(n, -1, *own.shape[-2:]) for own in (ridges.amplitudes, ridges.phases))
    # Squares of the signal's own unit might overflow.
    unit = amplitudes.max(axis=(2, 3)).astype(float) + 1e-300
    amplitudes = amplitudes / unit[..., np.newaxis, np.newaxis]
    sizes = np.sqrt((amplitudes**2).sum(axis=2))
    whole = np.sqrt(mean(sizes**2))
    missing = ((0, 0), (0, 0), (0, max(n_harmonics - amplitudes.shape[2], 0)), (0, 0))
    amplitudes, phases = (np.pad(own, missing)[:, :, :n_harmonics] for own in (amplitudes, phases))
    relative = np.sqrt(mean(amplitudes**2)) / (whole[..., np.newaxis] + 1e-300)
    angles = phases[:, :, 1:] - np.arange(2, n_harmonics + 1)[:, np.newaxis] * phases[:, :, :1]
    strengths = amplitudes[:, :, 1:] * amplitudes[:, :, :1]
    clear = relative / (relative + _FAINT)
    turns = (
        mean(strengths * np.exp(1j * angles)) / (mean(strengths) + 1e-300) * clear[..., 1:] * clear[..., :1]
    )
    level = whole * unit / np.sqrt(2)
    of_channels = np.dstack([level, variability(sizes), relative, turns.real, turns.imag])
    rate = ridges.frequencies[:, 0].astype(float) * whole.any(axis=1, keepdims=True)
    confidence = ridges.confidence.reshape(n, n_frames).mean(axis=1)
    return np.column_stack([mean(rate), variability(rate), confidence, of_channels.reshape(n, -1)])
