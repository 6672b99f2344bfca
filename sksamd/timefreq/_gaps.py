"""Gaps in signals, which are runs of NaN."""

import numpy as np

from sksamd._jit import Array


def bridge_gaps(signals: Array) -> Array:
    """`signals` with a straight line across each gap, in a copy if they have any. An empty channel is 0."""
    gappy = np.isnan(signals.min(axis=-1))
    if not gappy.any():
        return signals
    bridged = signals.copy()
    for index in np.argwhere(gappy):
        channel = bridged[tuple(index)]
        lost = np.isnan(channel)
        before = np.flatnonzero(lost[1:] != lost[:-1])
        shores = before + lost[before]
        channel[lost] = np.interp(np.flatnonzero(lost), shores, channel[shores]) if shores.size else 0
    return bridged
