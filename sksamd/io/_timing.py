"""A source's samples on a uniform grid, with its timestamps checked against what it states."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sksamd.io._resample import labels_on_grid, resample
from sksamd.io.sources import HIGHEST_RATE_HZ, Floats, Request, Samples, Timeline

LOWEST_RATE_HZ = 9.5  # a nominal 10 Hz, on a slow clock
_HIGHEST_WORN_RATE_HZ = 3400  # a nominal 3200 Hz, on a fast clock
_RATE_TOLERANCE = 0.1  # a sensor's oscillator misses its nominal rate by a few percent


def on_grid(samples: Samples, fs: float | None, request: Request) -> tuple[Samples, float]:
    """`samples` at the rate `fs`, or at their own, and that rate."""
    timeline = samples.timeline
    samples = samples.doubting(_doubt_of_start(timeline.start))
    if timeline.seconds is not None:
        return _resampled(samples, timeline.seconds, fs, request)

    # The caller's rate is the result's. It is also the rows' own, unless the device's clock has set that.
    rate = (timeline.fs or fs) if timeline.format else (fs or timeline.fs)
    if rate is None:
        raise ValueError("Found no column of times and no sampling rate. Pass fs= in Hz, or time_column=.")
    if rate == timeline.fs:
        _check_rate("The header states", rate)
    if timeline.numbers is not None:
        return _resampled(samples, timeline.numbers / rate, fs, request)
    if fs not in (None, rate):
        return _resampled(samples, np.arange(len(samples.values)) / rate, fs, request)
    if timeline.fs and _disagree(rate, timeline.fs) and request.time_column is not False:
        samples = samples.doubting(
            f"The file states {timeline.fs:g} Hz, but its rows have no times and are taken to be at "
            f"fs={rate:g}. Leave fs= out to use the file's rate."
        )
    return samples, rate


def _resampled(
    samples: Samples, seconds: Floats, fs: float | None, request: Request
) -> tuple[Samples, float]:
    timeline = samples.timeline
    check = partial(_check_rate, f"The times, read with time_format={timeline.format!r}, show")
    values, fs, clock = resample(seconds, samples.values, fs, check)
    check(clock.rate)
    labels = None if samples.labels is None else labels_on_grid(seconds, samples.labels, fs, len(values))
    start = timeline.start and timeline.start + pd.Timedelta(microseconds=round(clock.start_s * 1e6))
    samples = replace(samples, values=values, labels=labels).timed(start=start)
    return samples.doubting(_doubt_of_rate(clock.rate, timeline, request)), fs


def _check_rate(source: str, rate: float) -> None:
    remedy = "pass time_format=, or time_column=False with fs=."
    if rate < LOWEST_RATE_HZ:
        raise ValueError(
            f"{source} a sampling rate of {rate:.3g} Hz, but at least 10 Hz is needed. Export raw data, not "
            f"epoch counts or averages; or, if the rate is wrong, {remedy}"
        )
    if not rate <= HIGHEST_RATE_HZ:
        raise ValueError(
            f"{source} a sampling rate of {rate:.3g} Hz, which no sensor has. If the times count 'min', "
            f"'h' or 'days', or are wrong, {remedy}"
        )


def _doubt_of_rate(rate: float, timeline: Timeline, request: Request) -> str:
    remedy = "The times are used. If they are wrong, pass time_format=, or time_column=False with fs=."
    if timeline.fs:
        disagree = _disagree(rate, timeline.fs)
        return f"The file states {timeline.fs:g} Hz, but its times show {rate:.4g} Hz. {remedy}" * disagree
    if rate > _HIGHEST_WORN_RATE_HZ and timeline.format == "s" and request.time_format is None:
        return f"As seconds, the times show {rate:.0f} Hz, which is more than worn sensors give. {remedy}"
    return ""


def _disagree(rate: float, stated: float) -> bool:
    return abs(rate - stated) > _RATE_TOLERANCE * stated


def _doubt_of_start(start: pd.Timestamp | None) -> str:
    if start is None or start.year <= pd.Timestamp.now().year + 1:
        return ""
    return (
        f"It starts in the future, on {start:%Y-%m-%d}. Check the device's clock and the order of the date."
    )
