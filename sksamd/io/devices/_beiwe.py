"""Beiwe's tables, which are in g from iOS and in m/s² from Android."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table


def read_table(table: Table) -> Samples | None:
    """An hour's accelerometer file."""
    if table.find("timestamp") is None or table.find("utc time") is None:
        return None
    return replace(table.read(Hints()), format="Beiwe")
