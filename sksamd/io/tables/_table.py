"""A table whose top is known, so that a maker's reader can recognise it and say how to read the rest."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from sksamd.io.sources import File, Request, Samples
from sksamd.io.tables._columns import Columns, Top, choose_columns, words
from sksamd.io.tables._dates import possible_orders
from sksamd.io.tables._times import parse_start


@dataclass(frozen=True)
class Hints:
    """What a maker's reader knows of a table. The caller's own choices come first.

    `axes`, `time` and `extra` are positions of columns; a `time` of False means none. Without `utc`, Unix
    times are on a local clock. The first `skipped_lines` of a file are not part of the table.
    """

    axes: tuple[int, ...] | None = None
    time: int | Literal[False] | None = None
    extra: tuple[int, ...] = ()
    date_order: str | None = None
    utc: bool = True
    skipped_lines: int = 0


class Table(ABC):
    """`head` is the first lines of `file`, which may describe the table. A DataFrame has neither."""

    request: Request
    file: File | None = None
    head: str = ""

    @property
    @abstractmethod
    def top(self) -> Top:
        """The column names and the first rows."""

    @abstractmethod
    def read(self, hints: Hints) -> Samples:
        """All rows."""

    def find(self, pattern: str) -> int | None:
        """The first column whose name, as lower-case `words`, matches `pattern` whole, spaces aside."""
        names, pattern = (
            [words(name).replace(" ", "") for name in self.top.names or ()],
            pattern.replace(" ", ""),
        )
        return next((i for i, name in enumerate(names) if re.fullmatch(pattern, name)), None)

    def find_axes(self, pattern: str) -> tuple[int, ...] | None:
        """The columns that `find` gives for `pattern` with x, y and z in place of "{}", if all are there."""
        found = tuple(column for axis in "xyz" if (column := self.find(pattern.format(axis))) is not None)
        return found if len(found) == 3 else None

    def first_time(self, column: int | None) -> pd.Timestamp | None:
        """The date and time in the first row of `column`, if it can be read in just one way."""
        stamp = "" if column is None else self.top.rows[0][column]
        orders = possible_orders(stamp.encode())
        return parse_start(stamp, orders[0]) if len(orders) == 1 else None

    @property
    def times_are_chosen(self) -> bool:
        """Whether the caller has said where the times are or how to read them."""
        return self.request.time_column is not None or self.request.time_format is not None

    def columns(self, hints: Hints, top: Top | None = None) -> Columns:
        """The columns that `read` takes."""
        request = self.request
        axes = hints.axes if request.columns is None else request.columns
        time = hints.time if request.time_column is None else request.time_column
        chosen = choose_columns(top or self.top, replace(request, columns=axes, time_column=time))
        return replace(chosen, extra=tuple(hints.extra))
