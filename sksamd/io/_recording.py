"""A triaxial recording on a uniform grid."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Evenly sampled triaxial acceleration, as :func:`read_recording` returns it.

    Attributes
    ----------
    acceleration : ndarray of shape (n_times, 3)
        The x, y and z axes in g, NaN where missing. Row ``k`` lies ``k / fs`` seconds after the start.
    fs : float
        Sampling rate in Hz.
    start_time : pandas.Timestamp or None
        Clock time of the first row, with a time zone if the source gave one.
    format, unit, time_format : str or None
        How the source was read: its layout, the unit it held before conversion to g, and the way it
        wrote time. None for a recording that was not read from anywhere.

    Examples
    --------
    >>> import numpy as np
    >>> from sksamd import Recording
    >>> Recording(np.tile([0.0, 0.0, 1.0], (3000, 1)), fs=50, start_time="2024-05-17 09:00")
    Recording(3000 samples, 60 s at 50 Hz, 0.0% missing, start_time='2024-05-17 09:00:00')
    """

    acceleration: NDArray[np.float64]
    fs: float
    start_time: pd.Timestamp | None = None
    _: KW_ONLY
    format: str | None = None
    unit: str | None = None
    time_format: str | None = None

    def __post_init__(self) -> None:
        acceleration = np.asarray(self.acceleration, dtype=np.float64)
        if acceleration.ndim != 2 or acceleration.shape[1] != 3:
            raise ValueError(
                f"acceleration must have shape (n_times, 3), one column an axis; got {acceleration.shape}."
            )
        object.__setattr__(self, "acceleration", acceleration)
        object.__setattr__(self, "fs", check_rate(self.fs))
        if self.start_time is not None:
            object.__setattr__(self, "start_time", pd.Timestamp(self.start_time))

    def __repr__(self) -> str:
        n_times = len(self.acceleration)
        missing = np.isnan(self.acceleration).any(axis=1).sum() / max(n_times, 1)
        parts = [f"{n_times} samples", f"{n_times / self.fs:g} s at {self.fs:g} Hz", f"{missing:.1%} missing"]
        for name in ("start_time", "format", "unit", "time_format"):
            if (value := getattr(self, name)) is not None:
                parts.append(f"{name}={str(value)!r}")
        return f"Recording({', '.join(parts)})"


def check_rate(fs: object) -> float:
    """`fs` as a float, if it can be a sampling rate."""
    if isinstance(fs, bool) or not isinstance(fs, Real) or not 0 < float(fs) < np.inf:
        raise ValueError(f"fs must be a positive sampling rate in Hz; got {fs!r}.")
    return float(fs)
