"""The spectra under u g and u² g from the one under g, which saves all FFTs but one.

A window that fills half the FFT or less leaves room to write u and u² as short Fourier series over it.
Multiplying by such a series in time is a short filter along frequency. It pays in float32 only: float64
needs filters twice as long, which cost more than the FFTs.
"""

import functools

import numpy as np

from sksamd._jit import Array, kernel
from sksamd.timefreq._window import gaussian_moments

Taps = tuple[np.floating, ...]  # a tuple's fixed length lets the compiler unroll the filter

_REACH = 8  # bins to either side
_LONGEST_FIT = 2**14  # samples


@functools.lru_cache(maxsize=16)
def moment_filters(sigma: float, n_fft: int) -> tuple[Taps, Taps] | None:
    """Halved sine coefficients of u and cosine ones of u²; None unless they are as exact as float32."""
    tapers, eps = gaussian_moments(sigma, 3), float(np.finfo(np.float32).eps)
    half = tapers.shape[1] // 2
    if n_fft < max(4 * _REACH, 2 * half) or half > _LONGEST_FIT:
        return None
    angles = np.outer(np.arange(-half, half + 1), np.arange(_REACH + 1)) * (2 * np.pi / n_fft)
    tolerance, filters = eps**0.75, []
    for wave, taper in ((np.sin, tapers[1]), (np.cos, tapers[2])):
        basis = 2 * wave(angles) * tapers[0, :, np.newaxis]
        taps = np.linalg.lstsq(basis, taper, rcond=tolerance / 100)[0].astype(np.float32)
        # Large taps would magnify the spectrum's rounding errors.
        if np.abs(basis @ taps - taper).max() + eps * np.abs(taps).sum() > tolerance:
            return None
        filters.append(tuple(taps))
    return filters[0], filters[1]


@kernel
def _mirror(v: Array, n_fft: int, reach: int, padded: Array) -> None:
    """Continue a real signal's spectrum by `reach` bins at each end, with its mirrored conjugate."""
    middle = padded[2 * reach :]
    for x in range(v.size):
        middle[x] = v[x]
    for j in range(1, reach + 1):
        beyond = n_fft - (v.size // 2 - 1 + j)
        padded[2 * (reach - j)], padded[2 * (reach - j) + 1] = v[2 * j], -v[2 * j + 1]
        middle[v.size + 2 * j - 2], middle[v.size + 2 * j - 1] = v[2 * beyond], -v[2 * beyond + 1]


@kernel
def _filtered(padded: Array, x: int, taps: Taps, sign: int) -> np.floating:
    """The sum of taps[j] (V[m - j] + sign V[m + j]), for the real or imaginary part at x."""
    reach, total = len(taps) - 1, padded.dtype.type(0)
    for j in range(len(taps)):
        below, above = padded[np.uint64(x + 2 * (reach - j))], padded[np.uint64(x + 2 * (reach + j))]
        total += taps[j] * (below + padded.dtype.type(sign) * above)
    return total


@kernel
def derive_moments(spectra: Array, n_fft: int, sines: Taps, cosines: Taps, out: Array) -> None:
    """Fill out[i] with the spectra under g, u g and, if it has room, u² g, from spectra[i, 0] under g.

    Spectra hold real and imaginary parts in turn.
    """
    reach, size = len(sines) - 1, spectra.shape[2]
    padded, odd = np.empty(size + 4 * reach, out.dtype), np.empty(size, out.dtype)
    for i in range(spectra.shape[0]):
        _mirror(spectra[i, 0], n_fft, reach, padded)
        v, p = out[i, 0], out[i, 1]
        for x in range(size):
            v[x], odd[x] = padded[np.uint64(x + 2 * reach)], _filtered(padded, x, sines, -1)
        for m in range(size // 2):  # a sine brings a factor of -i
            p[2 * m], p[2 * m + 1] = odd[2 * m + 1], -odd[2 * m]
        if out.shape[1] > 2:
            q = out[i, 2]
            for x in range(size):
                q[x] = _filtered(padded, x, cosines, 1)
