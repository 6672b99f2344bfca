"""What timestamps say about a sampling clock: its rate, its gaps and its precision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sksamd.io._delays import LONGEST_DELAY_S, undo_delays
from sksamd.io.sources import Floats, SampleError

# A longer pause is a gap however irregular the clock: half a step of walking fits into it.
_LONGEST_STEP_S = 0.25
_NEIGHBOURS = np.r_[-10:0, 1:11]
_BLOCK = 1 << 16
_ONE_TIME = (
    "Every sample has the same time, as when a spreadsheet rounds long numbers. Export the data again, or "
    "pass time_column=False with fs=."
)


@dataclass(frozen=True)
class Clock:
    """`gaps` holds each i for which samples are missing between samples i and i + 1."""

    start_s: float
    rate: float
    gaps: NDArray[np.intp]
    resolution_s: float


def checked_steps(times_s: Floats) -> Floats:
    """The steps between timestamps, which must be finite and never go back."""
    steps = np.diff(times_s)
    if len(steps) and steps.min() >= 0 and np.isfinite(times_s[[0, -1]]).all():
        return steps
    if not (finite := np.isfinite(times_s)).all():
        raise SampleError(int(finite.argmin()), "the time is missing. Fill it in or delete the row.")
    if not len(steps):
        raise ValueError(f"A recording needs at least 2 samples; got {len(times_s)}.")
    first = int((steps < 0).argmax())
    raise SampleError(
        first + 1,
        f"time runs backwards by {-steps[first]:g} s. Sort the rows by time if they are out of order, or "
        "split the recording here if the clock was reset or several recordings were joined.",
    )


def measure_clock(times_s: Floats, steps: Floats, longest_steps: float) -> Clock:
    """The clock behind strictly increasing timestamps. Its rate is count over duration outside gaps.

    A pause of up to `longest_steps` usual steps is not a gap, nor a longer one that is within the jitter.
    """
    sample = _sample(steps)
    resolution = _resolution(sample)
    gaps = _find_gaps(steps, sample, longest_steps, resolution)
    # Summed by runs: subtracting a gap of years from the whole would lose the digits that matter.
    duration = float((times_s[np.r_[gaps, len(steps)]] - times_s[np.r_[0, gaps + 1]]).sum())
    rate = (len(steps) - len(gaps)) / duration
    # Prefer the round rate whenever rounded timestamps cannot tell it from the measured one.
    n_runs = len(gaps) + 1  # each can be off by the resolution, and many partly cancel
    doubt = rate * min(resolution * min(n_runs, 3 * np.sqrt(n_runs)) / duration, 0.005)
    rounded = (round(rate, digits) for digits in range(4))
    rate = next((r for r in rounded if abs(r - rate) <= 1.01 * doubt), rate)
    return Clock(float(times_s[0]), rate, gaps, resolution)


def resolve_repeats(times_s: Floats, steps: Floats, values: Floats) -> tuple[Floats, NDArray[np.intp] | None]:
    """Strictly increasing times, and the rows they belong to (None for all).

    A stamp repeats because a row was written twice, and then the first is kept, or because the clock is
    coarser than the sampling, and then the rows that share it are spread evenly up to the next stamp.
    Late stamps are moved back to a steady clock. If they fit none, the rows of a batch count as sharing one.
    """
    if not steps.any():
        raise ValueError(_ONE_TIME)
    if _are_copies(steps, values):
        firsts = np.r_[0, np.flatnonzero(steps) + 1]
        return times_s[firsts], firsts
    if (punctual := undo_delays(times_s, steps)) is not times_s:
        # To the precision of the stamps, so that a clock that is steady within it counts as steady.
        if (resolution := _resolution(_sample(steps))) < 0.25 * np.median(_sample(np.diff(punctual))):
            punctual = times_s[0] + np.rint((punctual - times_s[0]) / resolution) * resolution
        times_s, steps = punctual, np.diff(punctual)
    if within_batch := _longest_step_in_batch(_sample(steps)):
        steps = np.where(steps > within_batch, steps, 0)
    if steps.all():
        return times_s, None
    firsts = np.r_[0, np.flatnonzero(steps) + 1]
    if len(firsts) < 2:
        raise ValueError(_ONE_TIME)
    sizes = np.diff(firsts, append=len(times_s))
    if (sizes > 1).mean() < 0.05:
        return times_s[firsts], firsts

    stamps = times_s[firsts]
    ticks = np.diff(stamps)
    tick = float(np.median(ticks))
    opens, closes = np.r_[True, ticks > 1.5 * tick], np.r_[ticks > 1.5 * tick, True]
    inner = ~(opens | closes)
    # A run starts and ends within a tick, so its outer groups keep the spacing of the inner ones.
    usual_size = sizes[inner].mean() if inner.any() else sizes.max()
    spacing = np.where(inner, np.r_[ticks, tick] / sizes, tick / np.maximum(usual_size, sizes))
    starts = np.where(opens & ~closes, np.r_[stamps[1:], 0] - sizes * spacing, stamps)
    group = np.repeat(np.arange(len(sizes)), sizes)
    return starts[group] + (np.arange(len(times_s)) - firsts[group]) * spacing[group], None


def _are_copies(steps: Floats, values: Floats) -> bool:
    """Whether rows share a stamp because they were written two or three times."""
    if steps.all():
        return False
    repeats = _sample(np.flatnonzero(steps == 0))
    copies = np.isclose(values[repeats], values[repeats + 1], rtol=0, atol=0, equal_nan=True)
    sizes = np.diff(np.flatnonzero(steps), prepend=-1, append=len(steps))
    return bool(np.median(sizes) <= 3 and copies.mean() > 0.95)


def _longest_step_in_batch(steps: Floats) -> float:
    """Where samples come in rushes between short pauses, as over Bluetooth, what parts the two; else 0."""
    limit = max(8 * float(np.median(steps)), 0.004)
    pauses = steps[steps > limit]
    if len(pauses) < 4 or (pause := np.median(pauses)) > LONGEST_DELAY_S:
        return 0
    return limit if steps[steps <= limit].sum() < 0.25 * pause * len(pauses) else 0


def _find_gaps(steps: Floats, sample: Floats, longest_steps: float, resolution: float) -> NDArray[np.intp]:
    low, typical, high = np.quantile(sample, [0.1, 0.5, 0.9], method="lower")
    certain = max(_LONGEST_STEP_S, 2.5 * typical)
    # Where over a tenth of the steps are gaps, the upper quantile is one of them and not jitter.
    high = high if high < certain else typical
    suspects = np.flatnonzero(steps > min(max(longest_steps * typical, high + 3 * (high - low)), certain))
    if _ends_of_packets(suspects, steps[suspects] / max(typical, 1e-12)):
        return suspects[steps[suspects] > min(2 * np.median(steps[suspects]), certain)]
    is_gap = np.empty(len(suspects), dtype=bool)
    for start in range(0, len(suspects), _BLOCK):
        block = suspects[start : start + _BLOCK]
        around = np.sort(steps.take(block[:, None] + _NEIGHBOURS, mode="wrap"), axis=1)
        step, usual = steps[block], around[:, len(_NEIGHBOURS) // 2]
        slower_stretch = step < 1.5 * around[:, -6]
        # After a late stamp the clock catches up, and nothing is lost. Rounding of stamps gains nothing.
        gains = usual[:, None] - around
        gains[gains <= min(1.01 * resolution, 0.3 * typical)] = 0
        caught_up = step - gains.sum(axis=1) < 1.5 * usual
        is_gap[start : start + _BLOCK] = (step > certain) | ~(slower_stretch | caught_up)
    return suspects[is_gap]


def _ends_of_packets(indices: NDArray[np.intp], lengths: Floats) -> bool:
    """Whether these long steps are a slow device's: it stamps each packet, and its samples nominally."""
    if len(indices) < 4:
        return False
    sizes, length = np.diff(indices), np.median(lengths)
    size = np.median(sizes)
    whole_samples_lost = abs(length - np.rint(length)) < 0.02
    return bool((sizes == size).mean() > 0.8 and length - 1 < 0.05 * size and not whole_samples_lost)


def _resolution(steps: Floats) -> float:
    """The last decimal place that the timestamps use, in seconds."""
    for resolution in (1e-2, 1e-3, 1e-4):
        if np.abs(steps - resolution * np.rint(steps / resolution)).max() < 2e-6:
            return resolution
    return 1e-6


def _sample(array: NDArray) -> NDArray:
    """At most `_BLOCK` entries, in stretches, since a plain stride could fall in step with a pattern."""
    if len(array) <= _BLOCK:
        return array
    starts = np.linspace(0, len(array) - 256, _BLOCK // 256).astype(np.intp)
    return array[(starts[:, None] + np.arange(256)).ravel()]
