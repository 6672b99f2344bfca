"""Walking by day."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from sksamd._jit import Array

DAY_COLUMNS = ["date", "data_minutes", "walking_minutes", "bouts", "steps", "cadence_hz"]


def summarise_days(
    seconds: pd.DataFrame, bouts: pd.DataFrame, start_time: pd.Timestamp | None
) -> list[dict[str, Any]]:
    """A row for each calendar day of a detection, or without a clock one row with no date.

    A bout over midnight is counted on its first day, and its minutes and steps where they fall.
    """
    times = seconds["time_s"].to_numpy(dtype=float)
    dates, day = _days(times, start_time)

    def daily(values: Any) -> Array:
        return np.bincount(day, np.asarray(values, dtype=float), len(dates))

    walking = seconds["walking"].to_numpy(dtype=bool, na_value=False)
    cadence = np.where(walking, np.nan_to_num(seconds["cadence_hz"].to_numpy(dtype=float)), 0)
    # Each bout's steps are shared among its seconds, so that the days add up to the bouts.
    firsts = np.searchsorted(times + 0.5, bouts["start_s"].to_numpy(dtype=float)).clip(max=len(times) - 1)
    bout = np.searchsorted(firsts, np.flatnonzero(walking), side="right").clip(min=1) - 1
    steps = np.zeros(len(times))
    if len(bouts):
        weights = np.maximum(cadence[walking], 1e-9)
        steps[walking] = (
            bouts["steps"].to_numpy(dtype=float)[bout] * weights / np.bincount(bout, weights)[bout]
        )

    columns = (
        dates,
        (daily(seconds["walking"].notna()) / 60).round(3).tolist(),
        (daily(walking) / 60).round(3).tolist(),
        np.bincount(day[firsts], minlength=len(dates)).tolist(),
        np.diff(daily(steps).cumsum().round(), prepend=0).astype(int).tolist(),
        [
            round(total / n, 3) if n else None
            for total, n in zip(daily(cadence), daily(cadence > 0), strict=True)
        ],
    )
    return [dict(zip(DAY_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)]


def _days(times_s: Array, start_time: pd.Timestamp | None) -> tuple[list[str | None], Array]:
    """The dates, and for each time the index of its own."""
    if start_time is None or not len(times_s):
        return [start_time and f"{start_time:%Y-%m-%d}"], np.zeros(len(times_s), dtype=np.intp)
    clock = (start_time + pd.to_timedelta(times_s, unit="s")).tz_localize(None)
    dates, day = np.unique(clock.to_numpy().astype("datetime64[D]"), return_inverse=True)
    return dates.astype(str).tolist(), day
