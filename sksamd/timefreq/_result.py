"""The result of a time-frequency transform."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd._table import Table
from sksamd._validation import check_finite
from sksamd.timefreq._grid import Grid
from sksamd.timefreq._kernels import band_sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class TimeFrequency(Table):
    """STFT or SST of a batch of signals. As an array, it is the table of magnitudes.

    Attributes
    ----------
    values : complex ndarray of shape (n_signals, [n_channels,] n_freqs, n_frames)
        For a tone ``a cos(phase)``, the STFT's peak and the SST's sum over bins are ``a exp(i phase)``.
    freqs : ndarray of shape (n_freqs,)
        Ascending, in Hz.
    times : ndarray of shape (n_frames,)
        Frame centres, in seconds from the first sample.
    signal : ndarray of shape (n_signals, [n_channels,] n_times)
        What was transformed.
    """

    values: Array
    freqs: Array
    times: Array
    signal: Array
    _grid: Grid

    _row_fields = ("values", "signal")

    @property
    def fs(self) -> float:
        """Sampling rate of `signal`, in Hz."""
        return self._grid.fs

    def reconstruct(self, frequencies_hz: ArrayLike, bandwidth_hz: float | None = None) -> Array:
        """Complex amplitude along curves: its modulus is the amplitude and its angle the phase.

        Parameters
        ----------
        frequencies_hz : array-like
            Curves that broadcast to (n_signals, n_frames), or to (n_signals, n_curves, n_frames).
        bandwidth_hz : float, optional
            An SST is summed this far to either side of the curve; by default 1.5 deviations of the
            window's spectrum. An STFT is read on the curve itself.

        Returns
        -------
        complex ndarray of shape (n_signals, [n_channels,] [n_curves,] n_frames)
            Zero where a curve is outside `freqs`.
        """
        curves = np.asarray(frequencies_hz, dtype=float)
        check_finite(curves, "frequencies_hz")
        if bandwidth_hz is not None and not 0 <= bandwidth_hz < math.inf:
            raise ValueError(f"bandwidth_hz={bandwidth_hz} must be finite and not negative.")
        shape = (len(self), *curves.shape[1:-1][:1], len(self.times))
        try:
            curves = np.broadcast_to(curves, shape).reshape(len(self), -1, len(self.times))
        except ValueError:
            raise ValueError(
                f"frequencies_hz has shape {curves.shape}, which does not fit {shape}."
            ) from None
        half_width = self._grid.half_width(bandwidth_hz) if self._grid.order else 0
        channels, frames = self.signal.shape[1:-1], frames_of(self)
        columns = self._grid.columns(curves).repeat(math.prod(channels), axis=0)
        sums = band_sums(frames.reshape(-1, *frames.shape[-2:]), columns, half_width)
        return sums.reshape(len(self), *channels, *shape[1:])

    def plot(self, index: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the magnitudes of signal `index`, its channels pooled, and return the axes."""
        ax = axes_or_new(ax)
        magnitudes = np.abs(pooled(self[index]).values[0])
        hop, step = self._grid.hop / self.fs, self._grid.freq_step_hz
        ax.imshow(
            magnitudes,
            origin="lower",
            aspect="auto",
            extent=(-hop / 2, self.times[-1] + hop / 2, self.freqs[0] - step / 2, self.freqs[-1] + step / 2),
            cmap="gray_r",
            vmin=0,
            # Saturating the strongest ridge leaves weak harmonics visible.
            vmax=max(np.quantile(magnitudes, 0.995), magnitudes.max() / 10) or 1,
        )
        ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
        return ax

    def __getstate__(self) -> dict[str, Any]:
        # Pickling would reorder the values in memory, which slows the kernels and misses a pipeline's cache.
        return {**vars(self), "values": frames_of(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, values=state["values"].swapaxes(-1, -2))


def frames_of(tfr: TimeFrequency) -> Array:
    """The values as kernels want them: contiguous (n_signals, [n_channels,] n_frames, n_freqs)."""
    return np.ascontiguousarray(tfr.values.swapaxes(-1, -2))


def pooled(tfr: TimeFrequency) -> TimeFrequency:
    """`tfr` without a channel axis: the root of the channels' summed shares of their own power."""
    if tfr.signal.ndim == 2:
        return tfr
    power = np.abs(frames_of(tfr))
    power /= power.max(axis=(2, 3), keepdims=True) + np.finfo(power.dtype).tiny
    power **= 2
    power /= np.maximum(power.sum(axis=(2, 3), keepdims=True), 1)
    values = np.sqrt(power.sum(axis=1)).astype(tfr.values.dtype).swapaxes(-1, -2)
    return replace(tfr, values=values, signal=tfr.signal[:, 0])
