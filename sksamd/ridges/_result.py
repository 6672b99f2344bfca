"""The result of ridge detection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sksamd._jit import Array
from sksamd._table import Table
from sksamd.timefreq import Grid, transform

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Ridges(Table):
    """The harmonics of one oscillation in each signal. As an array, it is the table of frequencies.

    Harmonic k contributes ``amplitudes[:, k] * cos(phases[:, k])`` to the signal at `times`.

    Attributes
    ----------
    frequencies : ndarray of shape (n_signals, n_harmonics, n_frames)
        In Hz, the fundamental first.
    times : ndarray of shape (n_frames,)
        In seconds from the first sample.
    amplitudes : ndarray of shape (n_signals, n_harmonics, n_frames)
        In the signal's unit; zero above the Nyquist frequency.
    phases : ndarray of shape (n_signals, n_harmonics, n_frames)
        In radians, unwrapped.
    signal : ndarray of shape (n_signals, n_times)
        The signals that the ridges belong to.
    """

    frequencies: Array
    times: Array
    amplitudes: Array
    phases: Array
    signal: Array
    _grid: Grid

    _row_fields = ("frequencies", "amplitudes", "phases", "signal")

    @property
    def fs(self) -> float:
        """Sampling rate of `signal`, in Hz."""
        return self._grid.fs

    def plot(self, index: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the ridges of signal `index` over its time-frequency representation, and return the axes."""
        tfr = transform(self.signal[index][np.newaxis], self._grid)
        ax = tfr.plot(ax=ax)
        for k, curve in enumerate(self.frequencies[index], start=1):
            ax.plot(self.times, curve, linewidth=1.2, label=f"harmonic {k}" if k > 1 else "fundamental")
        ax.set_ylim(top=min(1.3 * self.frequencies[index].max(), ax.images[-1].get_extent()[3]))
        ax.legend(loc="upper left", ncols=4, fontsize="small")
        return ax
