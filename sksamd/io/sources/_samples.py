"""What passes between `read_recording` and the reader of each kind of source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
NANOSECONDS = 1_000_000_000


@dataclass(frozen=True)
class Request:
    """The caller's choices that decide how a table is read. A `label_column` of True is found by its name."""

    columns: Sequence[str | int] | None = None
    time_column: str | int | Literal[False] | None = None
    time_format: str | None = None
    label_column: str | int | None = None


@dataclass(frozen=True)
class Timeline:
    """When each sample was taken, in seconds from `start`; or, without timestamps, the stated rate."""

    seconds: Floats | None = None
    start: pd.Timestamp | None = None
    format: str | None = None
    fs: float | None = None


@dataclass(frozen=True)
class Samples:
    """Rows as the source holds them. `values` is the reader's own array, so it may be changed in place."""

    values: Floats
    timeline: Timeline
    format: str
    unit: str | None
    locate: Callable[[int], str] = "sample {}".format
    labels: NDArray | None = None


def clock_timeline(
    nanoseconds: NDArray[np.int64], name: str, zone: tzinfo | None = None, dated: bool = True
) -> Timeline:
    """The timeline of nanoseconds since 1970, which it overwrites."""
    start = pd.Timestamp(int(nanoseconds[0]), unit="ns", tz=zone) if dated else None
    nanoseconds -= nanoseconds[0]
    return Timeline(nanoseconds / NANOSECONDS, start, name)
