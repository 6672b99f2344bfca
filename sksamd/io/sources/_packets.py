"""Times for samples that a device stores in packets, with one stamp for each."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sksamd.io.sources._samples import Floats

_PACKETS_AT_ONCE = 4096


def packet_seconds(starts_s: Floats, sizes: NDArray, joined: NDArray[np.bool_], period_s: float) -> Floats:
    """The time of each sample, from that of each packet's first.

    Where a packet is `joined` to the next, its samples are spread evenly up to it, since a sensor misses its
    nominal rate by up to a few percent. Before a gap and at the end they keep the mean spacing of the joined
    packets, or else `period_s`.
    """
    if joined.any():
        period_s = np.diff(starts_s)[joined].sum() / sizes[:-1][joined].sum()
    spacing = np.r_[np.where(joined, np.diff(starts_s) / sizes[:-1], period_s), period_s]
    edges = np.r_[0, np.cumsum(sizes, dtype=np.int64)]
    seconds = np.arange(edges[-1], dtype=np.float64)
    for first in range(0, len(sizes), _PACKETS_AT_ONCE):
        some = slice(first, min(first + _PACKETS_AT_ONCE, len(sizes)))
        part = seconds[edges[some.start] : edges[some.stop]]
        part -= edges[some].repeat(sizes[some])
        part *= spacing[some].repeat(sizes[some])
        part += starts_s[some].repeat(sizes[some])
    return seconds
