"""Teaching a ready-made network the user's own recordings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from sksamd._jit import Array
from sksamd.walking.detection._bouts import find_bouts
from sksamd.walking.detection._gaps import runs
from sksamd.walking.detection._labels import Labelled
from sksamd.walking.detection._source import SHORTEST_S, Source
from sksamd.walking.detection._tiles import Track, follow
from sksamd.walking.network import (
    FRAME_RATE,
    OTHER,
    RUNNING,
    TAKE_RATE,
    WALKING,
    Example,
    Network,
    Take,
    examples_of,
    make_take,
    phase_of_steps,
    replay,
    train,
    with_gain,
)

_SCENE_S, _BATCH, _RATE = 30, 16, 0.002
_FEWEST_BATCHES, _MOST_BATCHES, _PASSES = 100, 1500, 6
_SPEED_SPREAD, _GAIN_SPREAD = 0.1, 0.2
_STEP_SHARES = (0.0, 0.3, 0.45, 0.65, 0.7, 0.75, 0.8, 0.85)
_FEWEST_MARKS, _STEADY_LEAD, _SHARED_LEAD = 20, 0.4, 0.8  # leads are lengths of mean unit vectors
_RAYLEIGH = 3  # Rayleigh's test at 5%
_CHUNK_S, _FEWEST_STEPS = 600, 4


class _Heard(NamedTuple):
    """A recording, and what a network makes of it."""

    labelled: Labelled
    source: Source
    stretches: Array
    track: Track

    @classmethod
    def by(cls, network: Network, labelled: Labelled) -> Self:
        source = Source(labelled.acceleration, labelled.fs)
        survey = source.survey(_CHUNK_S, None)
        return cls(labelled, source, survey.stretches(), follow(network, source, survey, None))

    def steps_s(self, share: float) -> Array:
        track = self.track._replace(step_share=share)
        bouts = find_bouts(track, self.stretches, self.source.duration_s, _FEWEST_STEPS)
        return np.concatenate([[], *(bout.steps_s for bout in bouts)])


def _clock_errors(recordings: list[_Heard]) -> Array:
    """How far each recording's marks are ahead of where the others put them, in steps.

    Marks from video often have an offset of their own in each recording, which no network could learn.
    """
    leads = np.zeros(len(recordings), complex)
    for number, each in enumerate(recordings):
        if each.labelled.steps_s is not None:
            phase = phase_of_steps(each.labelled.steps_s, each.steps_s(each.track.step_share))
            turns = np.exp(2j * np.pi * phase[np.isfinite(phase)])
            if len(turns) >= _FEWEST_MARKS and abs(turns.mean()) > _STEADY_LEAD:
                leads[number] = turns.mean() / abs(turns.mean())
    total, count = leads.sum(), np.count_nonzero(leads)
    if abs(total) >= _SHARED_LEAD * count:
        return np.zeros(len(leads))
    # A shared lead is the user's own event, such as the heel strike, unless it could be chance.
    shared = total if abs(total) ** 2 > _RAYLEIGH * count else 1
    return np.where(leads == 0, 0, np.angle(leads / shared)) / (2 * np.pi)


def _takes(recording: _Heard, clock_error: float) -> Iterator[Take]:
    """Each labelled stretch. What the labels leave open, running or steps, stays as the network has it."""
    labelled, source, stretches, track = recording
    for start, stop in stretches:
        first, last = source.rows(np.array([start, stop]))
        if labelled.gait[first:last].max() < OTHER:
            continue
        take = make_take(source.samples(first, last), source.fs, labelled.gait[first:last])
        times = first / source.fs + take.times_s
        frames = np.minimum(times * FRAME_RATE, len(track.running) - 1).astype(np.intp)
        gait = np.where((take.gait == OTHER) & (track.running[frames] > 0.5), np.int8(RUNNING), take.gait)
        phase = phase_of_steps(track.beats_s if labelled.steps_s is None else labelled.steps_s, times)
        yield Take(take.axes, gait, phase - clock_error)


def _batches(takes: list[Take], rng: Generator) -> Iterator[list[Example]]:
    """Scenes around labelled moments, a little slower or faster and gentler or stronger."""
    spans = [(take, start, stop) for take in takes for start, stop in runs(take.gait >= OTHER)]
    odds = np.cumsum([stop - start for _, start, stop in spans])

    def scene() -> Take:
        take, start, stop = spans[np.searchsorted(odds, rng.uniform(0, odds[-1]))]
        lags = np.arange(-_SCENE_S / 2, _SCENE_S / 2, 1 / TAKE_RATE) * rng.lognormal(0, _SPEED_SPREAD)
        times = rng.uniform(start, stop) / TAKE_RATE + lags
        played = replay(take, times[(times >= 0) & (times < take.duration_s)])
        return with_gain(played, rng.lognormal(0, _GAIN_SPREAD))

    while True:
        yield examples_of([scene() for _ in range(_BATCH)])


def _best_step_share(network: Network, recordings: list[Labelled]) -> float:
    """The share that counts the marked steps best, since people differ on whether a shuffle is a step."""
    shares = sorted([network.step_share, *_STEP_SHARES], key=lambda share: abs(share - network.step_share))
    errors = np.zeros(len(shares))
    for labelled in recordings:
        if labelled.steps_s is not None:
            heard = _Heard.by(network, labelled)
            errors += [abs(len(heard.steps_s(share)) - len(labelled.steps_s)) for share in shares]
    return shares[errors.argmin()]


def fine_tune(network: Network, recordings: list[Labelled]) -> Network:
    """`network` after some passes over `recordings`. The same input gives the same result."""
    heard = [_Heard.by(network, labelled) for labelled in recordings]
    takes = [take for each in zip(heard, _clock_errors(heard), strict=True) for take in _takes(*each)]
    walking = sum(np.count_nonzero(take.gait == WALKING) for take in takes)
    labelled = sum(np.count_nonzero(take.gait >= OTHER) for take in takes)
    if not 0 < walking < labelled:
        raise ValueError(
            f"The labels give {walking / TAKE_RATE:.0f} s of walking and "
            f"{(labelled - walking) / TAKE_RATE:.0f} s of anything else, in stretches of {SHORTEST_S} s or "
            "more without a gap. Give some of both."
        )
    wanted = _PASSES * labelled / (TAKE_RATE * _SCENE_S * _BATCH)
    n_batches = int(np.clip(wanted, _FEWEST_BATCHES, _MOST_BATCHES))
    with threadpool_limits(1, "blas"):  # more are slower on such small matrices
        tuned = train(network, _batches(takes, np.random.default_rng(0)), n_batches, _RATE)
    return replace(
        tuned, step_share=_best_step_share(replace(tuned, step_share=network.step_share), recordings)
    )
