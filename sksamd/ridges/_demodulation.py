"""Refining a ridge by demodulating the signal along it.

Time is in samples and frequency in cycles a sample. Curves live on knots, `step` samples apart.
"""

import math
from typing import NamedTuple

import numpy as np

from sksamd._instructions import larger, smaller
from sksamd._jit import Array, in_place_kernel, subroutine

_BLIND_SIGMAS = 2.0  # this near an end, the window sees too little of the signal to trust
_SMOOTHING_REACH = 3.5  # in deviations


class Knots(NamedTuple):
    """The knots of a row. moments[:, j] are the mass, mean and variance of u under knot j's window."""

    step: int
    sigma: float
    tapers: Array
    fade: Array
    moments: Array


@in_place_kernel
def _local_moments(
    positions: Array, values: Array, weights: Array, sigma: float, step: int, firsts: Array, out: Array
) -> None:
    """out[:, i, j] holds the sums of w, w u, w u², w y and w u y about knot j, from firsts[j] on."""
    for i in range(values.shape[0]):
        for j in range(firsts.size):
            mass = lever = inertia = total = torque = 0.0
            at, u = firsts[j], 0.0
            while (at < positions.size) & (u <= _SMOOTHING_REACH):
                u = (positions[at] - j * step) / sigma
                # (1 - u²/16)⁸ is all but Gaussian, and much cheaper. Its floor lets far points fill holes.
                bell = larger(1 - u * u / 16, 0.1)
                bell *= bell
                bell *= bell
                weight, value = weights[i, at] * bell * bell, values[i, at]
                mass, lever, inertia = mass + weight, lever + weight * u, inertia + weight * u * u
                total, torque = total + weight * value, torque + weight * u * value
                at += 1
            sums = out[:, i, j]
            sums[0], sums[1], sums[2], sums[3], sums[4] = mass, lever, inertia, total, torque


def smooth_rows(
    positions: Array, values: Array, weights: Array, sigma: float, step: int, n_knots: int
) -> Array:
    """Local linear regression with a Gaussian kernel, from ascending `positions` onto the knots."""
    edges, sums = np.arange(n_knots) * step - _SMOOTHING_REACH * sigma, np.empty((5, len(values), n_knots))
    firsts = np.searchsorted(np.maximum.accumulate(positions[1:]), edges)
    _local_moments(positions, values, weights, sigma, step, firsts, sums)
    centre, inertia, mean, torque = sums[1:] / np.where(sums[0] > 0, sums[0], 1)
    return mean - centre * (torque - centre * mean) / (inertia - centre**2 + 1e-3)


def _straighten_ends(frequencies: Array, count: int, band: tuple[float, float]) -> None:
    """Keep `frequencies` in `band`, and extrapolate the `count` knots at each end, where the signal fades."""
    if frequencies.shape[1] - 1 >= 4 * count > 0:
        for side in (frequencies, frequencies[:, ::-1]):
            rise = (side[:, count] - side[:, 2 * count]) / count
            side[:, :count] = side[:, count, np.newaxis] + np.arange(count, 0, -1) * rise[:, np.newaxis]
    frequencies.clip(*band, out=frequencies)


def _integrate(frequencies: Array, step: int, n_times: int) -> Array:
    """The phase in cycles at every sample, of frequencies that are linear between knots."""
    rises, lags = np.diff(frequencies, append=frequencies[:, -1:]), np.arange(step)
    advances = step * (frequencies + rises / 2)
    phases = rises[..., np.newaxis] * (lags / (2 * step))
    phases += frequencies[..., np.newaxis]
    phases *= lags
    phases[:, 1:] += np.cumsum(advances[:, :-1], axis=1)[..., np.newaxis]
    return phases.reshape(len(phases), -1)[:, :n_times].copy()


@subroutine
def _rotor(phase: float) -> tuple[float, float]:
    """exp(-2 pi i phase), to 1e-12. A series at an eighth of the angle vectorises; the library's does not."""
    x = (np.rint(phase) - phase) * (math.pi / 4)
    y = x * x
    c = 1 - y / 2 * (1 - y / 12 * (1 - y / 30 * (1 - y / 56 * (1 - y / 90))))
    s = x * (1 - y / 6 * (1 - y / 20 * (1 - y / 42 * (1 - y / 72 * (1 - y / 110)))))
    c, s = c * c - s * s, 2 * c * s
    c, s = c * c - s * s, 2 * c * s
    return c * c - s * s, 2 * c * s


@in_place_kernel
def _local_sums(signals: Array, phases: Array, step: int, tapers: Array, work: Array, out: Array) -> None:
    """out[p, i, k, j] is the sum of x exp(-2 pi i (k + 1) phase) under taper p at knot j, as two reals."""
    cosine, sine, real, imag = work[0], work[1], work[2], work[3]
    n_times, half = signals.shape[1], tapers.shape[1] // 2
    for i in range(signals.shape[0]):
        for n in range(n_times):
            cosine[n], sine[n] = _rotor(phases[i, n])
            real[n], imag[n] = signals[i, n], 0.0
        for k in range(out.shape[2]):
            for n in range(n_times):
                x, y = real[n], imag[n]
                real[n], imag[n] = x * cosine[n] - y * sine[n], x * sine[n] + y * cosine[n]
            for j in range(out.shape[3]):
                start = j * step - half
                first, a, b, c, d = larger(start, 0), 0.0, 0.0, 0.0, 0.0
                for n in range(smaller(start + tapers.shape[1], n_times) - first):
                    at, lag = np.uint64(first + n), np.uint64(first - start + n)
                    x, y, g, ug = real[at], imag[at], tapers[0, lag], tapers[1, lag]
                    a, b, c, d = a + g * x, b + g * y, c + ug * x, d + ug * y
                sums = out[:, i, k, j]
                sums[0, 0], sums[0, 1], sums[1, 0], sums[1, 1] = a, b, c, d


def _demodulate(
    signals: Array, frequencies: Array, knots: Knots, n_harmonics: int
) -> tuple[Array, Array, Array]:
    """The phase, each harmonic's z = lowpass(x exp(-2 pi i k phase)), and its drift Im(z' conj(z)) / 2 pi.

    The moments make z and z' a weighted straight-line fit, which stays true where the window overhangs the
    signal. Time in z' is in sigmas.
    """
    (n, n_times), (mass, _, variance) = signals.shape, knots.moments
    phases, sums = _integrate(frequencies, knots.step, n_times), np.empty((2, n, n_harmonics, len(mass), 2))
    _local_sums(signals, phases, knots.step, knots.tapers, np.empty((4, n_times)), sums)
    order = np.arange(1, n_harmonics + 1)[:, np.newaxis]
    scale = ((order * frequencies[:, np.newaxis] < 0.5) | (order == 1)) * (2 / mass)
    level, tilt = sums.view(complex)[..., 0]
    drifts = (tilt.imag * level.real - tilt.real * level.imag) * (scale * scale / (2 * math.pi * variance))
    return phases, level * scale, drifts


def refine_rows(
    signals: Array, frequencies: Array, knots: Knots, n_harmonics: int, rounds: int, band: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """Correct each row's fundamental, in place, `rounds` times by the pooled drift of its harmonics.

    Returns the phase in cycles at each sample, and the harmonics' envelopes and drifts at each knot.
    """
    step, sigma, (mass, mean, _) = knots.step, knots.sigma, knots.moments
    centres, order = np.arange(len(mass)) * step + mean * sigma, np.arange(1, n_harmonics + 1)[:, np.newaxis]
    blind = int(_BLIND_SIGMAS * sigma / step + 0.5)
    if rounds:
        _straighten_ends(frequencies, blind, band)
    for _ in range(rounds):
        envelopes, drifts = _demodulate(signals, frequencies, knots, n_harmonics)[1:]
        power = (order**2 * (envelopes.real**2 + envelopes.imag**2)).sum(axis=1) + 1e-300
        # Beyond a few deviations of the window's spectrum, the drift says nothing.
        errors = ((order * drifts).sum(axis=1) / power).clip(-0.5, 0.5) / sigma
        frequencies += smooth_rows(centres, errors, np.sqrt(power) * mass, 0.6 * sigma, step, len(mass))
        _straighten_ends(frequencies, blind, band)
    return _demodulate(signals, frequencies, knots, n_harmonics)
