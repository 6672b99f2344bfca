"""The parts of a plot of ridges."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from sksamd._jit import Array
from sksamd.timefreq import Grid, TimeFrequency, transform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FRAMES = 4000  # more than a screen can show
_FAINTEST = 0.15


def picture(signals: Array, grid: Grid) -> TimeFrequency:
    """The transform of `signals`, with no more frames than can be seen."""
    hop = grid.hop * -(-grid.n_frames(signals.shape[-1]) // _MOST_FRAMES)
    return transform(signals, dataclasses.replace(grid, hop=hop))


def draw_fading(ax: Axes, times: Array, curve: Array, confidence: Array, label: str) -> None:
    """Draw `curve`, as opaque as its `confidence`."""
    from matplotlib.collections import LineCollection

    (line,) = ax.plot(times, curve, linewidth=1.2, alpha=_FAINTEST, label=label)
    step = -(-len(times) // _MOST_FRAMES)
    points, opacity = np.column_stack([times, curve])[::step], confidence[::step].clip(0, 1)
    if len(points) > 1:
        pieces = list(np.stack([points[:-1], points[1:]], axis=1))
        lines = LineCollection(pieces, colors=line.get_color(), linewidths=1.2, capstyle="round")
        lines.set_alpha(np.minimum(opacity[:-1], opacity[1:]))
        ax.add_collection(lines, autolim=False)
