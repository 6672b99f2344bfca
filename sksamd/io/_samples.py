"""What passes between `read_recording` and the reader of each kind of source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from numpy.typing import NDArray

from sksamd.io._clock import Floats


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
    locate: Callable[[int], str]
    labels: NDArray | None = None
