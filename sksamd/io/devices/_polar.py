"""Polar Sensor Logger. The sensor's clock is steady but seldom set, and the phone's is the reverse."""

from __future__ import annotations

from dataclasses import replace

from sksamd.io.sources import Samples
from sksamd.io.tables import Hints, Table


def read_table(table: Table) -> Samples | None:
    """An ACC file."""
    phone, sensor = table.find("phone timestamp"), table.find("sensor timestamp ns")
    if phone is None or sensor is None:
        return None
    if table.request.columns is None and not table.find_axes("{} mg"):  # a magnetometer's G is gauss
        raise ValueError(
            "This is another sensor's file, with no X [mg], Y [mg] and Z [mg]. Pass the ACC file."
        )
    samples = table.read(Hints(time=sensor))
    if table.request.time_column is None:
        samples = samples.timed(start=table.first_time(phone))
    return replace(samples, format="Polar")
