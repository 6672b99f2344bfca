"""The result of ridge detection."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sksamd._jit import Array
from sksamd._table import Table
from sksamd.ridges._drawing import draw_fading, picture
from sksamd.ridges.tracking import Aim, track
from sksamd.timefreq import Grid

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
    amplitudes : ndarray of shape (n_signals, [n_channels,] n_harmonics, n_frames)
        In the signal's unit; zero above the Nyquist frequency. Interference channels are left out.
    phases : ndarray of shape (n_signals, [n_channels,] n_harmonics, n_frames)
        In radians, unwrapped.
    signal : ndarray of shape (n_signals, [n_channels,] n_times)
        The signals that the ridges belong to.
    """

    frequencies: Array
    times: Array
    amplitudes: Array
    phases: Array
    signal: Array
    _grid: Grid
    _confidence: Array | None = None

    _row_fields = ("frequencies", "amplitudes", "phases", "signal", "_confidence")

    @functools.cached_property
    def confidence(self) -> Array:
        """From 0 to 1, (n_signals, n_frames). Above 0.5, the oscillation is there; in a gap, it is 0."""
        if self._confidence is not None:
            return self._confidence
        aim = Aim(self.fs, n_harmonics=1)
        return tracked_ridges(self.signal, self._grid, aim, self.frequencies[:, 0]).confidence

    @property
    def fs(self) -> float:
        """Sampling rate of `signal`, in Hz."""
        return self._grid.fs

    def plot(self, index: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the ridges of signal `index` over its time-frequency representation, and return the axes.

        The curves fade where `confidence` is low.
        """
        row = self[index]
        top = 1.3 * float(row.frequencies.max())
        ax = picture(row.signal, self._grid).plot(ax=ax)
        for k, curve in enumerate(row.frequencies[0], start=1):
            draw_fading(ax, self.times, curve, row.confidence[0], f"harmonic {k}" if k > 1 else "fundamental")
        ax.set_ylim(top=min(top, ax.images[-1].get_extent()[3]))
        for handle in ax.legend(loc="upper left", ncols=4, fontsize="small").get_lines():
            handle.set_alpha(1)
        return ax


def tracked_ridges(
    signals: Array, grid: Grid, aim: Aim, given_hz: Array | None = None, *, exact: bool = True
) -> Ridges:
    """`track` for each of `signals`, at the frames of `grid`."""
    tracks = [
        track(np.atleast_2d(row), grid.hop, aim, None if given_hz is None else given_hz[index], exact=exact)
        for index, row in enumerate(signals)
    ]
    frequencies, amplitudes, phases, confidence = (np.array(field) for field in zip(*tracks, strict=True))
    if signals.ndim == 2:
        amplitudes, phases = amplitudes[:, 0], phases[:, 0]
    # Phases keep double precision: they grow without bound.
    frequencies, amplitudes, confidence = (
        values.astype(signals.dtype, copy=False) for values in (frequencies, amplitudes, confidence)
    )
    return Ridges(frequencies, grid.times(signals.shape[-1]), amplitudes, phases, signals, grid, confidence)
