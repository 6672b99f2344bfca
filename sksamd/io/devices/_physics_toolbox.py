"""The phone app Physics Toolbox. Its g-force has gravity; the ax, ay and az beside it have none."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table


def read_table(table: Table) -> Samples | None:
    """A recording of the g-force meter, alone or with other sensors."""
    if (axes := table.find_axes("gf{}( g)?")) is None:
        return None
    samples = table.read(Hints(axes=axes))
    unit = samples.unit or ("g" if table.request.columns is None else None)
    return replace(samples, format="Physics Toolbox", unit=unit)
