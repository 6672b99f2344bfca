"""Xsens and Movella: the text exports of MT Manager and of DOT, which count packets and ticks."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from sksamd.io.sources import Floats, Samples
from sksamd.io.tables import Hints, Table, parse_start

_START = re.compile(r"Start ?Time\W+(\d{4}-\d\d-\d\d)[_ ](\d\d:\d\d:\d\d)(?:[_.](\d{3}))?")
_COUNTER_TURNS = (2**16, 2**32)
_TICK_TURNS = (864_000_000, 2**32)  # some models start again after a day


def read_table(table: Table) -> Samples | None:
    """One sensor's file."""
    ticks = table.find("sample time fine")
    counter = table.find("(packet )?counter" if table.head.startswith("//") else "packet counter")
    if (ticks is None and counter is None) or not table.find_axes("(free )?acc {}"):
        return None
    if table.times_are_chosen or (ticks is None and table.columns(Hints()).time):
        samples = table.read(Hints())
    else:
        clocks = {name: at for name, at in (("ticks", ticks), ("counter", counter)) if at is not None}
        samples = table.read(Hints(time=False, extra=tuple(clocks.values())))
        filled = {
            name: cells for name, cells in zip(clocks, samples.extra, strict=True) if np.isfinite(cells).any()
        }
        samples = _timed(samples, filled.get("ticks"), filled.get("counter"))
    if samples.timeline.start is None and (start := _START.search(table.head)):
        samples = samples.timed(start=parse_start(f"{start[1]} {start[2]}.{start[3] or 0}", "yearfirst"))
    # Others borrow these names for tables in g.
    return replace(
        samples, format="Xsens", unit=samples.unit or "m/s^2", other_unit=None if samples.unit else "g"
    )


def _timed(samples: Samples, ticks: Floats | None, counter: Floats | None) -> Samples:
    """`samples` by their ticks, checked against the counter; or without ticks by the counter."""
    if ticks is not None and counter is not None and not (np.isfinite(ticks).all() and np.ptp(ticks)):
        ticks = None
    numbers = None if counter is None else _unwound(counter, _COUNTER_TURNS, samples)
    if ticks is None:
        return samples if numbers is None else samples.timed(numbers=numbers, format="packet counter")

    ticks = _unwound(ticks, _TICK_TURNS, samples)
    steps = np.diff(ticks)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    # MT devices count 0.1 ms, so at most 1,000 a sample. DOT counts microseconds, at least 8,333 a sample.
    tick_s, name = (1e-4, "0.1 ms ticks") if step < 1500 else (1e-6, "us")
    samples = samples.timed(seconds=ticks * tick_s, format=name)
    if numbers is not None and len(steps):
        counted = np.diff(numbers) / max(float(np.median(np.diff(numbers))), 1)
        if (unseen := np.flatnonzero(counted > steps / step + 0.75)).size:
            return samples.doubting(
                f"PacketCounter skips {(counted - steps / step)[unseen].sum():,.0f} samples where "
                f"SampleTimeFine, which is used, shows no gap; first in {samples.locate(unseen[0] + 1)}."
            )
    return samples


def _unwound(counts: Floats, turns: tuple[int, ...], samples: Samples) -> Floats:
    """Counts from the first, past each point where they start again from zero."""
    if not (usable := np.abs(counts) < 2**63).all():
        raise ValueError(
            f"In {samples.locate(int(usable.argmin()))}, the counter or the time is missing. Delete the row."
        )
    turn = next((turn for turn in turns if counts.max() < turn), np.inf)
    steps = np.diff(counts, prepend=counts[0])
    return np.cumsum(np.where(steps < -turn / 2, steps + turn, steps))
