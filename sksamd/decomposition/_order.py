"""How many harmonics a component has; Ruiz and Colominas, Signal Processing 197, 2022."""

import math

import numpy as np
from scipy.fft import rfft

from sksamd._jit import Array
from sksamd.decomposition._component import energy, rates_of

MAX_ORDER = 30
_WANG_CONSTANT = 2.1
_SAMPLES_PER_HARMONIC = 8  # with fewer, the criterion rewards fitting every sample
_LEAST_SHARE = 1e-4  # of the component's energy; in a clean signal, every small misfit is significant
_STRAY_SHARE = 5e-3  # what a harmonic that is not there picks up from other components
_FOLDED_CYCLES = 12
_ANGLES_PER_HARMONIC = 16
_CLEAR_RATIO = 12  # over the median of its neighbours; noise reaches it once in a few hundred


def harmonic_price(n_times: int) -> float:
    """The energy that one more harmonic must explain by Wang's criterion, in variances of the noise."""
    return _WANG_CONSTANT * math.log(n_times)


def most_harmonics(phase: Array, asked: int | None = None) -> int:
    """How many harmonics of `phase` can be fitted: those `asked` for that ever come below Nyquist."""
    if asked:
        return min(asked, math.ceil(0.5 / max(float(rates_of(phase).min()), 1 / phase.size)))
    below_nyquist = round(0.5 / max(float(np.quantile(rates_of(phase), 0.1)), 0.5 / MAX_ORDER) - 0.499)
    return max(min(below_nyquist, phase.size // _SAMPLES_PER_HARMONIC), 1)


def harmonic_shares(signal: Array, amplitude: Array, phase: Array, count: int) -> Array:
    """The energy that each harmonic of a fixed wave shape explains of `signal`, (n_channels, n_times).

    It is zero for a harmonic that does not stand out from the noise around it, which need not be white.
    """
    n_times, cycles = phase.size, (phase[-1] - phase[0]) / (2 * np.pi)
    ramp = np.sin(np.linspace(0, np.pi / 2, int(n_times * min(3 / max(cycles, 1), 0.4)) + 1)[1:]) ** 2
    taper = amplitude.copy()
    taper[: ramp.size] *= ramp
    taper[n_times - ramp.size :] *= ramp[::-1]
    # Folded over several cycles, one FFT gives the harmonics and what lies between them.
    angles = _FOLDED_CYCLES * _ANGLES_PER_HARMONIC * max(count + 1, MAX_ORDER + 2)
    places = phase * (angles / _FOLDED_CYCLES / (2 * np.pi))
    bins = np.floor(places)
    onward, bins = places - bins, bins.astype(np.intp) % angles
    folded = np.zeros((len(signal), angles))
    for own, channel in zip(folded, signal * taper, strict=True):
        passed_on = np.bincount(bins, channel * onward, angles)
        own += np.bincount(bins, channel, angles) - passed_on + np.roll(passed_on, 1)
    power = (np.abs(rfft(folded)[:, : _FOLDED_CYCLES * (count + 1)]) ** 2).sum(axis=0)
    power = (
        power.reshape(-1, _FOLDED_CYCLES) * 2 * energy(amplitude) / (float(taper @ amplitude) ** 2 + 1e-300)
    )
    shares, between = power[1:, 0], power[:, _FOLDED_CYCLES // 4 : 1 - _FOLDED_CYCLES // 4]
    if cycles >= _FOLDED_CYCLES:
        noise = np.median(np.hstack([between[:-1], between[1:]]), axis=1)
        shares = shares * (shares > _CLEAR_RATIO * noise)
    return shares * min(energy(signal) / (shares.sum() + 1e-300), 1)


def harmonic_order(shares: Array, signal: Array) -> int:
    """The order r that minimises log(RSS / N) + c r log(N) / N."""
    explained = np.where(shares > _LEAST_SHARE * shares.sum(), shares, 0).cumsum()
    unexplained = (1 + _LEAST_SHARE) * energy(signal) - explained + 1e-300
    price = harmonic_price(signal.shape[1]) + 2 * (len(signal) - 1)
    return int(np.argmin(signal.size * np.log(unexplained) + price * np.arange(len(shares)))) + 1


def harmonic_stride(shares: Array, noise: float, n_times: int) -> int:
    """The greatest common divisor of the harmonics that stand out: above 1, the fundamental is too low."""
    least = max(2 * harmonic_price(n_times) * noise, _STRAY_SHARE * shares.sum())
    return math.gcd(*np.flatnonzero(shares > least) + 1) or 1
