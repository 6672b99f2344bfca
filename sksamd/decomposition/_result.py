"""The result of a decomposition."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd._table import Table, concatenate
from sksamd._validation import Band
from sksamd.decomposition._component import Component, harmonic_numbers, slope
from sksamd.ridges import Ridges
from sksamd.timefreq import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINT_SHARE = 1e-2  # a harmonic with less of its component's power has no frequency of its own


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Table):
    """The oscillations in each signal. As an array, it is the table of components, one after another.

    Attributes
    ----------
    components : ndarray of shape (n_signals, n_components, n_times)
        From the lowest mean fundamental to the highest.
    residual : ndarray of shape (n_signals, n_times)
        The signal less its components: its mean, its trend and its noise.
    harmonics : ndarray of shape (n_signals, n_components, max_harmonics, n_times)
        The waves that add up to each component, the fundamental first; zero beyond its `n_harmonics`.
    n_harmonics : ndarray of shape (n_signals, n_components)
        How many harmonics each component has.
    frequencies, amplitudes, phases : ndarray of shape (n_signals, n_components, max_harmonics, n_frames)
        Of each harmonic, as in :class:`Ridges`.
    times : ndarray of shape (n_frames,)
        Of the frames, in seconds from the first sample.
    signal : ndarray of shape (n_signals, n_times)
        What was decomposed.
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

    _row_fields = (
        "components", "residual", "harmonics", "n_harmonics", "frequencies", "amplitudes", "phases", "signal",
    )  # fmt: skip

    @property
    def fs(self) -> float:
        """Sampling rate of `signal`, in Hz."""
        return self._grid.fs

    @property
    def ridges(self) -> tuple[Ridges, ...]:
        """The ridges of each component."""
        curves = (values.swapaxes(0, 1) for values in (self.frequencies, self.amplitudes, self.phases))
        return tuple(
            Ridges(frequencies, self.times, amplitudes, phases, self.signal, self._grid)
            for frequencies, amplitudes, phases in zip(*curves, strict=True)
        )

    def plot(self, index: int = 0, ax: Axes | None = None) -> Axes:
        """Draw signal `index` above its components and its residual, on one scale, and return the axes."""
        ax = axes_or_new(ax)
        traces = [self.signal[index], *self.components[index], self.residual[index]]
        numbers = range(1, len(traces) - 1)
        colours = ["black", *(f"C{number - 1}" for number in numbers), "gray"]
        times, gap = np.arange(len(traces[0])) / self.fs, 0.05 * float(np.ptp(traces[0])) or 1
        top, levels = 0.0, []
        for trace, colour in zip(traces, colours, strict=True):
            ax.plot(times, trace - trace.max() + top, color=colour, linewidth=0.6)
            levels.append(top - float(np.ptp(trace)) / 2)
            top -= float(np.ptp(trace)) + gap
        ax.set_yticks(levels, ["signal", *(f"component {number}" for number in numbers), "residual"])
        ax.set_xlabel("Time (s)")
        ranges = ax.secondary_yaxis("right")
        ranges.set_yticks(levels, [f"{np.ptp(trace):.3g}" for trace in traces])
        ranges.set_ylabel("Peak to peak")
        ax.margins(x=0)
        return ax


def describe(signal: Array, parts: list[Component], scale: float, grid: Grid, band: Band) -> Decomposition:
    """The one-row result for `signal`, whose components are `scale` times `parts`."""
    counts = np.array([len(part.analytic) for part in parts])
    harmonics = np.zeros((len(parts), counts.max(), signal.size), signal.dtype)
    for own, part in zip(harmonics, parts, strict=True):
        own[: len(part.analytic)] = scale * part.analytic.real
    curves = np.stack([_curves(part, counts.max(), grid) for part in parts], axis=1)
    curves[0, :, 0] = np.clip(curves[0, :, 0], *band)
    components = harmonics.sum(axis=1)
    return Decomposition(
        components=components[np.newaxis],
        residual=(signal - components.sum(axis=0))[np.newaxis],
        harmonics=harmonics[np.newaxis],
        n_harmonics=counts[np.newaxis],
        frequencies=curves[np.newaxis, 0].astype(signal.dtype),
        amplitudes=(scale * curves[np.newaxis, 1]).astype(signal.dtype),
        phases=curves[np.newaxis, 2].copy(),
        times=grid.times(signal.size),
        signal=signal[np.newaxis],
        _grid=grid,
    )


def _curves(part: Component, count: int, grid: Grid) -> Array:
    """Frequencies, amplitudes and phases of `count` harmonics at the frames."""
    k, phase = harmonic_numbers(count), part.phase[:: grid.hop]
    envelopes = np.zeros((count, phase.size), complex)
    envelopes[: len(part.analytic)] = part.analytic[:, :: grid.hop]
    envelopes *= np.exp(-1j * k * phase)
    power = np.abs(envelopes) ** 2
    faint = _FAINT_SHARE * np.maximum(power.sum(axis=0), power.sum(axis=0).mean())
    drift = (slope(envelopes) * envelopes.conj()).imag * power / (power**2 + faint**2 + 1e-300) / grid.hop
    frequencies = (k * slope(part.phase)[:: grid.hop] + drift) * grid.fs / (2 * np.pi)
    return np.array([frequencies, np.abs(envelopes), k * phase + np.unwrap(np.angle(envelopes))])


def join(rows: list[Decomposition]) -> Decomposition:
    """One result from many, with silent harmonics added up to the highest order among them."""
    most = max(row.harmonics.shape[2] for row in rows)

    def padded(row: Decomposition) -> Decomposition:
        missing = harmonic_numbers(most)[row.harmonics.shape[2] :]
        fields: dict[str, Any] = {}
        for name, factor in (("harmonics", 0), ("amplitudes", 0), ("frequencies", 1), ("phases", 1)):
            values = getattr(row, name)
            extra = (factor * missing * values[:, :, :1]).astype(values.dtype)
            fields[name] = np.concatenate([values, extra], axis=2)
        return replace(row, **fields)

    return concatenate([row if row.harmonics.shape[2] == most else padded(row) for row in rows])
