"""Where to seek a slow oscillation beneath a much faster one. Rates are in cycles a sample."""

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq import bridge_gaps

_CUTOFF = 0.5  # of the fast rate: above it lie its sidebands, and what its fit has missed
_STEPS = 24  # in an octave
_BACKGROUND_OCTAVES = 1.5
_LINE_WIDTH = 0.2  # of its rate
_ROOM = 1.7  # how far the rate may go from the usual one
_STEEPNESS = 12


def view_beneath(rest: Array, fast_rate: float, band: Band) -> tuple[Array, Band]:
    """The slow part of `rest`, which has NaN in its gaps; and the part of `band` in which a line stands out.

    Drifts and artefacts give a steep spectrum there. It is levelled, in frequency and in time, so that what
    stands out decides, and not what is slowest or loudest.
    """
    n_times, size = rest.shape[1], next_fast_len(rest.shape[1], real=True)
    low, high = max(band[0], 2 / n_times), min(band[1], max(_CUTOFF * fast_rate, _ROOM * band[0]))
    if high < _ROOM * low:
        return rest, band
    rates = np.maximum(np.arange(size), 0.5) / (2 * size)
    views = np.pad(bridge_gaps(rest), ((0, 0), (0, size - n_times)), mode="reflect")
    spectra = dct(views) / (1 + (rates / max(_CUTOFF * fast_rate, high)) ** _STEEPNESS)
    ladder = low * 2 ** (np.arange(np.log2(high / low) * _STEPS) / _STEPS)
    views = _levelled(spectra, rates, ladder)[0]
    loudness = np.abs(uniform_filter1d(views**2, round(1 / low)))
    views /= np.sqrt(loudness + np.median(loudness, axis=1, keepdims=True) + 1e-300)
    views, contrast = _levelled(dct(views), rates, ladder)
    usual = float(ladder[np.argmax(contrast.sum(axis=0))])
    narrowed = max(usual / _ROOM, band[0]), min(usual * _ROOM, band[1])
    return np.where(np.isnan(rest), np.nan, views[:, :n_times]), narrowed


def _levelled(spectra: Array, rates: Array, ladder: Array) -> tuple[Array, Array]:
    """The signals of cosine `spectra` over their background, and their contrast at each rate of `ladder`."""
    middles = 2 * rates.size * ladder
    reach = np.maximum(middles * _LINE_WIDTH / 2, 2)
    first, stop = (
        np.rint(edge).astype(int).clip(0, rates.size - 1) for edge in (middles - reach, middles + reach)
    )
    totals = np.cumsum(spectra**2 * (np.arange(rates.size) >= first[0]), axis=1)
    heights = (totals[:, stop] - totals[:, first]) / np.maximum(stop - first, 1) + 1e-200
    background = np.exp(gaussian_filter1d(np.log(heights), _BACKGROUND_OCTAVES * _STEPS, mode="nearest"))
    gains = np.array([np.interp(rates, ladder, own**-0.5) for own in background])
    return idct(spectra * gains / (1 + (0.7 * ladder[0] / rates) ** _STEEPNESS)), heights / background
