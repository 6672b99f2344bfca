"""Which of all the octaves holds the fundamental. Frequencies are in cycles a sample."""

import math
from typing import NamedTuple

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.timefreq._marginals import best_through
from sksamd.timefreq._pyramid import Pyramid, pyramid_of
from sksamd.timefreq._salience import N_TEETH, comb_for, root_spectra

LONGEST_SURVEY = 2**22  # samples; a longer row is taken in pieces

_STEPS = 24  # candidates in an octave
_GROUP = 12  # candidates that share a window
_INSTANTS = 40  # for each 2²⁰ samples
_FEWEST_CYCLES = 2.5  # anything slower in a row is its trend
_FEW_CYCLES = 12  # chance alone repeats a few times, so a candidate with this many cycles counts half
# A subharmonic's comb collects the fourth and sixth teeth too, so they count less.
_WEIGHTS = (np.array([1, 1, 1, 0.85, 1, 0.7, 1]) / np.arange(1, N_TEETH + 1) ** 0.7).astype(np.float32)
_TILT = np.arange(1, N_TEETH + 1) ** -0.25  # or a shape would suit its subharmonic just as well
_LONGEST_LIKELY_CYCLE = 2**13  # samples
_ENVELOPE = 1.2
_FASTEST_ENVELOPE = 0.13  # an envelope needs a carrier a few times as fast
_NEIGHBOURS = 0.7  # two adjacent teeth are what a subharmonic never has
_DRIFT_COSTS = 0.3 * np.arange(16) + 0.2 * np.maximum(np.arange(16) - 1, 0) ** 2  # by quarter octaves
_WANDERING, _SLIPPING = 0.4 * _STEPS, 2 / 3 * _STEPS  # spans of a path, in candidates
_BEYOND_SHARE = 0.15  # of the instants
_CLEAR = 0.2  # a contrast that noise does not keep up
_MAINS_HZ = (50, 60)
_HUM_SHARE = 0.05  # of the hum's strength, which makes another oscillation the one that was meant
_SLOWER_SHARE = 1 / 3


class Survey(NamedTuple):
    """An oscillation, as seen at a few instants."""

    rates: Array
    strengths: Array
    contrast: float  # the teeth less the valleys, over their sum
    profile: Array  # (2, N_TEETH): the root magnitudes of the wave's harmonics, then the envelope's

    @property
    def is_clear(self) -> bool:
        return self.contrast > _CLEAR

    def rivals(self, other: "Survey", share: float) -> bool:
        """Whether this is clear, and has `share` of the strength of `other`."""
        return self.is_clear and self.strengths.mean() > share * other.strengths.mean()

    def rate(self, share: float) -> float:
        """The rate below which lies `share` of the strength."""
        return rate_below(self.rates, self.strengths, share)


def rate_below(rates: Array, strengths: Array, share: float) -> float:
    """A quantile of `rates`, each counted by its strength."""
    order = np.argsort(rates, kind="stable")
    totals = np.cumsum(strengths[order])
    return float(rates[order[np.searchsorted(totals, share * totals[-1])]])


def survey(signal: Array | Pyramid, fs: float, band: Band) -> tuple[Survey, ...]:
    """The strongest oscillation in `band`; and after one that is mostly a sinusoid, any clear slower ones.

    `signal` is (n_channels, n_times) and may have gaps. `fs` says where mains hum would lie.
    """
    pyramid = signal if isinstance(signal, Pyramid) else pyramid_of(signal)
    if (fs, band) not in pyramid.surveys:
        pyramid.surveys[fs, band] = _look(pyramid, fs, band)
    return pyramid.surveys[fs, band]


def _look(pyramid: Pyramid, fs: float, band: Band) -> tuple[Survey, ...]:
    scene = _Scene(pyramid, band)
    found = [scene.strongest()]
    if _is_hum(pyramid.waves(0), fs, usual := found[0].rate(0.5)):
        beneath = scene.strongest(0.7 * usual)
        found = [beneath] if beneath.rivals(found[0], _HUM_SHARE) else found
    while found[-1].is_clear and found[-1].profile[0].max() > found[-1].profile.sum() / 2:
        slower = scene.strongest(found[-1].rate(0.1) / 2)
        if not slower.rivals(found[0], _SLOWER_SHARE):
            break
        found.append(slower)
    return tuple(found)


def _is_hum(waves: Array, fs: float, rate: float) -> bool:
    """Whether the strongest line near `rate` is that of the mains."""
    if not 0.85 * _MAINS_HZ[0] < rate * fs < 1.15 * _MAINS_HZ[1]:
        return False
    piece = waves[:, : int(10 * fs)]
    hz = np.fft.rfftfreq(piece.shape[1], 1 / fs)
    line = hz[(np.abs(np.fft.rfft(piece)).sum(axis=0) * (np.abs(hz / (rate * fs) - 1) < 0.15)).argmax()]
    return any(abs(line - mains) <= 0.3 + hz[1] / 2 for mains in _MAINS_HZ)


class _Scene:
    """Every candidate at a few instants, each judged in a window of nine of its own cycles."""

    def __init__(self, pyramid: Pyramid, band: Band) -> None:
        n_times, high = pyramid.n_times, min(band[1], 0.5)
        self._band = min(max(band[0], _FEWEST_CYCLES / n_times), high), high
        count = _INSTANTS * max(n_times // 2**20, 1)
        centres = (np.arange(count) + 0.5) / count * (n_times - 1)
        last, first = (int(math.log2(0.5 / edge) * _STEPS / _GROUP + 1e-9) for edge in self._band)
        tops = 0.5 * 2 ** (-np.arange(last, first - 1, -1) * _GROUP / _STEPS)
        groups = [_teeth(pyramid, top, centres) for top in tops]
        self._teeth, loudness = (np.concatenate(parts, axis=-1) for parts in zip(*groups, strict=True))
        self._candidates = tops[-1] * 2 ** (np.arange(1 - loudness.shape[1], 1) / _STEPS)

        teeth = self._teeth.sum(axis=1)
        raised = np.maximum(teeth, 1e-9)
        weaker, stronger = (pick(raised[:, 1:], raised[:, :-1]) for pick in (np.minimum, np.maximum))
        # Unequal neighbours are more likely a carrier and its sideband.
        salience = _WEIGHTS @ teeth + _NEIGHBOURS * (weaker * (weaker / stronger) ** 2).sum(axis=1)
        cycles, slack = self._candidates * n_times, 2 ** (0.5 / _STEPS)
        inside = (self._candidates * slack >= self._band[0]) & (self._candidates <= high * slack)
        self._salience = np.maximum(salience, 0)
        self._to_contrast = inside * cycles / (cycles + _FEW_CYCLES) / (loudness + 1e-12)

    def strongest(self, below: float | None = None) -> Survey:
        """The oscillation that is strongest over all instants, if it may drift between them."""
        salience = self._salience
        if below is not None:
            # What lies above has subharmonics here, which are known by their empty first tooth.
            first_tooth = self._teeth[:, :, 0].sum(axis=1).clip(0)
            salience = np.minimum(salience, 3 * first_tooth) * (self._candidates < below)
        contrasts = salience * self._to_contrast
        strength = salience * contrasts * _prior(self._candidates)
        at = np.arange(len(strength))
        if not strength.any():
            middle = math.sqrt(math.prod(self._band))
            return Survey(np.full(at.size, middle), np.ones(at.size), 0.0, np.ones((2, N_TEETH)))
        best = _drifting_path(strength / strength.max(axis=1).mean())[0]
        if np.ptp(best) > _WANDERING:
            best = self._keep_to_one_shape(best, strength > 0)
        strengths = strength[at, best] + 1e-30
        contrast = float(np.quantile(contrasts[at, best], 0.6))
        profile = self._teeth[at, :, :, best].mean(axis=0).clip(0)
        return Survey(self._candidates[best].clip(*self._band), strengths, contrast, profile)

    def _keep_to_one_shape(self, path: Array, allowed: Array) -> Array:
        """`path` may have slipped onto a harmonic: the one near it that a single wave shape suits best."""
        near = np.abs(np.arange(allowed.shape[1]) - path[:, np.newaxis]) < 1.3 * _STEPS
        along = self._teeth[np.arange(path.size), :, :, path]
        shapes = np.array([part.sum(axis=0).clip(0) for part in np.array_split(along, 3)])
        # An oscillation that leaves the top of the band is the second harmonic of one that stays in it.
        doubled = np.zeros_like(shapes[:1])
        doubled[0, :, 1::2] = shapes[shapes[:, :, 0].sum(axis=1).argmax(), :, : N_TEETH // 2]
        shapes = np.concatenate([shapes, doubled])
        shapes *= _TILT / (np.linalg.norm(shapes, axis=(1, 2), keepdims=True) + 1e-20)
        teeth = self._teeth.reshape(path.size, 2 * N_TEETH, -1)
        matches = shapes.reshape(len(shapes), -1) @ teeth * allowed[:, np.newaxis]
        matches[:, :-1] *= near[:, np.newaxis]
        matches /= matches[:, :-1].max(axis=(1, 2)).mean() + 1e-20
        *rivals, (lower, lower_score) = (_drifting_path(match) for match in matches.swapaxes(0, 1))
        best, score = max(rivals, key=lambda found: found[1])
        if lower_score > score and np.mean(2 * self._candidates[lower] > self._band[1]) > _BEYOND_SHARE:
            return lower
        return best if np.ptp(path) > _SLIPPING else path


def _prior(candidates: Array) -> Array:
    """A fast candidate has a short window, which lets in more noise. But few sample a wave far too fast."""
    return candidates**-0.15 / np.minimum(1 + (_LONGEST_LIKELY_CYCLE * candidates) ** -2, 100)


def _teeth(pyramid: Pyramid, top: float, centres: Array) -> tuple[Array, Array]:
    """Each tooth less its valleys, (n_centres, 2, N_TEETH, _GROUP); and all that lies under each comb."""
    level, comb = comb_for(top, _GROUP, _STEPS)
    spectra = root_spectra(pyramid, level, centres, comb)
    spectra[:, 1] *= _ENVELOPE if top < _FASTEST_ENVELOPE else 0
    teeth = spectra.reshape(-1, len(comb.teeth)) @ comb.teeth.reshape(len(comb.teeth), -1)
    return teeth.reshape(-1, 2, N_TEETH, _GROUP), spectra.sum(axis=1) @ (_WEIGHTS @ np.abs(comb.teeth))


def _drifting_path(gain: Array) -> tuple[Array, float]:
    """The best candidate at each instant, where a drift is cheap and a leap is dear; and their score."""
    # Quarter octaves are fine enough to follow a drift.
    quarters = gain.reshape(len(gain), -1, _STEPS // 4)
    peaks, at = quarters.max(axis=2), np.arange(len(gain))
    path = best_through(peaks, _DRIFT_COSTS, _DRIFT_COSTS[-1]).argmax(axis=1)
    score = peaks[at, path].sum() - _DRIFT_COSTS.take(np.abs(np.diff(path)), mode="clip").sum()
    return path * quarters.shape[2] + quarters[at, path].argmax(axis=1), score
