"""MbientLab's MetaMotion sensors: the exports of MetaBase and MetaWear."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table


def read_table(table: Table) -> Samples | None:
    """The accelerometer's file, by its Unix times: the offset that its local ones state ignores DST."""
    if (time := table.find("epoch? ms")) is None or table.find("elapsed s") is None:
        return None
    if table.request.columns is None and table.find_axes("{} axis (t|deg s)"):
        raise ValueError("This is another sensor's file, which is not in g. Pass the Accelerometer file.")
    return replace(table.read(Hints(time=time)), format="MetaMotion")
