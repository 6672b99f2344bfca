"""A table whose top is known, so that a maker's reader can recognise it and say how to read the rest."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass

from sksamd.io.sources import File, Request, Samples
from sksamd.io.tables._columns import Columns, Top, choose_columns, words


@dataclass(frozen=True)
class Hints:
    """What a maker's reader knows of a table. Without `utc`, Unix times are on a local clock."""

    date_order: str | None = None
    utc: bool = True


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
        """The first column whose name, as lower-case `words`, matches `pattern` whole."""
        names = self.top.names or ()
        return next((i for i, name in enumerate(names) if re.fullmatch(pattern, words(name))), None)

    def columns(self) -> Columns:
        """The columns that `read` takes."""
        return choose_columns(self.top, self.request)
