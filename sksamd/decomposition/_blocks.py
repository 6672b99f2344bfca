"""A signal of any length, as overlapping blocks that are decomposed one by one. Time is in samples."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from sksamd._jit import Array
from sksamd.decomposition._component import Component, total
from sksamd.decomposition._curves import rates_at_frames, with_gaps
from sksamd.decomposition._cycle_model import complete
from sksamd.decomposition._landmarks import Side, find_landmarks, marks_of
from sksamd.decomposition._peeling import peel
from sksamd.decomposition._presence import silenced
from sksamd.decomposition._proposals import Proposer, Settings
from sksamd.decomposition._search import Found
from sksamd.decomposition._slots import Slot
from sksamd.decomposition._spiky import mark_confidence, with_harmonics
from sksamd.ridges import without_interference
from sksamd.timefreq import Grid, centre_and_scale

_MOST_COMPONENTS = 64
_MOST_HARMONICS = 2000
_USUAL_BLOCK = 2**16  # samples; its arrays stay in the cache
_FEWEST_WINDOWS = 24  # in a block
_OVERLAP_WINDOWS = 2
_WINDOW_CYCLES = 3  # of the slowest rate that a band allows
_SAME_RATE = 0.3  # the logarithm of a ratio up to which a component continues one of the block before


class Strand(NamedTuple):
    """One component within one block."""

    start: int
    part: Component
    scales: Array  # (n_channels,): the signal's unit
    confidence: Array  # at each frame
    landmarks: Array  # from the start of the signal


class Row(NamedTuple):
    """A signal's components, each as the strands of the blocks that hold it."""

    components: list[list[Strand]]
    blocks: list[slice]
    settled: bool


def check_size(n_components: int, n_harmonics: int | str) -> None:
    """Refuse more than a block's memory and time allow for."""
    if n_components > _MOST_COMPONENTS:
        raise ValueError(f"{n_components} components are too many: the limit is {_MOST_COMPONENTS}.")
    if not isinstance(n_harmonics, str) and n_components * n_harmonics > _MOST_HARMONICS:
        raise ValueError(
            f"{n_components} components of n_harmonics={n_harmonics} are too many: the limit is "
            f"{_MOST_HARMONICS} harmonics in all."
        )


def plan_blocks(n_times: int, grid: Grid, slots: list[Slot]) -> list[slice]:
    """Blocks that start on frames, and overlap by enough cycles for their ends not to count."""
    lows = [slot.band[0] if slot.known is None else float(slot.known.min()) for slot in slots]
    window = max(grid.window, *(min(_WINDOW_CYCLES / low, 30 * grid.window) if low else 0 for low in lows))
    overlap = math.ceil(max(_OVERLAP_WINDOWS * window, _USUAL_BLOCK / 32) / grid.hop) * grid.hop
    count = max(round(n_times / max(_USUAL_BLOCK, _FEWEST_WINDOWS * window, 8 * overlap)), 1)
    starts = [round(index * (n_times - overlap) / count / grid.hop) * grid.hop for index in range(count)]
    return [
        slice(a, b)
        for a, b in zip(starts, [*(start + overlap for start in starts[1:]), n_times], strict=True)
    ]


def decompose_row(
    channels: Array,
    slots: list[Slot],
    settings: Settings,
    interference: tuple[int, ...],
    advance: Callable[[float], object],
) -> Row:
    """Decompose `channels`, (n_channels, n_times) with NaN in gaps. `advance` is told each share done."""
    grid = settings.tracker.grid
    blocks, settled = plan_blocks(channels.shape[1], grid, slots), True
    components: list[list[Strand]] = [[] for _ in slots]
    sides: list[Side | None] = [None] * len(slots)
    for block in blocks:
        frames = slice(block.start // grid.hop, grid.n_frames(block.stop))
        own = [slot if slot.known is None else slot._replace(known=slot.known[frames]) for slot in slots]
        signal, seen, scales = _prepared(channels[:, block], own, settings, interference)
        found, has_settled = peel(signal, seen, own, settings) if signal.any() else ([], True)
        settled &= has_settled
        if settings.counts:
            found = _continued(found, components)
        rest = (signal - total([each.part for each in found])) * seen
        for each in found:
            (part, confidence), slot = _finished(each, rest, seen, settings), each.slot
            landmarks, sides[slot] = _landmarks(part, sides[slot], seen)
            components[slot].append(Strand(block.start, part, scales, confidence, landmarks + block.start))
        advance(1 / len(blocks))
    if settings.counts:
        components = sorted(
            filter(None, components), key=lambda strands: np.mean([s.part.rate for s in strands])
        )
    return Row(components, blocks, settled)


def _prepared(
    channels: Array, slots: list[Slot], settings: Settings, interference: tuple[int, ...]
) -> tuple[Array, Array, Array]:
    """Channels of like size that are zero in their gaps, where they are seen, and their scales."""
    if interference:
        low, high = min(slot.band[0] for slot in slots), max(slot.band[1] for slot in slots)
        channels = without_interference(channels, interference, settings.tracker.grid.fs, (low, high))
    seen = ~np.isnan(channels)
    signal, scales = np.zeros(channels.shape), np.ones(len(channels))
    for index, channel in enumerate(channels):
        if seen[index].any():
            signal[index, seen[index]], scales[index] = centre_and_scale(channel[seen[index]])
    # Wander would otherwise decide how much a channel counts.
    slowest = max(min(slot.band[0] for slot in slots), 2 / settings.tracker.grid.window)
    sizes = np.linalg.norm(Proposer(seen, settings).trend(slowest).remove(signal), axis=1)
    sizes = np.maximum(sizes, 1e-6 * np.linalg.norm(signal, axis=1)) / np.sqrt(
        np.maximum(seen.sum(axis=1), 1)
    )
    is_live = sizes > 0
    signal[is_live] /= sizes[is_live, np.newaxis]
    return signal, seen | ~is_live[:, np.newaxis] & seen[is_live].any(axis=0), scales * sizes


def _finished(found: Found, rest: Array, seen: Array, settings: Settings) -> tuple[Component, Array]:
    """A component with all its harmonics and zero where it is absent, and its confidence at each frame."""
    (part, _, confidence), tracker = found, settings.tracker
    if part.rhythm is not None:
        confidence = np.interp(
            np.arange(0, seen.shape[1], tracker.hop), part.rhythm.marks, mark_confidence(part.rhythm)
        )
        part = with_harmonics(part, settings.n_harmonics)
    else:
        if confidence is None:
            alone = with_gaps(rest + part.wave, seen)
            confidence = tracker.judge(alone, rates_at_frames(part.phase, tracker.hop)).confidence
        if settings.shape_model != "polynomial" and confidence.min() <= 0.5:
            residual = Proposer(seen, settings).trend(part.slowest).remove(rest)
            part = silenced(part, residual, seen, confidence, tracker.hop)
    return part, confidence[:: tracker.grid.hop // tracker.hop] * seen[:, :: tracker.grid.hop].any(axis=0)


def _landmarks(part: Component, side: Side | None, seen: Array) -> tuple[Array, Side | None]:
    n_times = part.phase.size
    marks = (
        marks_of(part.phase, np.arange(n_times))
        if part.rhythm is None
        else complete(part.rhythm.marks, n_times)
    )
    landmarks, side = find_landmarks(part.wave, marks, side, stretches=part.rhythm is None)
    return landmarks[seen[:, np.rint(landmarks).astype(int)].any(axis=0)], side


def _continued(found: list[Found], components: list[list[Strand]]) -> list[Found]:
    """`found`, each in the place of the component that it continues, or else in an empty one."""
    costs = np.full((len(found), len(components)), _SAME_RATE)
    for column, strands in enumerate(components):
        if strands:
            before = strands[-1].part.rate_below(0.5, focus=strands[-1].part.phase.size)
            costs[:, column] = [abs(math.log(each.part.rate_below(0.5, focus=0) / before)) for each in found]
    return [
        found[row]._replace(slot=column) for row, column in zip(*linear_sum_assignment(costs), strict=True)
    ]
