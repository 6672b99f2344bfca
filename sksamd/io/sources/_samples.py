"""What passes between `read_recording` and the reader of each kind of source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd.io.sources._errors import COPY_AGAIN

Floats = NDArray[np.float64]
NANOSECONDS = 1_000_000_000
HIGHEST_RATE_HZ = 50_000

_YEAR_S = 31_556_952
_YEAR_2100_S = 4_102_444_800


@dataclass(frozen=True)
class Request:
    """The caller's choices that decide how a table is read. A `label_column` of True is found by its name."""

    columns: Sequence[str | int] | None = None
    time_column: str | int | Literal[False] | None = None
    time_format: str | None = None
    label_column: str | int | None = None


@dataclass(frozen=True)
class Timeline:
    """When each sample was taken, in seconds from `start`, and the rate `fs` that the source states.

    Without timestamps, `numbers` may count the samples, lost ones too. With neither, the rows are evenly
    spaced: by the device's own clock if there is a `format`, and else as far as anyone knows.
    """

    seconds: Floats | None = None
    start: pd.Timestamp | None = None
    format: str | None = None
    fs: float | None = None
    numbers: Floats | None = None


@dataclass(frozen=True)
class Samples:
    """Rows as the source holds them. `values` is the reader's own array, so it may be changed in place.

    `unit` is a name or the counts in 1 g, and `other_unit` one that the same layout may have instead.
    `extra` holds the further columns that a maker's reader asked for. Each of the `doubts` becomes a warning.
    """

    values: Floats
    timeline: Timeline
    format: str
    unit: str | float | None
    locate: Callable[[int], str] = "sample {}".format
    labels: NDArray | None = None
    other_unit: str | None = None
    extra: tuple[Floats, ...] = ()
    doubts: tuple[str, ...] = ()

    def doubting(self, *doubts: str) -> Samples:
        """The same, with those of `doubts` that are not empty."""
        return replace(self, doubts=(*self.doubts, *filter(None, doubts)))

    def timed(self, **changes: Any) -> Samples:
        """The same, with `changes` to its timeline."""
        return replace(self, timeline=replace(self.timeline, **changes))


def most_missing_rows(n_samples: int) -> int:
    """The number of rows that gaps may add to a recording."""
    return max(20_000_000, 10 * n_samples)


def check_stated_rate(rate: float) -> float:
    """A rate that a file states, if a sensor could have it."""
    if not 0 < rate <= HIGHEST_RATE_HZ:
        raise ValueError(f"It states a sampling rate of {rate:g} Hz, which no sensor has. {COPY_AGAIN}")
    return rate


def stated_start(unix_s: float, zone: tzinfo | str | None = None) -> pd.Timestamp:
    """A start that a file states, in seconds since 1970, if a sensor could have it."""
    if not 0 <= unix_s < _YEAR_2100_S:
        year = 1970 + unix_s // _YEAR_S
        raise ValueError(f"It states a start in the year {year:.6g}, which no recording has. {COPY_AGAIN}")
    return pd.Timestamp(round(unix_s * 1e6), unit="us", tz=zone)


def clock_timeline(
    nanoseconds: NDArray[np.int64], name: str, zone: tzinfo | None = None, dated: bool = True
) -> Timeline:
    """The timeline of nanoseconds since 1970, which it overwrites."""
    start = pd.Timestamp(int(nanoseconds[0]), unit="ns", tz=zone) if dated else None
    nanoseconds -= nanoseconds[0]
    return Timeline(nanoseconds / NANOSECONDS, start, name)
