"""The phone app Sensor Logger."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table

TABLES = ("totalacceleration.csv",)
SIGNS = ("totalacceleration.csv", "gravity.csv")


def read_table(table: Table) -> Samples | None:
    """One sensor's file."""
    if table.find("time") is None or table.find("seconds elapsed") is None:
        return None
    samples = table.read(Hints())
    return replace(samples, format="Sensor Logger", unit=samples.unit or "m/s^2")
