"""The iPhone and Apple Watch app SensorLog, which writes every sensor's latest value into each row."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table


def read_table(table: Table) -> Samples | None:
    """A log with the accelerometer, whose own stamps tell when each sample was taken."""
    if (axes := table.find_axes("accelerometer acceleration {}( g)?")) is None:
        return None
    time = table.find("accelerometer timestamp since reboot( s)?")
    samples = table.read(Hints(axes=axes, time=time))
    if time is not None and table.request.time_column is None:
        samples = samples.timed(start=table.first_time(table.find("logging time( txt)?")))
    return replace(samples, format="SensorLog")
