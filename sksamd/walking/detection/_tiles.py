"""The network's pass over a recording. The tiles are fixed, so not even rounding depends on the caller."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._parallel import map_blocks
from sksamd.walking.detection._source import Source, Survey
from sksamd.walking.network import (
    FRAME_RATE,
    RATE,
    REACH_S,
    Frames,
    Network,
    describe,
    find_beats,
    resample,
)

_TILE_S, _TILE_SAMPLES = 480, 2**20
_LEAD_S = 2  # of nothing before and after a recording, as in training


class Track(NamedTuple):
    """The probabilities of walking and of running in each frame; when a step would fall, and how surely."""

    walking: Array
    running: Array
    beats_s: Array
    sharpness: Array
    step_share: float


def _held(samples: Array) -> Array:
    """`samples` with the nearest known row in place of each missing one, so that the filter does not ring."""
    missing = np.isnan(samples[:, 0])
    if not missing.any():
        return samples
    known = np.flatnonzero(~missing)
    return samples[known[np.searchsorted((known[:-1] + known[1:]) / 2, np.arange(len(samples)))]]


def _frames(network: Network, source: Source, present: Array, start: int, stop: int) -> Frames:
    """The frames of seconds `start` to `stop`, which may reach beyond the recording."""
    first, last = max(start, 0), min(stop, len(present))
    row = math.floor(first * source.fs)
    samples = _held(source.samples(row, math.ceil(last * source.fs)))
    axes = resample(samples.T, source.fs, RATE, (last - first) * RATE, first - row / source.fs)
    beyond = ((first - start) * RATE, (stop - last) * RATE)
    return network(
        describe(np.pad(axes, ((0, 0), beyond), "edge"), np.pad(present[first:last].repeat(RATE), beyond))
    )


def follow(network: Network, source: Source, survey: Survey, n_jobs: int | None) -> Track:
    """What `network` makes of the recording. Tiles without movement are skipped."""
    present = np.zeros(len(survey.known), bool)
    for start, stop in survey.stretches():
        present[start:stop] = True
    moving = survey.moving & present
    gait = np.zeros((2, len(present) * FRAME_RATE), np.float32)
    tile_s = int(np.clip(_TILE_SAMPLES / source.fs, REACH_S, _TILE_S))

    def fill(tile: slice) -> Array:
        seconds = tile.start * tile_s + np.flatnonzero(moving[tile.start * tile_s : tile.stop * tile_s])
        if not len(seconds):
            return np.empty((2, 0))
        start, stop = seconds[0], seconds[-1] + 1
        first, last = max(start - REACH_S, -_LEAD_S), min(stop + REACH_S, len(present) + _LEAD_S)
        frames = _frames(network, source, present, first, last)
        own = frames.gait[1:, (start - first) * FRAME_RATE : (stop - first) * FRAME_RATE]
        gait[:, start * FRAME_RATE : stop * FRAME_RATE] = own * moving[start:stop].repeat(FRAME_RATE)
        beats = find_beats(frames)
        beats[0] += first
        return beats[:, (start <= beats[0]) & (beats[0] < stop)]

    beats = map_blocks(fill, math.ceil(len(present) / tile_s), 1, n_jobs)
    beats_s, sharpness = np.hstack([np.empty((2, 0)), *beats])
    return Track(gait[0], gait[1], beats_s, sharpness, network.step_share)


def window_share(network: Network, windows: Array, fs: float) -> Array:
    """The mean probability of walking in each of `windows` (n, 3, n_times), each judged alone."""
    n_seconds = math.floor(windows.shape[-1] / fs + 0.5)
    present, inside = np.ones(n_seconds, bool), slice(_LEAD_S * FRAME_RATE, -_LEAD_S * FRAME_RATE)
    shares = np.zeros(len(windows))
    for index, window in enumerate(windows):
        if window.any():
            frames = _frames(network, Source(window.T, fs), present, -_LEAD_S, n_seconds + _LEAD_S)
            shares[index] = frames.gait[1, inside].mean()
    return shares
