"""The slow trend, which is fitted so that it stays out of the components."""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._splines import Knots, penalty_band, solve

_ORDER = 3
_RADIANS_A_KNOT = 0.8  # at the cutoff


class Trend:
    """A smoother that follows half of a sinusoid at `cutoff`, in cycles a sample, where it is `seen`."""

    def __init__(self, seen: Array, cutoff: float) -> None:
        n_times = seen.shape[1]
        self._seen, cutoff = seen, min(max(cutoff, 0.3 / n_times), 0.1)
        self._knots = knots = Knots(n_times, _RADIANS_A_KNOT / (2 * np.pi * cutoff))
        stiffness = knots.step / (2 * np.sin(np.pi * cutoff * knots.step)) ** (2 * _ORDER)
        penalty = stiffness * penalty_band(knots.count, _ORDER) + 1e-7 * knots.step * penalty_band(
            knots.count, 1
        )
        self._bands = [knots.gram(own) + penalty for own in seen]

    def of(self, signal: Array) -> Array:
        """The trend of `signal`, (n_channels, n_times)."""
        sums = self._knots.project(signal * self._seen)
        return self._knots.evaluate(
            np.array([solve(band, own)[0] for band, own in zip(self._bands, sums, strict=True)])
        )

    def remove(self, signal: Array) -> Array:
        """`signal` less its trend, and zero in its gaps."""
        return (signal - self.of(signal)) * self._seen
