"""Whether the sensor is worn, after van Hees et al. (PLoS ONE 8, e61691, 2013)."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from sksamd._jit import Array
from sksamd.walking.detection._source import Survey

_WINDOW_S = 3600
_DEVIATION_G, _RANGE_G = 0.013, 0.05
_QUIET_AXES = 2


def _sums(values: Array) -> Array:
    totals = np.concatenate([[0], values.cumsum(dtype=np.float64)])
    return totals[_WINDOW_S:] - totals[:-_WINDOW_S]


def _is_quiet(mean: Array, variance: Array) -> Array:
    """For each whole window of one axis's seconds, whether it hardly varies."""
    mean, spread = mean.astype(np.float64), np.sqrt(variance)
    span = maximum_filter1d(mean + spread, _WINDOW_S) - minimum_filter1d(mean - spread, _WINDOW_S)
    total = _sums(variance + mean**2) / _WINDOW_S - (_sums(mean) / _WINDOW_S) ** 2
    return (total < _DEVIATION_G**2) & (span[_WINDOW_S // 2 :][: len(total)] < _RANGE_G)


def find_wear(survey: Survey) -> Array:
    """False for each second in a gap, or in any 60 recorded minutes in which two axes hardly vary."""
    worn = survey.known
    if worn.sum() >= _WINDOW_S:
        quiet_axes = sum(
            _is_quiet(survey.mean_g[worn, axis], survey.variance[worn, axis]) for axis in range(3)
        )
        worn[survey.known] = _sums(np.pad(quiet_axes >= _QUIET_AXES, _WINDOW_S - 1)) == 0
    return worn
