"""From the probabilities of each frame to bouts of walking, spells of running, and their steps."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import expit, logit

from sksamd._jit import Array
from sksamd.walking.detection._gaps import runs
from sksamd.walking.detection._tiles import Track
from sksamd.walking.network import FRAME_RATE

# Evidence is log-odds times seconds. A change of state must gain this much.
_START_COST, _GAIT_COST = 1.5, 3.0
_RARITY = 0.2  # in log-odds: gait is rarer in life than in training
_LONGEST_TURN_S = 2.5  # a break no longer than this, as in turning on the spot, does not end a bout
_SURE = 4.0  # log-odds beyond this say nothing more


class Bout(NamedTuple):
    """Of its beats, those that are `sure` are steps. The others are shuffles and pivots."""

    start_s: float
    end_s: float
    beats_s: Array
    sure: Array
    running: bool

    @property
    def steps_s(self) -> Array:
        return self.beats_s[self.sure]


def _evidence(probability: Array) -> Array:
    return logit(probability.clip(expit(-_SURE), expit(_SURE))) / FRAME_RATE


def best_spans(gains: Array, cost: float) -> Array:
    """Start and stop, (n, 2), of the spans that maximise their sum of `gains`, less `cost` for each change.

    This is the Viterbi path of two states. It only changes where the sign of the gains does.
    """
    starts = np.flatnonzero(np.diff(gains > 0, prepend=gains[0] <= 0))
    leads, lead = [], 0.0  # how much better the best path so far is that ends inside a span
    for gain in np.add.reduceat(gains, starts).tolist():
        lead = min(max(lead, -cost), cost) + gain
        leads.append(lead)
    inside = [lead > 0]
    for lead in leads[-2::-1]:
        inside.append(lead > (-cost if inside[-1] else cost))
    return np.append(starts, len(gains))[runs(np.array(inside[::-1]))]


def _joined(spans: Array, longest: float) -> Array:
    """`spans`, made one across each break of at most `longest`."""
    breaks = np.flatnonzero(spans[1:, 0] - spans[:-1, 1] <= longest)
    return np.column_stack([np.delete(spans[:, 0], breaks + 1), np.delete(spans[:, 1], breaks)])


def overruled(track: Track, probability: Array) -> Track:
    """`track`, once a classifier of windows has given each second this `probability` of walking.

    The classifier knows its user's activities, so it has the last word where it is sure. Its windows are too
    long to see edges and pauses: there it is unsure, and the network decides.
    """
    own = logit(track.walking.clip(expit(-_SURE), expit(0.75 * _SURE)))
    walking = expit(logit(probability.astype(np.float32)).repeat(FRAME_RATE) + own) * (track.walking > 0)
    return track._replace(walking=walking, running=np.minimum(track.running, 1 - walking))


def find_bouts(track: Track, stretches: Array, duration_s: float, min_steps: float) -> list[Bout]:
    """The bouts of walking and of running within `stretches` of seconds, in order."""
    bouts, fewest = [], max(min_steps, 2)
    frames = np.minimum(np.rint(track.beats_s * FRAME_RATE), len(track.walking) - 1).astype(np.intp)
    # Over a whole stride, or a limp would lose every other step.
    sharpness = convolve1d(track.sharpness, [0.25, 0.5, 0.25], mode="nearest")
    certainty = sharpness * (track.walking[frames] + track.running[frames])
    for first, last in stretches * FRAME_RATE:
        gait = track.walking[first:last] + track.running[first:last]
        if not gait.any():
            continue
        spans = best_spans(_evidence(gait) - _RARITY / FRAME_RATE, _START_COST)
        for start, stop in first + _joined(spans, _LONGEST_TURN_S * FRAME_RATE):
            running = track.running[start:stop] + 1e-9
            spells = best_spans(_evidence(running / (running + track.walking[start:stop] + 1e-9)), _GAIT_COST)
            # A frame stands for the time around it.
            edges = (np.concatenate([[start], start + spells.ravel(), [stop]]) - 0.5) / FRAME_RATE
            edges[edges < first / FRAME_RATE] = first / FRAME_RATE
            edges[edges > (last - 1) / FRAME_RATE] = min(last / FRAME_RATE, duration_s)
            edges = edges.round(3)
            cuts = np.searchsorted(track.beats_s, edges)
            for number in np.flatnonzero(np.diff(cuts) >= fewest):
                (start_s, end_s), own = edges[number : number + 2], slice(*cuts[number : number + 2])
                sure = certainty[own] >= track.step_share * np.median(certainty[own])
                if sure.sum() >= fewest and np.ceil(start_s - 0.5) + 0.5 < end_s:  # some second must show it
                    bouts.append(Bout(start_s, end_s, track.beats_s[own], sure, bool(number % 2)))
    return bouts
