"""Shimmer: the exports of Consensys, with a row of units under the names."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table, words

_SENSORS = ("wr", "ln")  # the wide range first, since the low-noise sensor clips at 2 g


def read_table(table: Table) -> Samples | None:
    """One device's calibrated signals."""
    names = [words(name).replace(" ", "") for name in table.top.names or ()]
    for sensor in _SENSORS:
        if axes := table.find_axes(f".*accel {sensor} {{}} cal"):
            several = sum(name.endswith(f"accel{sensor}xcal") for name in names) > 1
            return replace(table.read(Hints(axes=None if several else axes)), format="Shimmer")
    return None
