"""From a user's file to a `Recording`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd.io._open import open_path
from sksamd.io._recording import Recording, check_rate
from sksamd.io._timing import LOWEST_RATE_HZ, on_grid
from sksamd.io._units import (
    NO_GRAVITY,
    ONE_G,
    check_unit,
    guess_unit,
    sample_blocks,
    settle_unit,
    unit_of_blocks,
)
from sksamd.io.devices import read_table
from sksamd.io.sources import Floats, Request, SampleError, Samples
from sksamd.io.tables import FrameTable, check_time_format

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_LARGEST_G = 1000
_FILL_VALUE = 1e30  # and above: what some programs write for no data


def read_recording(
    source: Source,
    *,
    fs: float | None = None,
    unit: str | float | None = None,
    time_format: str | None = None,
    columns: Sequence[str | int] | None = None,
    time_column: str | int | Literal[False] | None = None,
) -> Recording:
    """Read triaxial acceleration from a file or a DataFrame, in g on a uniform grid.

    The format, the columns, the unit, the time format and the rate are detected; the result's repr shows
    what was found. Gaps, idle sleep and all-zero rows become NaN and are never interpolated over.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A delimited text file, which may be compressed; a device's .cwa, .bin or .gt3x file; an app's export,
        zipped or as a folder; a Parquet or Feather file (extra ``arrow``); or a workbook (extra ``excel``).
    fs : float, optional
        Sampling rate of the result in Hz. Rows with times are resampled to it; rows without are taken to
        have been sampled at it. By default the rate that the times show or the header states.
    unit : {"g", "m/s^2", "mg"} or float, optional
        Unit of the source, or for raw counts the number that stands for 1 g.
    time_format : str, optional
        For numbers, ``"s"``, ``"ms"``, ``"us"``, ``"ns"``, ``"min"``, ``"h"``, ``"days"``, or ``"excel"``
        or ``"matlab"`` for serial days. For text, ``"dayfirst"``, ``"monthfirst"``, ``"yearfirst"`` or a
        strptime pattern.
    columns : sequence of three str or int, optional
        The x, y and z columns, by name or by position from 0.
    time_column : str, int or False, optional
        The column of times, by name or position. False ignores the times of a table.

    Returns
    -------
    Recording

    Raises
    ------
    ValueError
        If the source is ambiguous, empty or truncated, holds epoch counts, is sampled below 10 Hz, or its
        time runs backwards or jumps by too much. The message names the file, the row and the remedy.

    Warns
    -----
    UserWarning
        If gravity has been removed from the acceleration, if a damaged part of a device's file is left out,
        or if what the file states disagrees with its timestamps.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sksamd import read_recording
    >>> table = pd.DataFrame({"Time": np.r_[0:4000:20, 5000:9000:20], "Z": 9.81, "Y": 0.0, "X": 0.3})
    >>> recording = read_recording(table)
    >>> recording.fs, recording.unit, recording.time_format
    (50.0, 'm/s^2', 'ms')
    >>> recording.acceleration[199:201].round(2)
    array([[0.03, 0.  , 1.  ],
           [ nan,  nan,  nan]])
    """
    recording, _, warning = read_source(source, Request(columns, time_column, time_format), fs, unit)
    if warning:
        warnings.warn(f"{_name(source)}: {warning}", UserWarning, stacklevel=2)
    return recording


def read_labelled(
    source: Source,
    label_column: str | int = True,
    *,
    fs: float | None = None,
    unit: str | float | None = None,
    **table: Any,
) -> tuple[Recording, NDArray[np.object_]]:
    """`read_recording`, and for each row of the result the nearest label, as text ("" for an empty cell)."""
    recording, labels, warning = read_source(source, Request(label_column=label_column, **table), fs, unit)
    if warning:
        warnings.warn(f"{_name(source)}: {warning}", UserWarning, stacklevel=2)
    assert labels is not None
    return recording, labels


def read_source(
    source: Source, request: Request, fs: float | None, unit: str | float | None
) -> tuple[Recording, NDArray | None, str]:
    """The recording, its labels, and any warning: returned, since threads and workers cannot catch one."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise TypeError(
            f"Expected a path or a DataFrame; got {type(source).__name__}. For an array in g, use "
            "Recording(acceleration, fs)."
        )
    fs, unit = check_options(request, fs, unit)
    with open_samples(source, request) as samples:
        return _to_recording(samples, request, fs, unit)


@contextmanager
def open_samples(source: Source, request: Request) -> Iterator[Samples]:
    """The rows of `source`. Errors in reading them, or in the block, come to name the file and the row."""
    try:
        with (
            nullcontext(read_table(FrameTable(source, request)))
            if isinstance(source, pd.DataFrame)
            else open_path(Path(source).expanduser(), request)
        ) as samples:
            _blank_missing_rows(samples.values)
            try:
                yield samples
            except SampleError as error:
                raise ValueError(f"In {samples.locate(error.index)}, {error.problem}") from None
    except ValueError as error:
        raise ValueError(f"{_name(source)}: {error}") from error.__cause__


def _name(source: Source) -> str:
    return "DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source)


def check_options(
    request: Request, fs: float | None, unit: str | float | None
) -> tuple[float | None, str | float | None]:
    """Refuse options that fit no file; return `fs` and `unit` in their usual spelling."""
    if fs is not None and (fs := check_rate(fs)) < LOWEST_RATE_HZ:
        raise ValueError(f"fs={fs:g} is too low: at least 10 Hz is needed to see walking. Is it in Hz?")
    check_time_format(request.time_format)
    columns = request.columns
    if columns is not None and (
        isinstance(columns, str)
        or not len(columns) == len(set(columns)) == 3
        or not all(isinstance(column, str | Integral) for column in columns)
    ):
        raise ValueError(
            f"columns must be three different names or positions, for x, y and z; got {columns!r}."
        )
    return fs, check_unit(unit)


def _to_recording(
    samples: Samples, request: Request, fs: float | None, unit: str | float | None
) -> tuple[Recording, NDArray | None, str]:
    samples, fs = on_grid(samples, fs, request)
    values, timeline = samples.values, samples.timeline
    if isinstance(stated := samples.unit, float):  # a maker's counts
        seen = unit_of_blocks(sample_blocks(values, fs) / stated)
        if unit is None:
            settle_unit(seen, "g")
            unit = stated
    else:
        seen = guess_unit(values, fs)
        unit = unit or settle_unit(seen, seen if seen == samples.other_unit else stated)
    if (one_g := ONE_G[unit] if isinstance(unit, str) else unit) != 1:
        values /= one_g
    shown = unit if isinstance(unit, str) else f"{unit:g} counts/g"
    recording = Recording(
        values, fs, timeline.start, format=samples.format, unit=shown, time_format=timeline.format
    )
    samples = samples.doubting(f"{NO_GRAVITY}." if seen == "gravity-free" else "", _doubt_of_peak(values, fs))
    return recording, samples.labels, " ".join(samples.doubts)


def _doubt_of_peak(values: Floats, fs: float) -> str:
    """A warning if a value in g is beyond any worn sensor's range, as when a header is taken for samples."""
    peaks = np.fmax(np.fmax.reduce(values), -np.fmin.reduce(values))
    if not peaks.max() > _LARGEST_G:
        return ""
    at_s = np.nanargmax(np.abs(values[:, peaks.argmax()])) / fs
    return f"It reaches {peaks.max():.3g} g after {at_s:.2f} s, beyond any sensor. Check that row."


def _blank_missing_rows(values: Floats) -> None:
    """Make a row all NaN if it is all zero, which is how devices write no data, or has an unusable axis."""
    x, y, z = values.T
    missing = (x == 0) & (y == 0) & (z == 0)
    if not -_FILL_VALUE < values.min() <= values.max() < _FILL_VALUE:
        for axis in values.T:
            missing |= ~((axis > -_FILL_VALUE) & (axis < _FILL_VALUE))
    if missing.all():
        raise ValueError("There are no samples: every row is zero or has an empty axis. Check the export.")
    values[np.flatnonzero(missing)] = np.nan
