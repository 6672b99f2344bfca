"""Kernels that refine a ridge by demodulating the signal along it.

Time is in samples and frequency in cycles a sample. Curves live on knots, `step` samples apart.
"""

import math

import numpy as np

from sksamd._jit import Array, kernel

_BLIND_SIGMAS = 2.0  # this near an end, the window sees too little of the signal to trust


@kernel
def smooth_onto(positions: Array, values: Array, weights: Array, sigma: float, step: int, out: Array) -> None:
    """Local linear regression with a Gaussian kernel, from ascending `positions` onto the knots."""
    first = 0
    for j in range(out.size):
        while first < positions.size - 1 and positions[first + 1] < j * step - 3.5 * sigma:
            first += 1
        mass = lever = inertia = total = torque = 0.0
        for i in range(first, positions.size):
            u = (positions[i] - j * step) / sigma
            # (1 - u²/16)⁸ is all but Gaussian, and much cheaper. Its floor lets far points fill holes.
            weight = weights[i] * max(1 - u * u / 16, 0.1) ** 8
            mass, lever, inertia = mass + weight, lever + weight * u, inertia + weight * u * u
            total, torque = total + weight * values[i], torque + weight * u * values[i]
            if u > 3.5:
                break
        if mass > 0:
            centre, mean = lever / mass, total / mass
            slope = (torque / mass - centre * mean) / (inertia / mass - centre**2 + 1e-3)
            out[j] = mean - slope * centre
        else:
            out[j] = 0.0


@kernel
def _straighten_ends(frequency: Array, count: int, band: tuple[float, float]) -> None:
    """Keep `frequency` in `band`, and extrapolate the `count` knots at each end, where the signal fades."""
    last = frequency.size - 1
    if last >= 4 * count > 0:
        rise = (frequency[count] - frequency[2 * count]) / count
        fall = (frequency[last - count] - frequency[last - 2 * count]) / count
        for j in range(1, count + 1):
            frequency[count - j] = frequency[count] + j * rise
            frequency[last - count + j] = frequency[last - count] + j * fall
    for j in range(frequency.size):
        frequency[j] = min(max(frequency[j], band[0]), band[1])


@kernel
def _integrate(frequency: Array, step: int, phase: Array) -> None:
    """The phase in cycles at every sample, of a frequency that is linear between knots."""
    start = 0.0
    for j in range(frequency.size - 1):
        rate, piece = (frequency[j + 1] - frequency[j]) / step, phase[j * step :]
        for n in range(min(step + 1, piece.size)):
            piece[n] = start + n * (frequency[j] + rate * n / 2)
        start += step * (frequency[j] + frequency[j + 1]) / 2


@kernel
def _rotor(phase: Array, real: Array, imag: Array) -> None:
    """exp(-2 pi i phase), to 1e-12. A series at an eighth of the angle vectorises; the library's does not."""
    for n in range(phase.size):
        x = (np.rint(phase[n]) - phase[n]) * (math.pi / 4)
        y = x * x
        c = 1 - y / 2 * (1 - y / 12 * (1 - y / 30 * (1 - y / 56 * (1 - y / 90))))
        s = x * (1 - y / 6 * (1 - y / 20 * (1 - y / 42 * (1 - y / 72 * (1 - y / 110)))))
        c, s = c * c - s * s, 2 * c * s
        c, s = c * c - s * s, 2 * c * s
        real[n], imag[n] = c * c - s * s, 2 * c * s


@kernel
def local_sums(real: Array, imag: Array, tapers: Array, centre: int) -> tuple[complex, complex]:
    """Sums of real + i imag around `centre`, under the first two tapers."""
    half = tapers.shape[1] // 2
    first, last = max(centre - half, 0), min(centre + half + 1, real.size)
    re, im = real[first:last], imag[first:last]
    g, ug = tapers[0, first - centre + half :], tapers[1, first - centre + half :]
    a = b = c = d = 0.0
    for n in range(re.size):
        a, b, c, d = a + g[n] * re[n], b + g[n] * im[n], c + ug[n] * re[n], d + ug[n] * im[n]
    return complex(a, b), complex(c, d)


@kernel
def _demodulate(
    x: Array,
    frequency: Array,
    step: int,
    tapers: Array,
    moments: Array,
    phase: Array,
    envelopes: Array,
    drifts: Array,
) -> None:
    """Each harmonic's envelope z = lowpass(x exp(-2 pi i k phase)), and its drift Im(z' conj(z)) / 2 pi.

    moments[:, j] are the mass, mean and variance of u under knot j's window. They make z and z' a weighted
    straight-line fit, which stays true where the window overhangs the signal. Time in z' is in sigmas.
    """
    _integrate(frequency, step, phase)
    cosine, sine, real, imag = np.empty(x.size), np.empty(x.size), x.copy(), np.zeros(x.size)
    _rotor(phase, cosine, sine)
    for k in range(envelopes.shape[0]):
        for n in range(x.size):
            real[n], imag[n] = (
                real[n] * cosine[n] - imag[n] * sine[n],
                real[n] * sine[n] + imag[n] * cosine[n],
            )
        for j in range(frequency.size):
            envelopes[k, j], drifts[k, j] = 0, 0
            if k == 0 or (k + 1) * frequency[j] < 0.5:
                level, tilt = local_sums(real, imag, tapers, j * step)
                scale = 2 / moments[0, j]
                envelopes[k, j] = level * scale
                drifts[k, j] = (tilt * level.conjugate()).imag * scale**2 / (2 * math.pi * moments[2, j])


@kernel
def refine_rows(
    signals: Array,
    frequencies: Array,
    step: int,
    sigma: float,
    tapers: Array,
    moments: Array,
    rounds: int,
    band: tuple[float, float],
    hop: int,
    phases: Array,
    envelopes: Array,
    drifts: Array,
) -> None:
    """Correct each row's fundamental `rounds` times by the pooled drift of its harmonics.

    Leaves the phase in cycles at each frame, and the harmonics' envelopes and drifts at each knot.
    """
    n_harmonics, n_knots = envelopes.shape[1:]
    phase, centres = np.empty(signals.shape[1]), np.empty(n_knots)
    errors, weights, correction = np.empty(n_knots), np.empty(n_knots), np.empty(n_knots)
    for j in range(n_knots):
        centres[j] = j * step + moments[1, j] * sigma
    for i in range(signals.shape[0]):
        frequency = frequencies[i]
        for turn in range(rounds + 1):
            if rounds > 0:
                _straighten_ends(frequency, int(_BLIND_SIGMAS * sigma / step + 0.5), band)
            _demodulate(signals[i], frequency, step, tapers, moments, phase, envelopes[i], drifts[i])
            if turn == rounds:
                break
            for j in range(n_knots):
                pull, power = 0.0, 1e-300
                for k in range(n_harmonics):
                    z = envelopes[i, k, j]
                    pull += (k + 1) * drifts[i, k, j]
                    power += (k + 1) ** 2 * (z.real**2 + z.imag**2)
                # Beyond a few deviations of the window's spectrum, the drift says nothing.
                errors[j] = min(max(pull / power, -0.5), 0.5) / sigma
                weights[j] = math.sqrt(power) * moments[0, j]
            smooth_onto(centres, errors, weights, 0.6 * sigma, step, correction)
            for j in range(n_knots):
                frequency[j] += correction[j]
        for t in range(phases.shape[1]):
            phases[i, t] = phase[t * hop]


@kernel
def smooth_rows(positions: Array, values: Array, weights: Array, sigma: float, step: int, out: Array) -> None:
    """`smooth_onto` for each row."""
    for i in range(values.shape[0]):
        smooth_onto(positions, values[i], weights[i], sigma, step, out[i])
