"""The result of detecting walking in a recording."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd.walking.detection._bouts import Bout
from sksamd.walking.detection._plot import draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_STRIDES = 3


def _step_table(bouts: list[Bout]) -> pd.DataFrame:
    counts = np.array([len(bout.steps_s) for bout in bouts], np.intp)
    running = np.array([bout.running for bout in bouts], bool)
    return pd.DataFrame(
        {
            "time_s": np.concatenate([[], *(bout.steps_s for bout in bouts)]).round(3),
            "gait": pd.Series(["walking", "running"]).array.take(running.astype(np.intp).repeat(counts)),
            "bout": pd.arrays.IntegerArray(((~running).cumsum() - 1).repeat(counts), running.repeat(counts)),
        }
    )


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """Walking in one recording, as :meth:`WalkingDetector.detect` finds it.

    Attributes
    ----------
    seconds : DataFrame
        A row for each second. ``time_s`` is its start, and ``probability`` that of walking. ``walking``
        tells whether its middle lies in a bout. ``cadence_hz`` is steps a second, NaN unless walking.
        ``time`` is the clock time, if known. ``running`` is like ``walking``, and ``worn`` is False when the
        sensor lay still for an hour. In a gap, all but the times are missing.
    bouts : DataFrame
        A row for each bout of walking: ``start_s``, ``end_s``, ``duration_s``, ``cadence_hz`` and ``steps``;
        ``start_time`` and ``end_time`` if the clock time is known; and ``stride_time_cv``, the standard
        deviation of its stride times over their mean.
    steps : DataFrame
        A row for each step of either foot: ``time_s``; ``gait``, "walking" or "running"; ``bout``, its row
        of `bouts`, missing when running; and ``time`` if the clock time is known.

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
    steps: pd.DataFrame = field(default_factory=lambda: _step_table([]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"steps": _step_table([])} | state)  # 0.1 timed no steps

    def __repr__(self) -> str:
        walking, bouts = self.seconds["walking"], self.bouts
        running = (self.steps["gait"] == "running").sum()
        return (
            f"Detection({len(walking)} s: {walking.sum()} s walking, {walking.isna().sum()} s missing; "
            f"{len(bouts)} bout{'s' * (len(bouts) != 1)}, {bouts['steps'].sum()} steps"
            f"{f'; {running} running steps' if running else ''})"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bouts, their cadence, running, non-wear and gaps against time, and return the axes.

        Steps appear once the view is two minutes or less. Over two days, each day gets a row.
        """
        ax = axes_or_new(ax)
        draw(ax, self.seconds, self.bouts, self.steps)
        return ax


def _cadence(steps_s: Array, times_s: Array) -> Array:
    """Steps a second over the two strides around each of `times_s`, so that a limp does not show."""
    steps_s = steps_s[1:-1] if len(steps_s) > 6 else steps_s  # a start or a stop blurs their timing
    reach = min(4, len(steps_s) - 1)
    middles = (steps_s[reach:] + steps_s[:-reach]) / 2
    return np.interp(times_s, middles, reach / (steps_s[reach:] - steps_s[:-reach]))


def _stride_time_cv(beats_s: Array, sure: Array) -> float:
    """Over strides of three steps in a row, without those that start and stop a walk."""
    strides = (beats_s[3:-1] - beats_s[1:-3])[sure[:-4] & sure[1:-3] & sure[2:-2] & sure[3:-1] & sure[4:]]
    return strides.std(ddof=1) / strides.mean() if len(strides) >= _FEWEST_STRIDES else np.nan


def tabulate(probability: Array, worn: Array, bouts: list[Bout], start: pd.Timestamp | None) -> Detection:
    """The tables of a recording that begins at `start`. `probability` is NaN in gaps."""
    times, gaps = np.arange(len(probability), dtype=np.float64), np.isnan(probability)
    cadence, running = np.full(len(times), np.nan), np.zeros(len(times), bool)
    rows = []
    for start_s, end_s, beats_s, sure, is_running in bouts:
        inside = slice(math.ceil(start_s - 0.5), math.ceil(end_s - 0.5))
        if is_running:
            running[inside] = True
        else:
            cadence[inside] = _cadence(beats_s, times[inside] + 0.5)
            rate = (len(beats_s) - 1) / (beats_s[-1] - beats_s[0])
            rows.append((start_s, end_s, rate, sure.sum(), _stride_time_cv(beats_s, sure)))
    seconds = pd.DataFrame(
        {
            "time_s": times,
            "probability": probability.round(6),
            "walking": pd.arrays.BooleanArray(~np.isnan(cadence), gaps),
            "cadence_hz": cadence.round(4),
        }
    )
    starts, ends, rates, counts, variability = np.array(rows).reshape(-1, 5).T
    table = pd.DataFrame({"start_s": starts, "end_s": ends, "duration_s": ends - starts}).round(6)
    table["cadence_hz"], table["steps"] = rates.round(4), counts.astype(np.int64)
    steps = _step_table(bouts)
    if start is not None:

        def clock(offsets_s: pd.Series) -> pd.Series:
            return start + pd.to_timedelta((1000 * offsets_s).round().astype(np.int64), unit="ms")

        seconds["time"], steps["time"] = clock(seconds["time_s"]), clock(steps["time_s"])
        table["start_time"], table["end_time"] = clock(table["start_s"]), clock(table["end_s"])
    seconds["running"] = pd.arrays.BooleanArray(running, gaps.copy())
    seconds["worn"] = pd.arrays.BooleanArray(worn | running | ~np.isnan(cadence), gaps.copy())
    table["stride_time_cv"] = variability.round(4)
    return Detection(seconds, table, steps)
