"""The paper's walking indices, one value a window; Su et al., section 5.2 and appendix D."""

import functools

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.sparse import csr_array

from sksamd._jit import Array
from sksamd.ridges import Ridges
from sksamd.timefreq import (
    TimeFrequency,
    band_sums,
    centre_and_scale,
    frames_of,
    grid_of,
    masked_entropy,
    renyi_entropy,
)

_WSI_BAND_HZ = 0.08
_MASK_BAND_HZ = 0.04
_SHW_WINDOW_S = 10
_SHW_STEP_RATES_HZ = np.linspace(1.2, 4.0, 71)
_SHW_MULTIPLES = np.arange(2, 7)
_LOCOMOTION_HZ = (0.5, 3.0)
_MOVEMENT_HZ = (0.3, 8.0)
FREEZE_HZ = (3.0, 8.0)


def _ratio(part: Array, whole: Array) -> Array:
    """part / whole, which is 0 for nothing over nothing and at most a million."""
    whole = np.maximum(whole, 1e-6 * part)
    return part / np.where(whole > 0, whole, 1)


def sst_wsi(tfr: TimeFrequency, magnitudes: Array, ridges: Ridges) -> Array:
    """The share of each frame's magnitude that the harmonics reconstruct, averaged over the window."""
    harmonics = band_sums(
        frames_of(tfr), grid_of(tfr).columns(ridges.frequencies), grid_of(tfr).half_width(_WSI_BAND_HZ)
    )
    return _ratio(np.abs(harmonics).sum(axis=1), magnitudes.sum(axis=-1)).mean(axis=-1)


def entropy_ratio(tfr: TimeFrequency, magnitudes: Array, ridges: Ridges) -> Array:
    """The median ratio of a frame's entropy to its entropy without the ridges; near 1 unless walking."""
    masked = masked_entropy(
        magnitudes, grid_of(tfr).columns(ridges.frequencies), grid_of(tfr).half_width(_MASK_BAND_HZ)
    )
    return np.median(_ratio(renyi_entropy(magnitudes), masked), axis=-1)


@functools.lru_cache(maxsize=8)
def _combs(n_times: int, fs: float) -> csr_array:
    """For each step rate s, the bins of three-bin teeth at the multiples of s / 2 below Nyquist."""
    teeth = np.rint(np.outer(_SHW_STEP_RATES_HZ / 2, _SHW_MULTIPLES) * n_times / fs + 1e-9)
    return csr_array((np.abs(teeth[..., np.newaxis] - np.arange(n_times // 2 + 1)) <= 1).any(axis=1))


def shw(windows: Array, fs: float) -> Array:
    """Spectral area under the best comb over the area outside it, on the best axis (SHW-style)."""
    length = min(max(round(_SHW_WINDOW_S * fs), 1), windows.shape[-1])
    pieces = np.lib.stride_tricks.sliding_window_view(windows, length, axis=-1)[
        ..., :: max(length // 2, 1), :
    ]
    spectra = np.abs(rfft(centre_and_scale(pieces)[0] * np.hanning(length))).reshape(-1, length // 2 + 1)
    inside = (_combs(length, fs) @ spectra.T).max(axis=0)
    ratios = _ratio(inside, spectra.sum(axis=1) - inside)
    return ratios.reshape(len(windows), -1, pieces.shape[-2]).max(axis=1).mean(axis=1)


def _band_energy_ratio(
    signals: Array, fs: float, band: tuple[float, float], other: tuple[float, float]
) -> Array:
    # By Parseval's theorem, a band's energy in the spectrum is that of its analytic (Hilbert) signal.
    power = np.abs(rfft(centre_and_scale(signals)[0])) ** 2
    freqs = rfftfreq(signals.shape[1], 1 / fs) + 1e-9
    return _ratio(*(power[:, slice(*np.searchsorted(freqs, edges))].sum(axis=1) for edges in (band, other)))


def hilbert_wsi(signals: Array, fs: float) -> Array:
    """Energy from 0.5 to 3 Hz over energy from 0.3 to 8 Hz."""
    return _band_energy_ratio(signals, fs, _LOCOMOTION_HZ, _MOVEMENT_HZ)


def fog_wsi(signals: Array, fs: float) -> Array:
    """Energy from 0.5 to 3 Hz over energy from 3 to 8 Hz."""
    return _band_energy_ratio(signals, fs, _LOCOMOTION_HZ, FREEZE_HZ)
