"""Kernels that cut frames, squeeze their spectra and sum along curves. They know only arrays and bins."""

import numpy as np

from sksamd._jit import Array, kernel

# Below this |d|², the second-order estimate divides by almost nothing: the frame holds an impulse.
_LEAST_VARIANCE_SQUARED = 0.05**2


@kernel
def cut_frames(signals: Array, tapers: Array, hop: int, n_frames: int, first: int, out: Array) -> None:
    """Fill out[i, j] with frame first + i under taper j, counting frames through the rows of `signals`.

    A frame's centre goes to index 0 and the rest wraps around, so that the phase refers to the centre.
    """
    n_fft, half = out.shape[2], tapers.shape[1] // 2
    for i in range(out.shape[0]):
        row, centre = (first + i) // n_frames, (first + i) % n_frames * hop
        for j in range(tapers.shape[0]):
            frame = out[i, j]
            for m in range(n_fft):
                frame[m] = 0
            lag, end = max(-half, -centre), min(half + 1, signals.shape[1] - centre)
            while lag < end:
                at = lag % n_fft
                target, samples, taper = frame[at:], signals[row, centre + lag :], tapers[j, half + lag :]
                count = min(end - lag, n_fft - at)
                for m in range(count):
                    target[m] += samples[m] * taper[m]
                lag += count


@kernel
def _first_order_bins(v: Array, p: Array, spread: float, bins: Array) -> None:
    """bins[m] = m + spread Im(a), with a = V_ug / V. Spectra hold real and imaginary parts in turn."""
    real = v.dtype.type
    for m in range(bins.size):
        vr, vi, pr, pi = v[2 * m], v[2 * m + 1], p[2 * m], p[2 * m + 1]
        power = vr * vr + vi * vi + real(1e-30)
        shift = real(spread) * (pi * vr - pr * vi) / power
        bins[m] = np.int32(m) + np.int32(np.rint(min(max(shift, real(-1e8)), real(1e8))))


@kernel
def _second_order_bins(v: Array, p: Array, q: Array, spread: float, bins: Array) -> None:
    """bins[m] = m + spread Im(a / d), with d = V_u²g / V - a², which is exact on a linear chirp."""
    real = v.dtype.type
    for m in range(bins.size):
        vr, vi, pr, pi, qr, qi = v[2 * m], v[2 * m + 1], p[2 * m], p[2 * m + 1], q[2 * m], q[2 * m + 1]
        # The small terms bound a and d where V vanishes, so that |d|² cannot overflow in float32.
        guard = real(1e-16) * (pr * pr + pi * pi + qr * qr + qi * qi) + real(1e-30)
        inverse = real(1) / (vr * vr + vi * vi + guard)
        ar, ai = (pr * vr + pi * vi) * inverse, (pi * vr - pr * vi) * inverse
        dr = (qr * vr + qi * vi) * inverse - (ar * ar - ai * ai)
        di = (qi * vr - qr * vi) * inverse - real(2) * ar * ai
        size = dr * dr + di * di
        second = (ai * dr - ar * di) / max(size, real(_LEAST_VARIANCE_SQUARED))
        shift = real(spread) * (second if size > real(_LEAST_VARIANCE_SQUARED) else ai)
        bins[m] = np.int32(m) + np.int32(np.rint(min(max(shift, real(-1e8)), real(1e8))))


@kernel
def squeeze(spectra: Array, order: int, spread: float, first_bin: int, scales: Array, out: Array) -> None:
    """Add each coefficient of spectra[i, 0] to the bin of out[i] at its instantaneous frequency.

    Complex arrays arrive viewed as real. spectra[i, j] is under the taper u^j g, up to j = `order`.
    """
    n_sources, n_bins = spectra.shape[2] // 2, np.uint32(out.shape[1] // 2)
    bins = np.empty(n_sources, np.int32)
    for m in range(n_sources):
        bins[m] = m
    sums = np.empty(out.shape[1] + 2, out.dtype)  # the last pair catches what leaves the band
    for i in range(spectra.shape[0]):
        v, frame, scale = spectra[i, 0], out[i], scales[i]
        # Finding the bins is kept apart from the scatter so that it vectorises.
        if order == 1:
            _first_order_bins(v, spectra[i, 1], spread, bins)
        elif order == 2:
            _second_order_bins(v, spectra[i, 1], spectra[i, 2], spread, bins)
        for m in range(sums.size):
            sums[m] = 0
        for m in range(n_sources):
            at = np.uint64(2) * min(np.uint32(bins[m] - first_bin), n_bins)
            sums[at] += v[2 * m]
            sums[at + np.uint64(1)] += v[2 * m + 1]
        for m in range(frame.size):
            frame[m] = sums[m] * scale


@kernel
def _band(centre: int, half_width: int, n_bins: int) -> range:
    """The bins within `half_width` of `centre`; none if that is off the grid. Unsigned, to index quickly."""
    stop = min(centre + half_width + 1, n_bins) if 0 <= centre < n_bins else 0
    return range(np.uint64(max(centre - half_width, 0)), np.uint64(stop))


@kernel
def band_sums(frames: Array, columns: Array, half_width: int) -> Array:
    """Sums of frames[i, t] within `half_width` of columns[i, k, t]; zero for a curve off the grid."""
    sums = np.empty(columns.shape, frames.dtype)
    for i in range(columns.shape[0]):
        for t in range(columns.shape[2]):
            for k in range(columns.shape[1]):
                total = frames.dtype.type(0)
                for m in _band(columns[i, k, t], half_width, frames.shape[2]):
                    total += frames[i, t, m]
                sums[i, k, t] = total
    return sums


@kernel
def mask_bands(frames: Array, columns: Array, half_width: int) -> None:
    """Zero what `band_sums` would sum."""
    for i in range(columns.shape[0]):
        for t in range(columns.shape[2]):
            for k in range(columns.shape[1]):
                for m in _band(columns[i, k, t], half_width, frames.shape[2]):
                    frames[i, t, m] = 0
