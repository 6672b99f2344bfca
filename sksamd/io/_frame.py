"""A pandas DataFrame as a source."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from sksamd.io._clock import Floats
from sksamd.io._columns import Columns, choose_columns
from sksamd.io._dates import parse_stamps
from sksamd.io._errors import SampleError
from sksamd.io._numbers import parse_number
from sksamd.io._samples import Request, Samples, Timeline
from sksamd.io._times import clock_timeline, likeliest, numeric_timeline, spellings, text_timeline
from sksamd.io._vendors import Export, export_by_columns


def read_frame(frame: pd.DataFrame, request: Request) -> Samples:
    """The samples of `frame`, whose time may be a column or the index."""
    if frame.empty:
        raise ValueError("The table is empty.")
    named = not all(types.is_integer(name) for name in frame.columns)
    series = [frame.iloc[:, position] for position in range(frame.shape[1])]
    names = [str(name) for name in frame.columns]
    if not types.is_integer_dtype(frame.index) or frame.index.name is not None:
        series.append(frame.index.to_series())
        names.append(
            "time" if frame.index.name is None and frame.index.dtype.kind == "f" else str(frame.index.name)
        )
    rows = list(zip(*([str(cell) for cell in column.iloc[:100]] for column in series), strict=True))
    columns = choose_columns(names if named else None, [""] * len(names), rows, request)
    export = export_by_columns(names, columns, clock_times=False) or Export("DataFrame")

    try:
        values = np.array([_numbers(series[axis]) for axis in columns.axes]).T
        timeline = _timeline([series[column] for column in columns.time], columns, request.time_format)
    except SampleError as error:
        raise ValueError(f"In {_locate(error.index)}, {error.problem}") from None
    labels = None
    if columns.label is not None:
        codes, found = pd.factorize(series[columns.label])
        labels = np.array([*(str(label).strip() for label in found), ""], dtype=object)[codes]
    return Samples(values, timeline, export.format, columns.unit or export.unit, _locate, labels)


def _locate(index: int) -> str:
    return f"row {index} (counted from 0)"


def _numbers(column: pd.Series) -> Floats:
    if types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = [parse_number(str(cell)) for cell in column.astype(object).where(column.notna(), "")]
    if None in numbers:
        row = numbers.index(None)
        raise SampleError(row, f"{column.iloc[row]!r} in column {column.name!r} is not a number. Correct it.")
    return np.array(numbers, dtype=np.float64)


def _timeline(parts: list[pd.Series], columns: Columns, time_format: str | None) -> Timeline:
    if not parts:
        return Timeline()
    times = parts[-1]
    missing = times.isna() | (np.isinf(times) if times.dtype.kind == "f" else False)
    if missing.any():
        raise SampleError(int(missing.to_numpy().argmax()), "the time is missing. Drop the row.")
    if times.dtype.kind in "Mm" and len(parts) == 1:
        dated = times.dtype.kind == "M"
        index = pd.DatetimeIndex(times) if dated else pd.TimedeltaIndex(times)
        timeline = clock_timeline(
            index.as_unit("ns").asi8.copy(), "datetime", getattr(index, "tz", None), dated
        )
        return timeline if dated else replace(timeline, format="timedelta")
    if not columns.time_is_text:
        return numeric_timeline(_numbers(times).copy(), time_format or columns.time_unit)

    stamps = np.array([" ".join(map(str, cells)).encode() for cells in zip(*parts, strict=True)])
    ways, timelines = spellings(stamps[0], time_format), []
    for way in ways:
        try:
            timelines.append(text_timeline(parse_stamps(stamps, way), stamps[0], way))
        except SampleError:
            if way == ways[-1] and not timelines:
                raise
    return likeliest(timelines, stamps[0])
