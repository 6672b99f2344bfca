"""The result of detecting walking in a recording."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd.walking.detection._bouts import Bout
from sksamd.walking.detection._gaps import runs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME_UNITS = ((2 * 86400, 86400, "days"), (3 * 3600, 3600, "h"), (1800, 60, "min"), (0, 1, "s"))
_MOST_DOTS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """Walking in one recording, as :meth:`WalkingDetector.detect` finds it.

    Attributes
    ----------
    seconds : DataFrame
        A row for each second. ``time_s`` is its start. ``probability`` of walking comes from the windows
        around it, and is NaN in a gap. ``walking`` tells whether its middle lies in a bout, and is missing
        in a gap. ``cadence_hz`` is steps a second, NaN unless walking. ``time`` is the clock time, if known.
    bouts : DataFrame
        A row for each bout: ``start_s``, ``end_s``, ``duration_s``, ``cadence_hz`` and ``steps``; and
        ``start_time`` and ``end_time`` if the clock time is known.

    Examples
    --------
    >>> import numpy as np
    >>> from sksamd import WalkingDetector
    >>> at_rest = np.tile([0.0, 0.0, 1.0], (3000, 1))
    >>> at_rest[1000:1500] = np.nan
    >>> WalkingDetector.pretrained("wrist").detect(at_rest, fs=50)
    Detection(60 s: 0 s walking, 10 s missing; 0 bouts, 0 steps)
    """

    seconds: pd.DataFrame
    bouts: pd.DataFrame

    def __repr__(self) -> str:
        walking, bouts = self.seconds["walking"], self.bouts
        return (
            f"Detection({len(walking)} s: {walking.sum()} s walking, {walking.isna().sum()} s missing; "
            f"{len(bouts)} bout{'s' * (len(bouts) != 1)}, {bouts['steps'].sum()} steps)"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bouts, their cadence and the gaps against time, and return the axes."""
        ax = axes_or_new(ax)
        duration_s = max(len(self.seconds), 1)
        unit_s, unit = next((size, name) for least, size, name in _TIME_UNITS if duration_s > least)
        bouts = self.bouts[["start_s", "end_s"]].to_numpy()
        gaps = runs(self.seconds["walking"].isna().to_numpy())
        keys: list[Any] = []
        for spans, colour, label in ((gaps, "0.8", "no data"), (bouts, "#b9dcf5", "walking")):
            bars: Any = np.column_stack([spans[:, 0], spans[:, 1] - spans[:, 0]]) / unit_s
            # The outline keeps a span visible when it is narrower than a pixel.
            band = ax.broken_barh(
                bars, (0, 1), transform=ax.get_xaxis_transform(), color=colour, lw=0.4, label=label
            )
            if len(spans):
                keys.append(band)
        times, cadence = self.seconds["time_s"] + 0.5, self.seconds["cadence_hz"]
        if duration_s <= _MOST_DOTS:
            lines = ax.plot(times / unit_s, cadence, color="C0", label="cadence")
        else:
            middles = bouts.mean(axis=1) / unit_s
            lines = ax.plot(
                middles, self.bouts["cadence_hz"], ".", color="C0", ms=3, label="cadence of a bout"
            )
        since = f" from {self.seconds['time'].iloc[0]:%Y-%m-%d %H:%M:%S}" if self._has_clock else ""
        ax.set(xlim=(0, duration_s / unit_s), xlabel=f"Time ({unit}){since}")
        ax.set(ylim=(0, 3.2), ylabel="Cadence (steps a second, Hz)")
        if len(bouts):
            keys += lines
        else:
            verdict = "No walking found" if self.seconds["walking"].notna().any() else "No data"
            ax.text(0.5, 0.5, verdict, transform=ax.transAxes, ha="center", va="center", fontsize="x-large")
        if keys:
            ax.legend(handles=keys, loc="lower right", ncols=3, fontsize="small")
        return ax

    @property
    def _has_clock(self) -> bool:
        return "time" in self.seconds and len(self.seconds) > 0


def tabulate(probability: Array, cadence: Array, bouts: list[Bout], start: pd.Timestamp | None) -> Detection:
    """The tables of a recording that begins at `start`."""
    seconds = pd.DataFrame(
        {
            "time_s": np.arange(len(probability), dtype=np.float64),
            "probability": probability.round(6),
            "walking": pd.arrays.BooleanArray(~np.isnan(cadence), np.isnan(probability)),
            "cadence_hz": cadence.round(4),
        }
    )
    start_s, end_s, steps = np.array(bouts).reshape(-1, 3).T
    table = pd.DataFrame({"start_s": start_s, "end_s": end_s, "duration_s": end_s - start_s}).round(6)
    table["cadence_hz"], table["steps"] = (steps / (end_s - start_s)).round(4), steps.round().astype(np.int64)
    if start is not None:

        def clock(offsets_s: pd.Series) -> pd.Series:
            return start + pd.to_timedelta((1000 * offsets_s).round().astype(np.int64), unit="ms")

        seconds["time"] = clock(seconds["time_s"])
        table["start_time"], table["end_time"] = clock(table["start_s"]), clock(table["end_s"])
    return Detection(seconds, table)
