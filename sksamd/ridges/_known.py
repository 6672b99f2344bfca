"""A fundamental frequency that the user already knows."""

import numpy as np
from numpy.typing import ArrayLike

from sksamd._jit import Array
from sksamd._validation import check_finite
from sksamd.timefreq import Grid


def known_at_frames(fundamental_hz: ArrayLike, signals: Array, grid: Grid) -> Array:
    """The validated fundamental of each of `signals` at each frame, (n, n_frames)."""
    known = np.asarray(fundamental_hz, dtype=float)
    n, n_times = len(signals), signals.shape[-1]
    n_frames = grid.n_frames(n_times)
    if known.shape not in {(), (n,), (n, 1), (n, n_frames), (n, n_times)}:
        raise ValueError(
            f"fundamental_hz has shape {known.shape}. Give a number, one for each signal, {(n,)}, or a curve "
            f"for each, over its samples, {(n, n_times)}, or its frames, {(n, n_frames)}."
        )
    check_finite(known, "fundamental_hz")
    low, high = max(grid.first_bin - 0.5, 0) * grid.freq_step_hz, grid.last_bin * grid.freq_step_hz
    if known.min() <= low or known.max() > high:
        raise ValueError(
            f"fundamental_hz runs from {known.min():g} to {known.max():g} Hz, but must lie above {low:g} and "
            f"up to {high:g} Hz, within freq_range_hz and the Nyquist frequency. Is it in Hz, not a minute?"
        )
    if known.shape == (n, n_times):
        return known[:, :: grid.hop]
    return np.broadcast_to(known if known.ndim == 2 else known.reshape(-1, 1), (n, n_frames))
