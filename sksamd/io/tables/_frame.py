"""A pandas DataFrame as a source."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from sksamd.io.sources import Floats, Request, SampleError, Samples, Timeline, clock_timeline
from sksamd.io.tables._columns import Columns, Top
from sksamd.io.tables._dates import parse_stamps
from sksamd.io.tables._numbers import parse_number
from sksamd.io.tables._table import Hints, Table
from sksamd.io.tables._times import likeliest, numeric_timeline, spellings, text_timeline


class FrameTable(Table):
    """A DataFrame, whose time may be a column or the index."""

    def __init__(self, frame: pd.DataFrame, request: Request) -> None:
        if frame.empty:
            raise ValueError("The table is empty.")
        self.request = request
        self._series = [frame.iloc[:, position] for position in range(frame.shape[1])]
        names, index = [str(name) for name in frame.columns], frame.index
        if not types.is_integer_dtype(index) or index.name is not None:
            self._series.append(index.to_series())
            names.append("time" if index.name is None and index.dtype.kind == "f" else str(index.name))
        named = not all(types.is_integer(name) for name in frame.columns)
        rows = zip(*([str(cell) for cell in column.iloc[:100]] for column in self._series), strict=True)
        self._top = Top(names if named else None, [""] * len(names), list(rows))

    @property
    def top(self) -> Top:
        return self._top

    def read(self, hints: Hints) -> Samples:
        series, columns = self._series, self.columns(hints)
        try:
            values = np.array([_numbers(series[axis]) for axis in columns.axes]).T
            extra = tuple(_numbers(series[column]) for column in columns.extra)
            timeline = _timeline([series[c] for c in columns.time], columns, self.request.time_format)
        except SampleError as error:
            raise ValueError(f"In {_locate(error.index)}, {error.problem}") from None
        labels = None
        if columns.label is not None:
            codes, found = pd.factorize(series[columns.label])
            labels = np.array([*(str(label).strip() for label in found), ""], dtype=object)[codes]
        return Samples(values, timeline, "DataFrame", columns.unit, _locate, labels, extra=extra)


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
