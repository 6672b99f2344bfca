"""From the judged seconds of a recording to bouts: context first, then each edge from the ridges."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d, percentile_filter
from scipy.special import expit, logit

from sksamd._jit import Array
from sksamd.walking.detection._gaps import runs
from sksamd.walking.detection._sliding_windows import SHORTEST_S, STILL_G, Scan, Source
from sksamd.walking.features import FS, with_magnitude

_SURE = 6.0  # log-odds beyond this say nothing more
_CONTEXT = np.array([1, 2, 3, 3, 2, 1]) / 12  # over the six windows centred nearest a second
_SURROUNDINGS = np.hanning(41)
_PRIOR_WEIGHT = 3
_NEUTRAL_SHARE = 0.2
_PAUSE_SHARE = 0.3  # of the movement nearby
_PAUSE_S = 2
_DOUBT_S = 15
_DOUBT = 0.05
_CORE = 0.7
_SLOWEST_HZ = 1.06  # the ridge cannot go below 1: there it is following something slower than steps
_JOGGING_HZ = 2.3
_FRINGE_S, _BESIDE_S = 10, 5
_REJECTED = 0.2
_EDGE_REACH_S = 4
_TEMPLATE_S = (1.5, 6.0)  # inside the edge
_EDGE_STRENGTH = 0.4
_WINDOW_WEIGHT = 0.35
_HARMONICS = np.arange(1, 5)


class Bout(NamedTuple):
    start_s: float
    end_s: float
    steps: float


def _rolling(values: Array, percentile: float, reach: int) -> Array:
    # SciPy's own padding goes wrong on arrays shorter than the filter.
    padded = np.pad(values, reach, mode="reflect")
    return percentile_filter(padded, percentile, size=2 * reach + 1)[reach:-reach]


def _probability(log_odds: Array) -> Array:
    """The windows around each second of a run, pooled. A still second has no window, and is not walking."""
    judged = ~np.isnan(log_odds)
    odds = np.where(judged, np.clip(log_odds, -_SURE, _SURE), 0)
    total, weight = (convolve1d(v, _CONTEXT, mode="nearest", origin=-1) for v in (odds, judged.astype(float)))
    return np.where(judged, expit(total / np.maximum(weight, 1e-9)), 0)


def _given_surroundings(probability: Array) -> Array:
    """A doubtful second is likelier to be walking amid walking, as on the landing between two flights."""
    nearby = convolve1d(probability, _SURROUNDINGS / _SURROUNDINGS.sum(), mode="reflect")
    return expit(logit(probability) + _PRIOR_WEIGHT * (nearby - _NEUTRAL_SHARE))


def _pauses(movement: Array) -> Array:
    """Seconds in which the walker stands, which the windows around them are too long to see."""
    usual = _rolling(movement, 75, 6)
    quiet = (movement < _PAUSE_SHARE * usual) | (movement <= STILL_G)
    for start, stop in runs(quiet):
        quiet[start:stop] = stop - start >= _PAUSE_S
    return quiet


def _candidates(probability: Array, paused: Array, still: Array) -> Array:
    """Runs of likely seconds, joined across brief doubt, that are convincing somewhere."""
    informed = _given_surroundings(probability)
    likely = (informed > 0.5) & ~paused
    possible = ((informed > _DOUBT) | still) & ~paused
    spans = runs(likely)
    for start, stop in zip(spans[:-1, 1], spans[1:, 0], strict=True):
        likely[start:stop] = stop - start <= _DOUBT_S and possible[start:stop].all()
    spans = runs(likely)
    return spans[[probability[start:stop].max() > _CORE for start, stop in spans]]


def _steady_cadence(cadence: Array) -> Array:
    """A bout's cadence, with holes filled and brief slips of the ridge undone."""
    seconds, known = np.arange(len(cadence)), ~np.isnan(cadence)
    cadence = np.interp(seconds, seconds[known], cadence[known])
    usual = _rolling(cadence, 50, 10)
    return _rolling(np.where(np.abs(cadence / usual - 1) < 0.25, cadence, usual), 50, 1)


def _ridge_strength(axes: Array, stride_hz: float, template: slice) -> Array:
    """From 0 to 1, how near the harmonics at each sample are to those in `template`.

    The window is about a stride long: the shortest that tells the harmonics apart.
    """
    channels = with_magnitude(axes[np.newaxis])[0]
    period = FS / stride_hz
    lags = np.arange(-math.ceil(period), math.ceil(period) + 1)
    taper = np.clip((period / 2 - np.abs(lags)) / (period / 2) + 0.5, 0, 1)
    atoms = taper[:, np.newaxis] * np.exp(-2j * np.pi * np.outer(lags, _HARMONICS) / period)
    atoms -= np.outer(taper, atoms.sum(axis=0) / taper.sum())  # blind to gravity
    padded = np.pad(channels, ((0, 0), (lags[-1], lags[-1])), mode="reflect")
    power = np.abs(np.lib.stride_tricks.sliding_window_view(padded, len(lags), axis=1) @ atoms) ** 2
    amplitudes = np.sqrt(np.hstack([power[:-1].sum(axis=0), power[-1]]))
    usual = np.median(amplitudes[template], axis=0)
    return np.maximum(1 - np.linalg.norm(amplitudes - usual, axis=1) / (np.linalg.norm(usual) + 1e-9), 0)


def _edge(
    source: Source, run: Array, probability: Array, cadence: Array, span: Array, limit: float, inward: int
) -> float:
    """Where a bout starts (`inward` 1) or ends (-1), no further out than `limit`. Times count from `run`."""
    guess, length = span[0] if inward > 0 else span[1], span[1] - span[0]
    outside = min(_EDGE_REACH_S + 1, inward * (guess - limit))
    # Samples run from the outside in, whichever edge this is.
    depth = np.arange(-round(outside * FS), round(min(_TEMPLATE_S[1], length) * FS))
    samples = (run[0] + guess) * FS + (depth if inward > 0 else -1 - depth)
    axes = source.read(run, samples.min(), samples.max() + 1, FS)[:, ::inward]
    stride_hz = float(np.median(cadence[::inward][: math.ceil(_TEMPLATE_S[1])])) / 2
    template = slice(int(np.searchsorted(depth, min(_TEMPLATE_S[0], length / 4) * FS)), None)
    evidence = _ridge_strength(axes, stride_hz, template) - _EDGE_STRENGTH
    evidence += _WINDOW_WEIGHT * (probability[samples // FS - run[0]] - 0.5)
    gain = np.cumsum(evidence[::-1])[::-1]
    allowed = (depth >= -_EDGE_REACH_S * FS) & (depth <= min(_EDGE_REACH_S, length / 2) * FS)
    return float(guess + inward * depth[allowed][gain[allowed].argmax()] / FS)


def _edges(source: Source, run: Array, probability: Array, cadence: Array, spans: Array) -> Iterator[tuple]:
    """Start and end of each bout of a run. Candidates whose edges meet are one bout."""
    limits = np.concatenate([[0], (spans[:-1, 1] + spans[1:, 0]) / 2, [len(probability)]])
    edges: list[list[float]] = []
    for span, before, after in zip(spans, limits[:-1], limits[1:], strict=True):
        steady = _steady_cadence(cadence[slice(*span)])
        start = _edge(source, run, probability, steady, span, before, 1)
        end = _edge(source, run, probability, steady, span, after, -1)
        if edges and start - edges[-1][1] < 0.5:
            edges[-1][1] = end
        else:
            edges.append([start, end])
    return map(tuple, edges)


def _fringe_of_jogging(seconds: Array, probability: Array, cadence: Array, movement: Array) -> bool:
    """Whether a brief, fast bout goes on at the same rate and strength in seconds that are not walking.

    A window that jogging only half fills has about the power of walking.
    """
    rate, strength = np.nanmedian(cadence[seconds]), np.median(movement[seconds])
    if len(seconds) > _FRINGE_S or rate < _JOGGING_HZ:
        return False
    first, stop = seconds[0], seconds[-1] + 1
    return any(
        len(cadence[side]) == _BESIDE_S
        and probability[side].mean() < _REJECTED
        and abs(np.median(cadence[side]) / rate - 1) < 0.1
        and np.median(movement[side]) > 0.5 * strength
        for side in (slice(max(first - _BESIDE_S, 0), first), slice(stop, stop + _BESIDE_S))
    )


def find_bouts(source: Source, scan: Scan, min_steps: float) -> tuple[Array, Array, list[Bout]]:
    """Each second's probability and cadence, which is NaN outside a bout; and the bouts."""
    probability = np.where(np.isnan(scan.movement_g), np.nan, 0.0)
    cadence, bouts = np.full(len(probability), np.nan), []
    for run in runs(~np.isnan(probability)):
        movement, log_odds, raw_cadence = (values[slice(*run)] for values in scan)
        if len(movement) < SHORTEST_S:
            continue
        probability[slice(*run)] = likely = _probability(log_odds)
        if likely.max() <= _CORE:
            continue
        paused = _pauses(movement)
        spans = _candidates(likely, paused, np.isnan(log_odds))
        if not len(spans):
            continue
        trusted = np.where((_given_surroundings(likely) > _DOUBT) & ~paused, raw_cadence, np.nan)
        for start, end in _edges(source, run, likely * ~paused, trusted, spans):
            end = min(end, source.duration_s - run[0])
            seconds = np.arange(math.floor(start), math.ceil(end))
            if np.isnan(trusted[seconds]).all() or _fringe_of_jogging(seconds, likely, raw_cadence, movement):
                continue
            steady = _steady_cadence(trusted[seconds])
            steps = float(steady @ (np.minimum(seconds + 1, end) - np.maximum(seconds, start)))
            inside = (start <= seconds + 0.5) & (seconds + 0.5 <= end)
            if steps >= max(min_steps, _SLOWEST_HZ * (end - start)) and inside.any():
                cadence[run[0] + seconds[inside]] = steady[inside]
                bouts.append(Bout(run[0] + start, run[0] + end, steps))
    return probability, cadence, bouts
