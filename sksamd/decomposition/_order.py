"""How many harmonics a component has; Ruiz and Colominas, Signal Processing 197, 2022."""

import math

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import energy, rotors, slope

MAX_ORDER = 30
_WANG_CONSTANT = 2.1
_LEAST_SHARE = 1e-4  # of the component's energy; in a clean signal, every small misfit is significant


def harmonic_order(signal: Array, amplitude: Array, phase: Array) -> int:
    """The order r that minimises log(RSS / N) + c r log(N) / N, for a fixed wave shape on this phase."""
    slowest = max(float(np.quantile(slope(phase), 0.1)), np.pi / MAX_ORDER)
    weighted, explained = signal * amplitude, []
    # Harmonics are all but orthogonal, so each one's projection is its share of the joint fit.
    for rotor in rotors(phase, max(round(np.pi / slowest - 0.499), 1)):
        norm = energy(amplitude * rotor.real) + energy(amplitude * rotor.imag)
        explained.append(2 * abs(np.einsum("n,n->", weighted, rotor)) ** 2 / norm if norm else 0.0)
    shares = np.array(explained)
    shares[shares < _LEAST_SHARE * shares.sum()] = 0
    total = energy(signal)
    unexplained = np.maximum(total - np.cumsum(shares), 0) + _LEAST_SHARE * total + 1e-300
    price = _WANG_CONSTANT * math.log(signal.size) / signal.size
    return int(np.argmin(np.log(unexplained) + price * np.arange(shares.size))) + 1
