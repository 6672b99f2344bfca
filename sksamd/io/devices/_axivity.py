"""Axivity: .cwa files and the exports of OMGUI."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sksamd.io.devices import _actfast
from sksamd.io.sources import COPY_AGAIN, File, Samples, clock_timeline
from sksamd.io.tables import Hints, Table, is_unix_time, parse_number

_BLOCK_BYTES = 512


def read_table(table: Table) -> Samples | None:
    """An export of OMGUI, which has no names and starts each row with the device's clock."""
    if table.file is None or table.top.names is not None or (columns := table.columns()).time != (0,):
        return None
    if not (columns.time_is_text or is_unix_time(parse_number(table.top.rows[0][0]) or 0)):
        return None
    return replace(table.read(Hints(utc=False)), format="OMGUI")


def read_binary(file: File) -> Samples | None:
    """A .cwa file."""
    if file.read(4) != b"MD\xfc\x03":
        return None
    if (size := Path(file.path).stat().st_size) % _BLOCK_BYTES:
        raise ValueError(f"The file is truncated in block {size // _BLOCK_BYTES + 1}. {COPY_AGAIN}")
    # A block that fails its checksum becomes a gap, so that it does not cost the whole recording.
    content, nanoseconds, values = _actfast.decode(file, lenient=True)
    _spread_packets(nanoseconds, len(content["timeseries"]["low_frequency"]["datetime"]))
    return Samples(values, clock_timeline(nanoseconds, "device clock"), "Axivity .cwa", "g")


def _spread_packets(nanoseconds: NDArray[np.int64], n_packets: int) -> None:
    """Space each packet's samples evenly up to the next packet, in place.

    actfast steps through a packet at the nominal rate, which an AX3 misses by a few percent. Each packet
    would end in a false gap or, on a fast device, with time running backwards.
    """
    if n_packets < 2 or len(nanoseconds) % n_packets:
        return
    packets = nanoseconds.reshape(n_packets, -1)
    size = packets.shape[1]
    steps = np.diff(packets[:, 0]) / size
    usual = np.median(steps)
    steps = np.r_[np.where(np.abs(steps - usual) < 0.1 * usual, steps, usual), usual]
    for sample in range(1, size):
        packets[:, sample] = packets[:, 0] + np.rint(sample * steps).astype(np.int64)
