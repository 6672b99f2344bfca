"""The phone app phyphox."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table

TABLES = ("raw data.csv", "accelerometer.csv")
SIGNS = ("meta",)


def read_table(table: Table) -> Samples | None:
    """One sensor's file."""
    if table.find("time s") is None or table.find(r"(linear )?(acceleration )?x m s 2") is None:
        return None
    return replace(table.read(Hints()), format="phyphox")
