"""Random draws that the simulators share."""

from numbers import Integral

import numpy as np
from numpy.random import Generator, RandomState
from sklearn.utils import check_random_state, check_scalar

from sksamd._jit import Array


def generators(count: int, name: str, random_state: int | RandomState | None) -> list[Generator]:
    """Independent streams, so that the first few do not depend on how many are asked for."""
    check_scalar(count, name, Integral, min_val=1)
    seed = check_random_state(random_state).randint(2**31 - 1)
    return np.random.default_rng(seed).spawn(count)


def smooth(x: Array, sigma: float) -> Array:
    """Gaussian mean over `sigma` samples, of those samples that exist near the ends."""
    from scipy.signal import fftconvolve  # slow to import

    reach = int(4 * sigma)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return fftconvolve(x, weights, "same") / fftconvolve(np.ones_like(x), weights, "same")


def wander(rng: Generator, n_times: int, sigma: float) -> Array:
    """Noise smoothed over `sigma` samples, with mean 0 and deviation 1."""
    path = smooth(rng.standard_normal(n_times), sigma)
    return (path - path.mean()) / path.std()
