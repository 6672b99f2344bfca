"""The steps of tracking, in order, and a long row in overlapping blocks. Time is in samples."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd.ridges.tracking._aim import Aim, guess_near, make_guess
from sksamd.ridges.tracking._coarse import Curve, coarse_curve
from sksamd.ridges.tracking._confidence import confidence
from sksamd.ridges.tracking._demodulator import Demodulator, Reading, turns_at_knots
from sksamd.ridges.tracking._harmonics import are_unrelated_tones, read_harmonics
from sksamd.ridges.tracking._interference import without_interference
from sksamd.ridges.tracking._lock import N_LOCKED, lock, on_knots
from sksamd.ridges.tracking._smoothing import interpolate
from sksamd.timefreq import (
    LONGEST_SURVEY,
    pyramid_of,
)

_LOCK_CYCLES = 1.35  # in the window's deviation
_FRAMES_PER_BLOCK = 2**16
_FRAMES_OF_OVERLAP = 2**9
_SHORTEST_BLOCK = 2**18


class Track(NamedTuple):
    """One row's harmonics at its frames, in Hz, the signal's unit and radians."""

    frequencies: Array  # (n_harmonics, n_frames)
    amplitudes: Array  # (n_channels, n_harmonics, n_frames), without the interference channels
    phases: Array  # as `amplitudes`
    confidence: Array  # (n_frames,)


def track(channels: Array, hop: int, aim: Aim, given_hz: Array | None = None, *, exact: bool = True) -> Track:
    """Follow the fundamental that `channels`, (n_channels, n_times) with NaN in gaps, have in common.

    Results are at every `hop`-th sample. `given_hz` is a fundamental at those frames: kept if it is `exact`,
    and otherwise refined.
    """
    n_frames = (channels.shape[1] - 1) // hop + 1
    longest = min(max(_FRAMES_PER_BLOCK * hop, _SHORTEST_BLOCK), LONGEST_SURVEY)
    count = math.ceil(n_frames / max(longest // hop, 4 * _FRAMES_OF_OVERLAP))
    edges = np.linspace(0, n_frames, count + 1).astype(int)
    parts: list[Track] = []
    for first, stop in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        start, end = max(first - _FRAMES_OF_OVERLAP, 0), stop + _FRAMES_OF_OVERLAP
        given = None if given_hz is None else given_hz[start:end] / aim.fs
        block = _track_block(channels[:, start * hop : end * hop], hop, aim, given, exact)
        if parts:
            slip = parts[-1].phases[..., -1] - block.phases[..., first - start - 1]
            block.phases[...] += 2 * np.pi * np.rint(slip / (2 * np.pi))[..., np.newaxis]
        parts.append(Track(*(values[..., first - start : stop - start] for values in block)))
    whole = Track(*(np.concatenate(values, axis=-1) for values in zip(*parts, strict=True)))
    if given_hz is not None and exact:
        whole.frequencies[0] = given_hz
    return whole


def _track_block(channels: Array, hop: int, aim: Aim, given: Array | None, exact: bool) -> Track:
    if channels.shape[1] == 1:
        doubled = _track_block(channels.repeat(2, axis=1), 2, aim, given, exact)
        return Track(*(values[..., :1] for values in doubled))
    own = without_interference(channels, aim.interference, aim.fs, aim.band) if aim.interference else channels
    pyramid, frames = pyramid_of(own), np.arange(0.0, own.shape[1], hop)
    lost = np.isnan(own) | (pyramid.scales == 0)[:, np.newaxis] if np.isnan(own.min()) else None
    if given is None:
        guess = make_guess(pyramid, aim)
        rough = coarse_curve(pyramid, guess, aim.smoothness)
    else:
        given = given.clip(0.1 / own.shape[1], 0.5)
        guess = guess_near(given, aim)
        rough = Curve(np.append(frames, own.shape[1] - 1), np.append(given, given[-1]))
    is_free = given is None or not exact
    knots, rates = start = on_knots(rough, _LOCK_CYCLES * guess.stretch, smooth=is_free)
    slow, fast = np.quantile(rates, [0.02, 0.9])
    highest = max(fast * (N_LOCKED + 0.5), rates.max() * (aim.n_harmonics + 0.5))
    demodulate = Demodulator(pyramid, lost, knots, slow, highest)
    if is_free:
        rates = lock(demodulate, start, guess, aim.smoothness)

    halves = demodulate(rates, 0.5, 2 * max(N_LOCKED, aim.n_harmonics) + 1)
    if given is None and not aim.is_tone and are_unrelated_tones(halves):
        return _track_block(channels, hop, dataclasses.replace(aim, is_tone=True), None, exact)
    trust = confidence(halves.powers[..., : 2 * N_LOCKED + 1], demodulate.sighted[:, -1])
    asked = Reading(*(values[:, :-1, : 2 * aim.n_harmonics + 1] for values in halves))
    spans, order = np.gradient(knots), np.arange(1, aim.n_harmonics + 1)
    offsets, amplitudes, angles = read_harmonics(asked, demodulate.sighted[:, :-1], aim.beta * rates * spans)
    curves = order * rates[:, np.newaxis] + offsets / (spans[:, np.newaxis] * (1 + aim.mu))
    curves[:, 0] = curves[:, 0].clip(*guess.band) if is_free else rates
    curves = curves.clip((order - aim.beta) * curves[:, :1], (order + aim.beta) * curves[:, :1])

    places = np.interp(frames, knots, np.arange(knots.size))
    before = places.astype(np.intp)
    since = (frames - knots[before]) * (rates[before] + interpolate(rates, places)) / 2
    turns = (turns_at_knots(knots, rates)[before] + since)[:, np.newaxis, np.newaxis]
    return Track(
        interpolate(curves, places).T * aim.fs,
        np.moveaxis(interpolate(amplitudes, places) * pyramid.scales[:, np.newaxis], 0, -1),
        np.moveaxis(2 * np.pi * order * turns + interpolate(angles, places), 0, -1),
        interpolate(trust, places) * (1 if lost is None else ~lost[:, ::hop].all(axis=0)),
    )
