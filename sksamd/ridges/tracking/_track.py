"""The steps of tracking, in order, and a long row in overlapping blocks. Time is in samples."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.ridges.tracking._coarse import Curve, Guess, coarse_curve
from sksamd.ridges.tracking._confidence import confidence
from sksamd.ridges.tracking._demodulator import Demodulator, Reading, turns_at_knots
from sksamd.ridges.tracking._harmonics import read_harmonics
from sksamd.ridges.tracking._interference import DISTURBED_CYCLES, is_narrow, without_interference
from sksamd.ridges.tracking._lock import N_LOCKED, lock, on_knots
from sksamd.ridges.tracking._smoothing import interpolate
from sksamd.timefreq import (
    LONGEST_SURVEY,
    N_TEETH,
    SIGMA_CYCLES,
    Pyramid,
    pyramid_of,
    resolved_spacing,
    survey,
)

_LOCK_CYCLES = 1.35  # in the window's deviation
_PULL, _DISTURBED_PULL = 0.05, 0.1  # the salience that is lost an octave from the usual rate
_ROOM = 2.2  # how far the fundamental may go beyond the rates that the survey saw
_PLAIN_PROFILE = 1 / np.arange(1, N_TEETH + 1)
_PULSE_PROFILE = np.pad([[1, 0.3]], ((0, 1), (0, N_TEETH - 2)))
_FRAMES_PER_BLOCK = 2**16
_FRAMES_OF_OVERLAP = 2**9
_SHORTEST_BLOCK = 2**18


@dataclasses.dataclass(frozen=True)
class Aim:
    """What to follow. The parameters are those of `MHRDRidgeExtractor`; None is any band."""

    fs: float
    band_hz: Band | None = None
    n_harmonics: int = 3
    interference: tuple[int, ...] = ()
    smoothness: float = 1.0
    beta: float = 0.0625
    mu: float = 0.0
    stretch: float = 1.0  # of the windows; longer ones tell close oscillations apart

    @property
    def band(self) -> Band:
        """In cycles a sample."""
        low, high = self.band_hz or (0, self.fs / 2)
        return low / self.fs, min(high / self.fs, 0.5)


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


def likely_band(channels: Array, aim: Aim) -> Band:
    """A band in Hz that holds the fundamental and little else; the whole band if nothing is clear."""
    seen = survey(channels[:, :LONGEST_SURVEY], aim.fs, aim.band, aim.n_harmonics)[0]
    low, high = (seen.rate(0.03) / 1.5, seen.rate(0.97) * 1.5) if seen.is_clear else aim.band
    return max(low, aim.band[0]) * aim.fs, min(high, aim.band[1]) * aim.fs


def _guess(pyramid: Pyramid, aim: Aim) -> Guess:
    low, high = aim.band
    if aim.interference and is_narrow(aim.band):
        # What is left of a disturbance would mislead a survey, so the middle of the band stands in for it.
        return Guess(aim.band, math.sqrt(low * high), _DISTURBED_PULL, _PULSE_PROFILE, DISTURBED_CYCLES)
    seen = survey(pyramid, aim.fs, aim.band, aim.n_harmonics)[0]
    usual = seen.rate(0.5)
    band = max(low, seen.rate(0.03) / _ROOM), min(high, max(usual * _ROOM, seen.rate(0.97) * 1.5))
    profile = seen.profile / (seen.profile.max() + 1e-30) + 0.2 * _PLAIN_PROFILE
    longer = aim.stretch * 2 ** round(math.log2(usual / resolved_spacing(usual)))
    return Guess(band, usual, _PULL, profile, DISTURBED_CYCLES if aim.interference else SIGMA_CYCLES * longer)


def _track_block(channels: Array, hop: int, aim: Aim, given: Array | None, exact: bool) -> Track:
    if aim.interference:
        channels = without_interference(channels, aim.interference, aim.fs, aim.band)
    if channels.shape[1] == 1:
        return Track(
            *(values[..., :1] for values in _track_block(channels.repeat(2, axis=1), 2, aim, given, exact))
        )
    pyramid, frames = pyramid_of(channels), np.arange(0.0, channels.shape[1], hop)
    lost = np.isnan(channels) | (pyramid.scales == 0)[:, np.newaxis] if np.isnan(channels.min()) else None
    if given is None:
        guess = _guess(pyramid, aim)
        rough, band = coarse_curve(pyramid, guess, aim.smoothness), guess.band
    else:
        rough = Curve(
            np.append(frames, channels.shape[1] - 1),
            np.append(given, given[-1]).clip(0.1 / channels.shape[1], 0.5),
        )
        band = max(aim.band[0], rough.frequencies.min() / 2), aim.band[1]
    is_free = given is None or not exact
    knots, rates = start = on_knots(
        rough, DISTURBED_CYCLES if aim.interference else _LOCK_CYCLES * aim.stretch, smooth=is_free
    )
    slow, fast = np.quantile(rates, [0.02, 0.9])
    highest = max(fast * (N_LOCKED + 0.5), rates.max() * (aim.n_harmonics + 0.5))
    demodulate = Demodulator(pyramid, lost, knots, slow, highest)
    if is_free:
        rates = lock(demodulate, start, band, aim.smoothness)

    halves = demodulate(rates, 0.5, 2 * max(N_LOCKED, aim.n_harmonics) + 1)
    trust = confidence(halves.powers[..., : 2 * N_LOCKED + 1], demodulate.sighted[:, -1])
    harmonics = Reading(*(values[:, :-1, : 2 * aim.n_harmonics + 1] for values in halves))
    spans, order = np.gradient(knots), np.arange(1, aim.n_harmonics + 1)
    offsets, amplitudes, angles = read_harmonics(
        harmonics, demodulate.sighted[:, :-1], aim.beta * rates * spans
    )
    own = order * rates[:, np.newaxis] + offsets / (spans[:, np.newaxis] * (1 + aim.mu))
    own[:, 0] = own[:, 0].clip(*band) if is_free else rates
    own = own.clip((order - aim.beta) * own[:, :1], (order + aim.beta) * own[:, :1])

    places = np.interp(frames, knots, np.arange(knots.size))
    before = places.astype(np.intp)
    since = (frames - knots[before]) * (rates[before] + interpolate(rates, places)) / 2
    turns = (turns_at_knots(knots, rates)[before] + since)[:, np.newaxis, np.newaxis]
    return Track(
        interpolate(own, places).T * aim.fs,
        np.moveaxis(interpolate(amplitudes, places) * pyramid.scales[:, np.newaxis], 0, -1),
        np.moveaxis(2 * np.pi * order * turns + interpolate(angles, places), 0, -1),
        interpolate(trust, places) * (1 if lost is None else ~lost[:, ::hop].all(axis=0)),
    )
