"""Timestamps that tell when a sample arrived, and not when it was taken.

A busy phone or a radio link stamps samples late, never early, and the next ones catch up in a rush. So the
lateness against a steady clock, ``times - period * arange(n)``, has a floor, which rises only where samples
are lost. That floor gives the times of sampling.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from sksamd.io.sources import Floats

LONGEST_DELAY_S = 2.0

_STRETCH = 1 << 13  # samples that share one period
_SHORTEST_WINDOW = 200  # samples; over fewer, an irregular clock can pass for a steady one
_LONG_STEP, _SHORT_STEP, _LATE = 2.5, 0.4, 1.5  # in periods


def undo_delays(times_s: Floats, steps: Floats) -> Floats:
    """The times of sampling, from the same start. `times_s` itself if no stamps are late."""
    result = times_s
    edges = np.linspace(0, len(times_s), -(-len(times_s) // _STRETCH) + 1).astype(np.intp)
    for first, end in pairwise(edges.tolist()):
        around = slice(max(first - _STRETCH // 8, 0), end + _STRETCH // 8)
        near = steps[around.start : around.stop - 1]
        if len(near) < 20 or near.min() > _SHORT_STEP * near.mean() or not _has_rushes(near):
            continue
        if (punctual := _on_steady_clock(times_s[around], near)) is not None:
            result = times_s.copy() if result is times_s else result
            result[first:end] = punctual[first - around.start : end - around.start]
    if result is not times_s:
        np.maximum.accumulate(result, out=result)  # where two stretches meet
        result += times_s[0] - result[0]
    return result


def _has_rushes(steps: Floats) -> bool:
    """Whether there are both long and short steps, and not only because the stamps are coarse."""
    brief = steps[steps <= LONGEST_DELAY_S]
    if not brief.any():
        return False
    period, tick = brief.mean(), brief[brief > 0].min()
    if brief.max() < _LONG_STEP * period or brief.min() > _SHORT_STEP * period:
        return False
    return not (tick > 1.5 * period and np.abs(brief / tick - np.rint(brief / tick)).max() < 0.01)


def _on_steady_clock(times: Floats, steps: Floats) -> Floats | None:
    """None if late stamps on a steady clock do not explain `times`, as when the rate really changes."""
    from scipy.ndimage import minimum_filter1d, uniform_filter1d  # slow to import, and seldom needed

    period = _period_between_punctual_stamps(times, steps)
    window = int(min(max(2 * LONGEST_DELAY_S / period, _SHORTEST_WINDOW), _STRETCH // 8))
    steady = period * np.arange(len(times))
    floor = minimum_filter1d(times - steady, window, mode="nearest", origin=-(window // 2))  # looks ahead
    delays = times - steady - floor

    pauses = (steps > _LONG_STEP * period) & (steps <= LONGEST_DELAY_S)
    gains = np.where(delays[:-1] > _LATE * period, np.maximum(period - steps, 0), 0)
    if not pauses.any() or gains[steps < _SHORT_STEP * period].sum() <= 0.5 * gains.sum():
        return None
    if np.quantile(delays, 0.9) > 3 * np.median(steps[pauses]) or delays.max() > 3 * steps[pauses].max():
        return None
    # A sample just before a pause has waited for no other, so its delay is the link's own jitter.
    jitter = _LATE * period + float(np.quantile(delays[:-1][pauses], 0.8))
    if (floor[:-window] - floor[window:]).max(initial=0) > jitter + 0.005 * window * period:
        return None

    tail = len(steps) - int(pauses[::-1].argmax())  # the first sample after the last pause
    if steps[tail:].sum() <= _SHORT_STEP * period * (len(steps) - tail):
        floor[tail:] = floor[tail - 1]  # the stamps end before they have caught up
    rises = np.diff(floor)
    lost = np.r_[0, np.cumsum(np.where(rises > jitter, rises, 0))]
    return steady + lost + uniform_filter1d(floor - lost, window, mode="nearest")


def _period_between_punctual_stamps(times: Floats, steps: Floats) -> float:
    """Count over duration between stamps that lie in no rush, wherever nothing is lost between them."""
    period = float(steps[steps <= LONGEST_DELAY_S].mean())
    punctual = steps > _LONG_STEP * period
    punctual[1::25] |= np.minimum(steps[:-1:25], steps[1::25]) > _SHORT_STEP * period
    counts, durations = np.diff(np.flatnonzero(punctual)), np.diff(times[:-1][punctual])
    if len(counts) < 3:
        return period
    surplus = np.abs(durations - counts * np.quantile(durations / counts, 0.5, method="lower"))
    whole = surplus <= 4 * np.median(surplus) + 0.5 * period
    return max(float(durations[whole].sum() / counts[whole].sum()), 0.1 * period)
