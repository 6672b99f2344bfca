"""How many harmonics a component has; Ruiz and Colominas, Signal Processing 197, 2022."""

import math

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import energy, rotors, slope

MAX_ORDER = 30
_WANG_CONSTANT = 2.1
_SAMPLES_PER_HARMONIC = 8  # with fewer, the criterion rewards fitting every sample
_LEAKED_SHARE = 0.05  # what an unresolved harmonic can take from its neighbour
_LEAST_SHARE = 1e-4  # of the component's energy; in a clean signal, every small misfit is significant


def harmonic_price(n_times: int) -> float:
    """The energy that one more harmonic must explain by Wang's criterion, in variances of the noise."""
    return _WANG_CONSTANT * math.log(n_times)


def harmonic_order(signal: Array, amplitude: Array, phase: Array, *, unresolved: bool = False) -> int:
    """The order r that minimises log(RSS / N) + c r log(N) / N, for a fixed wave shape on this phase.

    If the window leaves the harmonics `unresolved`, they could mimic anything, so the series ends at the
    first two silent ones.
    """
    slowest = max(float(np.quantile(slope(phase), 0.1)), np.pi / MAX_ORDER)
    most = min(round(np.pi / slowest - 0.499), signal.size // _SAMPLES_PER_HARMONIC)
    rest, shares = signal, []
    # Harmonics are all but orthogonal, so fitting one after another comes close to the joint fit.
    for rotor in rotors(phase, max(most, 1)):
        before = energy(rest)
        for carrier in (amplitude * rotor.real, amplitude * rotor.imag):
            rest = rest - carrier * (np.einsum("n,n->", rest, carrier) / (energy(carrier) or 1))
        shares.append(before - energy(rest))
    if unresolved:
        noise = harmonic_price(signal.size) * energy(rest) / signal.size
        present = np.flatnonzero(np.array(shares) > max(noise, _LEAST_SHARE * sum(shares)))
        if (before_gap := present[:-1][np.diff(present) > 2]).size:
            del shares[before_gap[0] + 1 :]
    explained = np.where(np.array(shares) > _LEAST_SHARE * sum(shares), shares, 0).cumsum()
    unexplained = (1 + _LEAST_SHARE) * energy(signal) - explained + 1e-300
    criterion = signal.size * np.log(unexplained) + harmonic_price(signal.size) * np.arange(len(shares))
    return int(np.argmin(criterion)) + 1


def harmonic_stride(harmonics: Array, residual: Array, *, unresolved: bool) -> int:
    """The greatest common divisor of the harmonics that stand out: above 1, the fundamental is too low."""
    energies = np.array([energy(wave) for wave in harmonics])
    noise = 2 * harmonic_price(residual.size) * energy(residual) / residual.size
    least = (_LEAKED_SHARE if unresolved else _LEAST_SHARE) * energies.sum()
    return math.gcd(*np.flatnonzero(energies > max(noise, least)) + 1) or 1
