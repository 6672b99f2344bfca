"""The result of a decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd._table import Table
from sksamd.decomposition._curves import confidence_in
from sksamd.decomposition._landmarks import find_landmarks, marks_of, mean_cycle
from sksamd.ridges import Ridges
from sksamd.timefreq import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_PLOTTED_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Table):
    """The oscillations in each signal. As an array, it is the table of components, one after another.

    If the signals have channels, so has every attribute but `frequencies`, `confidence` and the counts, just
    before its harmonic or time axis. Interference channels are left out.

    Attributes
    ----------
    components : ndarray of shape (n_signals, n_components, n_times)
        In the order of their bands or known fundamentals, or else from the lowest to the highest.
    residual : ndarray of shape (n_signals, n_times)
        The signal less its components: its mean, its trend and its noise. NaN in gaps.
    harmonics : ndarray of shape (n_signals, n_components, max_harmonics, n_times)
        The waves that add up to each component, the fundamental first; zero beyond its `n_harmonics`.
        In the cycle model, the last one also holds all that is faster.
    n_harmonics : ndarray of shape (n_signals, n_components)
        How many harmonics each component has.
    frequencies, amplitudes, phases : ndarray of shape (n_signals, n_components, max_harmonics, n_frames)
        Of each harmonic, as in :class:`Ridges`.
    times : ndarray of shape (n_frames,)
        Of the frames, in seconds from the first sample.
    signal : ndarray of shape (n_signals, n_times)
        What was decomposed.
    confidence : ndarray of shape (n_signals, n_components, n_frames)
        From 0 to 1; above 0.5, the oscillation is there.
    n_components : ndarray of shape (n_signals,)
        How many components each signal has. They come first, and any other places hold zeros.
    """

    components: Array
    residual: Array
    harmonics: Array
    n_harmonics: Array
    frequencies: Array
    amplitudes: Array
    phases: Array
    times: Array
    signal: Array
    _grid: Grid
    confidence: Array
    n_components: Array
    _cycles: Array  # (n_signals, n_components) arrays of times

    _row_fields = (
        "components", "residual", "harmonics", "n_harmonics", "frequencies", "amplitudes", "phases", "signal",
        "confidence", "n_components", "_cycles",
    )  # fmt: skip

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state if "confidence" in state else state | _added_since_first_release(state))

    @property
    def fs(self) -> float:
        """Sampling rate of `signal`, in Hz."""
        return self._grid.fs

    @property
    def ridges(self) -> tuple[Ridges, ...]:
        """The ridges of each component."""
        return tuple(
            Ridges(
                frequencies=self.frequencies[:, place],
                times=self.times,
                amplitudes=self.amplitudes[:, place],
                phases=self.phases[:, place],
                signal=self.signal,
                _grid=self._grid,
                _confidence=self.confidence[:, place],
            )
            for place in range(self.components.shape[1])
        )

    def cycles(self, index: int = 0, component: int = 0) -> Array:
        """The time in seconds of the wave's most prominent peak, in each cycle of one component.

        A trough counts if it stands out much more than any peak, and a spike before a taller, blunt wave.
        Of several channels, the one where it is clearest decides. Gaps and pauses have no cycles.
        """
        return self._cycles[self._checked(index, component)].copy()

    def wave_shape(self, index: int = 0, component: int = 0, n_points: int = 100) -> Array:
        """The mean cycle of one component, in the signal's unit.

        Returns
        -------
        ndarray of shape (n_points,) or (n_channels, n_points)
            One period in even steps, with the landmark of `cycles` at ``n_points // 2``. It is zero for a
            component without a whole cycle.
        """
        if not isinstance(n_points, Integral) or n_points < 1:
            raise ValueError(f"n_points={n_points!r} must be a whole number, at least 1.")
        at = self._checked(index, component)
        wave, shape = self.components[at], np.zeros((*self.components.shape[2:-1], n_points), self.dtype)
        if (mean := mean_cycle(np.atleast_2d(wave), self._cycles[at] * self.fs, n_points)) is not None:
            shape[...] = mean.reshape(shape.shape)
        return shape

    def plot_wave_shape(self, index: int = 0, component: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the mean cycle of one component, a line for each channel, and return the axes."""
        shapes = np.atleast_2d(self.wave_shape(index, component, _PLOTTED_POINTS))
        ax = axes_or_new(ax)
        for channel, shape in enumerate(shapes):
            ax.plot(np.arange(_PLOTTED_POINTS) / _PLOTTED_POINTS - 0.5, shape, label=f"channel {channel}")
        if len(shapes) > 1:
            ax.legend(fontsize="small")
        title = f"Mean of {len(self.cycles(index, component))} cycles"
        ax.set(xlabel="Cycles from the landmark", ylabel="Signal", xlim=(-0.5, 0.5), title=title)
        return ax

    def plot(self, index: int = 0, ax: Axes | None = None, channel: int = 0) -> Axes:
        """Draw signal `index` above its components and its residual, on one scale, and return the axes."""
        index = _within(index, len(self), "index", "signals")
        traces = [
            self.signal[index],
            *self.components[index, : self.n_components[index]],
            self.residual[index],
        ]
        channel = _within(channel, len(np.atleast_2d(traces[0])), "channel", "channels")
        traces, ax = [np.atleast_2d(trace)[channel] for trace in traces], axes_or_new(ax)
        spans = [float(np.fmax.reduce(trace) - np.fmin.reduce(trace)) for trace in traces]
        spans = np.nan_to_num(spans).tolist()
        numbers = range(1, len(traces) - 1)
        colours = ["black", *(f"C{number - 1}" for number in numbers), "gray"]
        times, gap = np.arange(len(traces[0])) / self.fs, 0.05 * spans[0] or 1
        top, levels = 0.0, []
        for trace, span, colour in zip(traces, spans, colours, strict=True):
            ax.plot(times, trace - np.fmax.reduce(trace) + top, color=colour, linewidth=0.6)
            levels.append(top - span / 2)
            top -= span + gap
        ax.set_yticks(levels, ["signal", *(f"component {number}" for number in numbers), "residual"])
        ax.set_xlabel("Time (s)")
        ranges = ax.secondary_yaxis("right")
        ranges.set_yticks(levels, [f"{span:.3g}" for span in spans])
        ranges.set_ylabel("Peak to peak")
        ax.margins(x=0)
        return ax

    def _checked(self, index: int, component: int) -> tuple[int, int]:
        index = _within(index, len(self), "index", "signals")
        return index, _within(component, self.components.shape[1], "component", "components")


def _within(value: int, count: int, name: str, things: str) -> int:
    if not isinstance(value, Integral):
        raise TypeError(f"{name}={value!r} must be a whole number.")
    if not -count <= value < count:
        raise OutOfRange(f"{name}={value} is out of range: the result has {count} {things}, counted from 0.")
    return value


class OutOfRange(IndexError, ValueError):
    """An index beyond a result. Like NumPy's `AxisError`, it is both kinds of error."""


def _added_since_first_release(state: dict[str, Any]) -> dict[str, Array]:
    """What a result that 0.1.0 pickled lacks, worked out from what it has."""
    components, grid = state["components"], state["_grid"]
    confidence, cycles = np.empty(state["frequencies"][:, :, 0].shape), np.empty(components.shape[:2], object)
    for at in np.ndindex(cycles.shape):
        alone, phase = (state["residual"][at[0]] + components[at])[np.newaxis], state["phases"][at][0]
        confidence[at] = confidence_in(alone, grid.fs, grid.hop, state["frequencies"][at][0] / grid.fs)
        marks = marks_of(phase, np.arange(phase.size) * grid.hop)
        cycles[at] = find_landmarks(components[at][np.newaxis], marks, None, stretches=True)[0] / grid.fs
    counts = np.full(len(components), components.shape[1])
    return {"confidence": confidence.astype(components.dtype), "n_components": counts, "_cycles": cycles}
