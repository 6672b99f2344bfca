"""The spectra under u g and u² g from the one under g, which saves all FFTs but one.

A window that fills half the FFT or less leaves room to write u and u² as short Fourier series over it.
Multiplying by such a series in time is a short filter along frequency. It pays in float32 only: float64
needs filters twice as long, which cost more than the FFTs.
"""

import functools

import numpy as np

from sksamd._jit import Array, in_place_kernel, subroutine
from sksamd.timefreq._kernels import column_of, first_order_shift, scatter, second_order_shift
from sksamd.timefreq._window import gaussian_moments

Taps = tuple[np.floating, ...]  # a tuple's fixed length lets the compiler unroll the filter

REACH = 8  # bins to either side
_LONGEST_FIT = 2**14  # samples


@functools.lru_cache(maxsize=16)
def moment_filters(sigma: float, n_fft: int) -> tuple[Taps, Taps] | None:
    """Halved sine coefficients of u and cosine ones of u²; None unless they are as exact as float32."""
    tapers, eps = gaussian_moments(sigma, 3), float(np.finfo(np.float32).eps)
    half = tapers.shape[1] // 2
    if n_fft < max(4 * REACH, 2 * half) or half > _LONGEST_FIT:
        return None
    angles = np.outer(np.arange(-half, half + 1), np.arange(REACH + 1)) * (2 * np.pi / n_fft)
    tolerance, filters = eps**0.75, []
    for wave, taper in ((np.sin, tapers[1]), (np.cos, tapers[2])):
        basis = 2 * wave(angles) * tapers[0, :, np.newaxis]
        taps = np.linalg.lstsq(basis, taper, rcond=tolerance / 100)[0].astype(np.float32)
        # Large taps would magnify the spectrum's rounding errors.
        if np.abs(basis @ taps - taper).max() + eps * np.abs(taps).sum() > tolerance:
            return None
        filters.append(tuple(taps))
    return filters[0], filters[1]


@subroutine
def _mirror(v: Array, n_fft: int, real: Array, imag: Array) -> None:
    """A real signal's spectrum, continued by `REACH` bins at each end with its mirrored conjugate."""
    for m in range(v.size // 2):
        real[np.uint64(REACH + m)], imag[np.uint64(REACH + m)] = v[2 * m], v[2 * m + 1]
    for j in range(1, REACH + 1):
        last = v.size // 2 - 1 + j
        real[REACH - j], imag[REACH - j] = v[2 * j], -v[2 * j + 1]
        real[REACH + last], imag[REACH + last] = v[2 * (n_fft - last)], -v[2 * (n_fft - last) + 1]


@subroutine
def _filter(part: Array, sines: Taps, cosines: Taps | None, odd: Array, even: Array) -> None:
    """Sums of sines[j] (V[m - j] - V[m + j]) and cosines[j] (V[m - j] + V[m + j]), for one `part` of V."""
    for m in range(odd.size - 2 * REACH):
        by_sines = by_cosines = np.float32(0)
        for j in range(REACH + 1):
            below, above = part[np.uint64(m + REACH - j)], part[np.uint64(m + REACH + j)]
            by_sines += sines[j] * (below - above)
            if cosines is not None:
                by_cosines += cosines[j] * (below + above)
        odd[m] = by_sines
        if cosines is not None:
            even[m] = by_cosines


@in_place_kernel
def squeeze_by_filters(
    v: Array,
    sines: Taps,
    cosines: Taps | None,
    n_fft: int,
    parts: Array,
    spread: float,
    first_bin: int,
    scales: Array,
    columns: Array,
    sums: Array,
    out: Array,
) -> None:
    """`squeeze` from the spectra under g alone. `parts` is for work: six rows of `2 REACH` more bins."""
    for i in range(out.shape[0]):
        _mirror(v[i], n_fft, parts[0], parts[1])
        for side in range(2):
            _filter(parts[side], sines, cosines, parts[2 + side], parts[4 + side])
        for m in range(columns.size):
            vr, vi = parts[0, np.uint64(m + REACH)], parts[1, np.uint64(m + REACH)]
            pr, pi = parts[3, m], -parts[2, m]  # a sine brings a factor of -i
            if cosines is None:
                shift = first_order_shift(vr, vi, pr, pi)
            else:
                shift = second_order_shift(vr, vi, pr, pi, parts[4, m], parts[5, m])
            columns[m] = column_of(m - first_bin, spread * shift, out.shape[1] // 2)
        scatter(v[i], columns, scales[i], sums, out[i])
