"""What is left of a signal once channels that record only a disturbance have explained their part."""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq import N_TEETH, SIGMA_CYCLES, Pyramid, bridge_gaps, high_pass, survey

DISTURBED_STRETCH = 3.2  # of the windows: enough to tell a rhythm from a disturbance close by

_WIDEST_BAND = 8  # a band of a larger ratio says too little of the rate
_OVERLAP = 6
_MEMORY_SIGMAS = 3.5  # how long the disturbance keeps its way into the signal
_SHARED_SPREADS = 1.4  # and over how much of the spectrum
# A regression on so few frames would explain some of anything, unless it is held back.
_RIDGE, _FLOOR = 0.05, 0.001


def is_narrow(band: Band) -> bool:
    """Whether `band` itself says what rate to expect."""
    return band[1] <= _WIDEST_BAND * band[0]


def without_interference(channels: Array, indices: tuple[int, ...], fs: float, band: Band) -> Array:
    """The other `channels` less their regression, at each time and frequency, on those at `indices`.

    Gaps stay gaps. What is far slower than `band`, which is in cycles a sample, is removed too.
    """
    own = np.delete(channels, indices, axis=0)
    pyramid = Pyramid(bridge_gaps(np.concatenate([own, channels[list(indices)]])))
    if not is_narrow(band):
        usual = survey(own, fs, band)[-1].rate(0.5)
        band = max(band[0], usual / 4), min(band[1], usual * 4)
    sigma = min(DISTURBED_STRETCH * SIGMA_CYCLES / math.sqrt(math.prod(band)), channels.shape[1] / 4)
    hop = next_fast_len(max(int(2 * math.pi * sigma / _OVERLAP), 1), real=True)
    size = _OVERLAP * hop
    taper = np.sin(np.pi * np.arange(size, dtype=np.float32) / size) ** 4
    padded = np.pad(high_pass(pyramid.waves(0), 0.8 * band[0]), ((0, 0), (size, size + -own.shape[1] % hop)))
    spectra = rfft(np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop] * taper)

    heard = np.moveaxis(spectra[..., : math.ceil((N_TEETH + 1) * band[1] * size) + 1], 0, -1)
    wanted, references = heard[..., : len(own)], heard[..., len(own) :]
    widths = _MEMORY_SIGMAS * sigma / hop, _SHARED_SPREADS * size / (2 * math.pi * sigma), 0, 0
    products = references.conj()[..., np.newaxis] * heard[..., np.newaxis, :]
    covariances = gaussian_filter(products, widths, mode="constant", truncate=3)
    cross, gram = covariances[..., : len(own)], covariances[..., len(own) :]
    trace = np.einsum("tfii->tf", gram).real
    ridge = _RIDGE * trace + _FLOOR * trace[:, int(band[0] * size) :].max(axis=1, keepdims=True) + 1e-12
    gains = np.linalg.solve(gram + np.multiply.outer(ridge, np.eye(len(indices), dtype=np.float32)), cross)
    wanted -= np.einsum("tfi,tfij->tfj", references, gains)

    frames = (irfft(spectra[: len(own)], size) * taper).reshape(len(own), -1, _OVERLAP, hop)
    summed = np.zeros((len(own), padded.shape[1] // hop, hop))
    for part in range(_OVERLAP):
        summed[:, part : part + frames.shape[1]] += frames[:, :, part]
    scales = pyramid.scales[: len(own), np.newaxis] / (taper[::hop] ** 2).sum()
    return np.where(
        np.isnan(own), np.nan, summed.reshape(len(own), -1)[:, size : size + own.shape[1]] * scales
    )
