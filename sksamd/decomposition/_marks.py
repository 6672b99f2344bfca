"""One mark in each cycle of a spiky wave: first on an envelope, then by matching the mean cycle.

After Su and Wu, arXiv:1609.02938. The match is whitened by the residual's spectra across the channels, which
is what discounts wander, hum and whatever else the channels share. Time is in samples.
"""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import median_filter, uniform_filter1d

from sksamd._jit import Array
from sksamd.decomposition._rhythm import Pace, Rhythm, best_rhythm, scatter

_BAND_CENTRES = (4, 9, 20)  # harmonics around which a spike is sought
_LINE_EXCESS = 2  # the power of a narrow line, such as hum, over that of its neighbourhood
_FIRST_UNEVENNESS = 0.05
_LEAST_UNEVENNESS = 0.015
_STARTS_KEPT = 3
_MOST_MATCHES = 4
_LOADING = 1e-3  # of the mean noise power: keeps the match from trusting empty bands
_FOLD_CYCLES = 4
_NOISE_CYCLES = 3
_MOST_DIRECTIONS = 6


def find_marks(signal: Array, seen: Array, paces: list[Pace]) -> Rhythm:
    """The best rhythm in `signal`, (n_channels, n_times), which has no trend and is zero where not `seen`."""
    signal = _principal(signal)
    starts = [
        (best_rhythm(score, seen, pace, _FIRST_UNEVENNESS), pace)
        for pace in paces
        for score in _first_scores(signal, seen, pace.period)
    ]
    starts.sort(key=lambda start: -start[0].odds)
    rivals: list[tuple[Rhythm, Pace]] = []
    for start, pace in starts:
        if len(rivals) < _STARTS_KEPT and not any(_agree(start, other) for other, _ in rivals):
            rivals.append((start, pace))
    matched = [(rematch(signal, seen, start, pace), pace) for start, pace in rivals]
    rhythm, pace = max(matched, key=lambda pair: pair[0].odds)
    for _ in range(_MOST_MATCHES - 1):
        before, rhythm = rhythm, rematch(signal, seen, rhythm, pace)
        if _agree(before, rhythm, 0.99):
            break
    return rhythm


def rematch(signal: Array, seen: Array, rhythm: Rhythm, pace: Pace) -> Rhythm:
    """The rhythm of the whitened match with the mean cycle around the marks of `rhythm`."""
    if rhythm.marks.size < 2 * _FOLD_CYCLES:
        return rhythm
    intervals, at = np.diff(rhythm.marks), np.rint(rhythm.marks).astype(int)
    half = max(round(0.45 * float(np.median(intervals))), 2)
    taper = np.sin(np.pi / 2 * np.minimum(3 * (1 - np.abs(np.arange(-half, half + 1)) / (half + 1)), 1)) ** 2
    size = next_fast_len(2 * half + 1, real=True)
    spectra = rfft(cut(signal, at - half, 2 * half + 1) * taper, size)
    spectra *= np.exp(2j * np.pi * np.outer(rhythm.marks - at, rfftfreq(size)))[:, np.newaxis]
    weights = robust_weights((np.abs(spectra - spectra.mean(axis=0)) ** 2).sum(axis=(1, 2))) * seen[at]
    weights = weights / (weights.sum() or 1)
    rest = (spectra - np.tensordot(weights, spectra, 1)).transpose(2, 1, 0) * np.sqrt(weights)
    noise = uniform_filter1d(rest @ rest.conj().swapaxes(1, 2), 3, axis=0)
    noise += (_LOADING * np.einsum("fcc->", noise).real / noise[:, 0].size + 1e-12) * np.eye(len(signal))

    # Each stretch is matched with the mean of the others. Its own noise would confirm any marks.
    folds = np.arange(at.size) // _FOLD_CYCLES % 2
    length = next_fast_len(signal.shape[1] + size, real=True)
    whole, scores = rfft(signal, length), []
    for fold in (0, 1):
        own = weights * (folds != fold)
        own /= own.sum() or 1
        mean = np.tensordot(own, spectra, 1).T
        matched = np.linalg.solve(noise, mean[..., np.newaxis])[..., 0]
        clarity = uniform_filter1d((mean.conj() * matched).real.sum(axis=1), 5) / (own @ own + 1e-300)
        matched *= np.maximum(1 - len(signal) / (clarity + 1e-9), 0.02)[:, np.newaxis]
        taps = irfft(matched.T, size)[:, : 2 * half + 1] * taper
        match = irfft((whole * rfft(taps, length).conj()).sum(axis=0), length)
        scores.append(_standardised(np.roll(match, half)[: seen.size], seen, pace.period))
    nearest = np.searchsorted(at[:-1] + intervals / 2, np.arange(seen.size))
    unevenness = 1.5 * float(np.median(np.abs(np.diff(np.log(intervals + 1e-9)))))
    score = np.where(folds[nearest], scores[1], scores[0])
    score /= scatter(score, at)
    return best_rhythm(score, seen, pace, min(max(unevenness, _LEAST_UNEVENNESS), 2 * _FIRST_UNEVENNESS))


def cut(signal: Array, starts: Array, length: int) -> Array:
    """Pieces (n_starts, n_channels, length) of `signal`, which zeros continue at both ends."""
    before, after = max(-int(starts.min()), 0), max(int(starts.max()) + length - signal.shape[1], 0)
    padded = np.pad(signal, ((0, 0), (before, after)))
    return np.lib.stride_tricks.sliding_window_view(padded, length, axis=1).swapaxes(0, 1)[starts + before]


def robust_weights(misfits: Array) -> Array:
    """One for a cycle with the usual squared misfit, and in inverse proportion for those with much more."""
    return 1 / np.maximum(
        misfits / (1.5 * np.median(misfits[misfits > 0] if misfits.any() else 0) + 1e-300), 1
    )


def _agree(one: Rhythm, other: Rhythm, share: float = 0.9) -> bool:
    """Whether two rhythms mark the same cycles, but for a constant delay."""
    if min(one.marks.size, other.marks.size) < 3:
        return True
    period = float(np.median(np.diff(one.marks)))
    delays = one.marks - other.marks[np.searchsorted((other.marks[1:] + other.marks[:-1]) / 2, one.marks)]
    same = np.count_nonzero(np.abs(delays - np.median(delays)) < 0.06 * period)
    return bool(same >= share * max(one.marks.size, other.marks.size))


def _principal(signal: Array) -> Array:
    """The strongest few mixtures of many channels, which bounds the work."""
    if len(signal) <= _MOST_DIRECTIONS:
        return signal
    return np.linalg.eigh(signal @ signal.T)[1][:, -_MOST_DIRECTIONS:].T @ signal


def _first_scores(signal: Array, seen: Array, period: float) -> list[Array]:
    """Traces that may peak once a cycle: the wave itself, and its envelope in a few bands."""
    length = next_fast_len(seen.size + math.ceil(period), real=True)
    spectrum, harmonic = rfft(signal, length), rfftfreq(length) * period
    spectrum *= _line_filter(spectrum, max(round(length / period), 1))
    lead = np.linalg.eigh(signal @ signal.T)[1][:, -1] @ signal
    scores = [_standardised(lead if np.sum(lead * lead * lead) >= 0 else -lead, seen, period)]
    for centre in _BAND_CENTRES:
        if centre > period / 2:
            break
        ratio = (harmonic / centre) ** 2
        band = irfft(spectrum * (ratio**2 / (1 + ratio**2) ** 2), length)[:, : seen.size]
        power, directions = np.linalg.eigh(band @ band.T)
        white = (directions / np.sqrt(power + _LOADING * power[-1] + 1e-300)).T @ band
        energies = [np.einsum("cn,cn->n", white, white)]
        if len(white) > 1:  # the mixture with the heaviest tails
            energies.append((_spikiest(white, energies[0]) @ white) ** 2)
        for energy in energies:
            envelope = np.sqrt(np.abs(uniform_filter1d(energy, round(period / centre / 2) | 1)))
            scores.append(_standardised(envelope - np.median(envelope[seen]), seen, period))
    return scores


def _spikiest(white: Array, energy: Array) -> Array:
    """The direction that the loud samples favour, with a cap so that a few artefacts cannot decide it."""
    low, high = np.quantile(energy[::3], [0.9, 0.98])
    loud = white[:, energy >= low]
    loud = loud / np.sqrt(np.maximum(energy[energy >= low], high) + 1e-300)
    return np.linalg.eigh(loud @ loud.T)[1][:, -1]


def _line_filter(spectrum: Array, width: int) -> Array:
    """Gains that level narrow lines. Over a harmonic's `width` in bins, a comb is flat and a line is not."""
    power = np.add.reduceat(np.abs(spectrum) ** 2, np.arange(0, spectrum.shape[1], width), axis=1)
    usual = np.array([median_filter(row, 7, mode="mirror") for row in power])
    gains = np.where(power > _LINE_EXCESS * usual, usual / (power + 1e-300), 1)
    return gains.repeat(width, axis=1)[:, : spectrum.shape[1]]


def _standardised(score: Array, seen: Array, period: float) -> Array:
    """`score` over its usual size, or over its size nearby where that is larger, as during an artefact."""
    size = np.abs(score)
    usual = float(np.median(size[seen][::3])) + 1e-6 * float(size.max()) + 1e-300
    width = min(max(round(period), 1), size.size)
    local = np.sort(size[: size.size // width * width].reshape(-1, width))[:, width // 2]
    local = np.maximum(median_filter(local, _NOISE_CYCLES, mode="nearest"), usual)
    return 0.6745 * score / np.interp(np.arange(size.size), (np.arange(local.size) + 0.5) * width, local)
