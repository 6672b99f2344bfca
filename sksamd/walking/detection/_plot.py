"""Pictures of a detection: a timeline, or for more than two days a row for each day."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sksamd._jit import Array
from sksamd.walking.detection._gaps import runs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DAY_S = 86400
_TIME_UNITS = ((3 * 3600, 3600, "h"), (1800, 60, "min"), (0, 1, "s"))
_MOST_DOTS, _MOST_DAY_LABELS = 5000, 16
_STEPS_WITHIN_S = 120
_COLOURS = {"no data": "0.8", "walking": "#b9dcf5", "running": "#f7b77e", "not worn": "#efe6c8"}


def _spans(seconds: pd.DataFrame, bouts: pd.DataFrame) -> dict[str, Array]:
    """Start and end in s of what each colour covers."""
    spans = {
        "no data": runs(seconds["walking"].isna().to_numpy()),
        "walking": bouts[["start_s", "end_s"]].to_numpy(),
    }
    for label, column, value in (("running", "running", True), ("not worn", "worn", False)):
        if column in seconds and (mask := (seconds[column] == value).to_numpy(bool, na_value=False)).any():
            spans[label] = runs(mask)
    return spans


def _show_steps_when_near(ax: Axes, times: Array, within: float) -> None:
    (marks,) = ax.plot([], [], "|", color="0.2", ms=12, label="steps")

    def update(ax: Axes) -> None:
        left, right = sorted(ax.get_xlim())
        shown = times[(left <= times) & (times <= right) & (right - left <= within)]
        marks.set_data(shown, np.full(len(shown), 0.45))

    ax.callbacks.connect("xlim_changed", update)
    update(ax)


def _timeline(ax: Axes, seconds: pd.DataFrame, bouts: pd.DataFrame, steps: pd.DataFrame) -> None:
    duration_s = max(len(seconds), 1)
    unit_s, unit = next((size, name) for least, size, name in _TIME_UNITS if duration_s > least)
    keys: list[Any] = []
    for label, spans in _spans(seconds, bouts).items():
        bars: Any = np.column_stack([spans[:, 0], spans[:, 1] - spans[:, 0]]) / unit_s
        # The outline keeps a span visible when it is narrower than a pixel.
        band = ax.broken_barh(bars, (0, 1), transform=ax.get_xaxis_transform(), color=_COLOURS[label], lw=0.4)
        band.set_label(label if len(spans) else None)
        keys += [band] * bool(len(spans))
    if duration_s <= _MOST_DOTS:
        lines = ax.plot(
            (seconds["time_s"] + 0.5) / unit_s, seconds["cadence_hz"], color="C0", label="cadence"
        )
    else:
        middles = (bouts["start_s"] + bouts["end_s"]) / 2 / unit_s
        lines = ax.plot(middles, bouts["cadence_hz"], ".", color="C0", ms=3, label="cadence of a bout")
    since = f" from {seconds['time'].iloc[0]:%Y-%m-%d %H:%M:%S}" if "time" in seconds and len(seconds) else ""
    ax.set(xlim=(0, duration_s / unit_s), xlabel=f"Time ({unit}){since}")
    ax.set(ylim=(0, 3.2), ylabel="Cadence (steps a second, Hz)")
    _show_steps_when_near(ax, steps["time_s"].to_numpy() / unit_s, _STEPS_WITHIN_S / unit_s)
    keys += lines * bool(len(bouts)) + [ax.lines[-1]] * bool(len(steps) and duration_s <= _STEPS_WITHIN_S)
    if not len(bouts):
        verdict = "No walking found" if seconds["walking"].notna().any() else "No data"
        ax.text(0.5, 0.5, verdict, transform=ax.transAxes, ha="center", va="center", fontsize="x-large")
    if keys:
        ax.legend(handles=keys, loc="lower right", ncols=len(keys), fontsize="small")


def _by_day(ax: Axes, seconds: pd.DataFrame, bouts: pd.DataFrame, steps: pd.DataFrame) -> None:
    clock = seconds["time_s"].to_numpy()  # seconds since the first midnight, as the wall clock has them
    if "time" in seconds:
        local = seconds["time"].dt.tz_localize(None)
        midnight = local.iloc[0].normalize()
        clock = (local - midnight).dt.total_seconds().to_numpy()
    days = np.arange(int(clock[-1] // _DAY_S) + 1)
    names = [
        f"{midnight + pd.Timedelta(days=day):%a %d %b}" if "time" in seconds else f"Day {day + 1}"
        for day in days
    ]
    keys: dict[str, Any] = {}
    for label, spans in _spans(seconds, bouts).items():
        starts = clock[spans[:, 0].astype(np.intp)]
        ends = np.maximum(clock[np.ceil(spans[:, 1]).astype(np.intp) - 1], starts) + 1
        for day in days:
            left, right = (np.clip(edge / 3600 - 24 * day, 0, 24) for edge in (starts, ends))
            bars: Any = np.column_stack([left, right - left])[right > left]
            if len(bars):
                keys[label] = ax.broken_barh(
                    bars, (day - 0.45, 0.9), color=_COLOURS[label], lw=0.3, label=label
                )
    minutes, counts = np.unique(
        clock[steps["time_s"].to_numpy(np.intp).clip(max=len(clock) - 1)] // 60, return_counts=True
    )
    if len(minutes):
        floor, label = minutes // 1440 + 0.45, "steps in a minute (a full row is 180)"
        tops = floor - 0.9 * np.minimum(counts / 180, 1)
        keys[label] = ax.vlines((minutes % 1440 + 0.5) / 60, floor, tops, color="C0", lw=0.5, label=label)
    every = -(-len(days) // _MOST_DAY_LABELS)
    ax.set_yticks(days[::every], names[::every])
    ax.set(xlim=(0, 24), xticks=range(0, 25, 3), ylim=(len(days) - 0.5, -0.5))
    ax.set_xlabel("Time of day (h)" if "time" in seconds else "Time (h)")
    if keys:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(handles=list(keys.values()), ncols=len(keys), fontsize="small", **place)


def draw(ax: Axes, seconds: pd.DataFrame, bouts: pd.DataFrame, steps: pd.DataFrame) -> None:
    """Draw the tables of a detection on `ax`."""
    (_by_day if len(seconds) > 2 * _DAY_S else _timeline)(ax, seconds, bouts, steps)
