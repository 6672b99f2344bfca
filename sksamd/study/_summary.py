"""Walking by day."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from sksamd._jit import Array
from sksamd.walking.detection import Detection

DAY_COLUMNS = ["date", "data_minutes", "walking_minutes", "bouts", "steps", "cadence_hz"]
# Results of 0.1 lack these, so each type must allow for a missing value.
LATER_COLUMNS = {
    "worn_minutes": "float64",
    "enough_wear": "boolean",
    "running_steps": "Int64",
    "peak_1_steps_per_minute": "Int64",
    "peak_30_steps_per_minute": "float64",
}
_ENOUGH_WEAR_MINUTES = 600


def summarise_days(detection: Detection, start_time: pd.Timestamp | None) -> list[dict[str, Any]]:
    """A row for each calendar day of a detection, or without a clock one row with no date.

    A bout over midnight is counted on its first day, and its minutes and steps where they fall.
    """
    seconds, bouts, steps = detection.seconds, detection.bouts, detection.steps
    dates, day = _days(seconds["time_s"].to_numpy(dtype=float), start_time)

    def day_of(times_s: Any) -> Array:
        return day[np.asarray(times_s, dtype=np.intp).clip(max=len(day) - 1)]

    def daily(days: Array, weights: Any = None) -> Array:
        return np.bincount(days, None if weights is None else np.asarray(weights, dtype=float), len(dates))

    def minutes(flags: pd.Series) -> list[float]:
        return (daily(day, flags.to_numpy(dtype=bool, na_value=False)) / 60).round(3).tolist()

    times, running = steps["time_s"].to_numpy(dtype=float), (steps["gait"] == "running").to_numpy(dtype=bool)
    bout_day, step_day = day_of(bouts["start_s"]), day_of(times)
    # The bouts have the last word on the total, since a subclass's `detect` may have dropped some.
    bout = pd.IntervalIndex.from_arrays(bouts["start_s"] - 1e-3, bouts["end_s"] - 1e-3).get_indexer(times)
    walked = daily(bout_day, bouts["steps"]) - daily(bout_day[bout[bout >= 0]]) + daily(step_day[bout >= 0])
    cadence = np.nan_to_num(seconds["cadence_hz"].to_numpy(dtype=float))
    worn = minutes(seconds.get("worn", seconds["walking"].notna()))
    minute = (times + (start_time.second + start_time.microsecond / 1e6 if start_time else 0)) // 60
    counts = [
        np.sort(np.unique(minute[step_day == number], return_counts=True)[1]) for number in range(len(dates))
    ]
    columns = (
        dates,
        minutes(seconds["walking"].notna()),
        minutes(seconds["walking"]),
        daily(bout_day).tolist(),
        walked.astype(int).tolist(),
        [
            round(total / n, 3) if n else None
            for total, n in zip(daily(day, cadence), daily(day, cadence > 0), strict=True)
        ],
        worn,
        [total >= _ENOUGH_WEAR_MINUTES for total in worn],
        daily(step_day[running]).tolist(),
        [int(each.max(initial=0)) for each in counts],
        [round(float(each[-30:].sum()) / 30, 1) for each in counts],
    )
    return [dict(zip([*DAY_COLUMNS, *LATER_COLUMNS], row, strict=True)) for row in zip(*columns, strict=True)]


def _days(times_s: Array, start_time: pd.Timestamp | None) -> tuple[list[str | None], Array]:
    """The dates, and for each time the index of its own."""
    if start_time is None or not len(times_s):
        return [start_time and f"{start_time:%Y-%m-%d}"], np.zeros(len(times_s), dtype=np.intp)
    clock = (start_time + pd.to_timedelta(times_s, unit="s")).tz_localize(None)
    dates, day = np.unique(clock.to_numpy().astype("datetime64[D]"), return_inverse=True)
    return dates.astype(str).tolist(), day
