"""actfast, which decodes the files of two makers."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sksamd._extras import import_extra
from sksamd.io.sources import COPY_AGAIN, File, Floats


def decode(file: File, lenient: bool = False) -> tuple[dict[str, Any], NDArray[np.int64], Floats]:
    """All that actfast finds, the times in nanoseconds, and the acceleration in g."""
    actfast = import_extra("actfast", "binary", f"Reading {file.path}")
    try:
        content = actfast.read(file.path, lenient=lenient)
    except ValueError as error:
        raise ValueError(f"actfast cannot read it, so it may be truncated: {error}. {COPY_AGAIN}") from error
    series = content["timeseries"].get("high_frequency", {})
    if not len(series.get("datetime", ())):
        raise ValueError(f"actfast found no samples in it. {COPY_AGAIN}")
    values = np.array(series["acceleration"], dtype=np.float64, order="F")
    return content, np.array(series["datetime"], dtype=np.int64), values
