"""What to follow, and what a survey of the signal adds to that."""

import dataclasses
import math

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.ridges.tracking._coarse import Guess
from sksamd.ridges.tracking._interference import DISTURBED_STRETCH, is_narrow
from sksamd.timefreq import LONGEST_SURVEY, N_TEETH, Pyramid, survey

_PULL, _DISTURBED_PULL = 0.05, 0.1  # the salience that is lost an octave from the usual rate
_EMPTY = 0.15  # of the root of the strongest harmonic
_UNDISTURBED = 0.4  # the survey's contrast where little of a disturbance is left
_ROOM = 2.2  # how far the fundamental may go beyond the rates that the survey saw
_PLAIN_PROFILE = 1 / np.arange(1, N_TEETH + 1)
_TONE_PROFILE = np.pad([[1.0]], ((0, 1), (0, N_TEETH - 1)))
_PULSE_PROFILE = np.pad([[1, 0.3]], ((0, 1), (0, N_TEETH - 2)))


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
    pull: float = _PULL
    is_tone: bool = False  # one harmonic is followed alone: the first, or else the strongest
    stretch: float = 1.0  # of the windows; longer ones tell close oscillations apart

    @property
    def band(self) -> Band:
        """In cycles a sample."""
        low, high = self.band_hz or (0, self.fs / 2)
        return low / self.fs, min(high / self.fs, 0.5)

    @property
    def window_stretch(self) -> float:
        return DISTURBED_STRETCH if self.interference else self.stretch


def likely_band(channels: Array, aim: Aim) -> Band:
    """A band in Hz that holds the fundamental and little else; the whole band if nothing is clear."""
    seen = survey(channels[:, :LONGEST_SURVEY], aim.fs, aim.band)[0]
    low, high = (seen.rate(0.03) / 1.3, seen.rate(0.97) * 1.3) if seen.is_clear else aim.band
    return max(low, aim.band[0]) * aim.fs, min(high, aim.band[1]) * aim.fs


def make_guess(pyramid: Pyramid, aim: Aim) -> Guess:
    """Where to look for the fundamental, and with what comb."""
    low, high = aim.band
    seen = survey(pyramid, aim.fs, aim.band)[0]
    if aim.interference and is_narrow(aim.band) and seen.contrast < _UNDISTURBED:
        # What is left of a disturbance can mislead the survey, so the middle of the band stands in for it.
        return Guess(aim.band, math.sqrt(low * high), _DISTURBED_PULL, _PULSE_PROFILE, aim.window_stretch)
    usual, sounding = seen.rate(0.5), seen.profile[0] >= _EMPTY * seen.profile[0].max()
    # At least one of the curves asked for should lie on something.
    is_empty = not sounding[: aim.n_harmonics].any() and seen.profile[0].max() > seen.profile[1].max()
    k = 1 if sounding[0] else int(seen.profile[0].argmax()) + 1
    if (aim.is_tone or is_empty) and k * usual < high:
        room = 1 + 0.5 / k
        band = max(low, k * seen.rate(0.03) / room), min(high, k * seen.rate(0.97) * room)
        return Guess(band, k * usual, _PULL, _TONE_PROFILE, k * aim.window_stretch)
    band = max(low, seen.rate(0.03) / _ROOM), min(high, max(usual * _ROOM, seen.rate(0.97) * 1.5))
    profile = seen.profile / (seen.profile.max() + 1e-30) + 0.2 * _PLAIN_PROFILE
    return Guess(band, usual, aim.pull, profile, aim.window_stretch)


def guess_near(given: Array, aim: Aim) -> Guess:
    """The same for a fundamental that is roughly `given`, in cycles a sample."""
    band = max(aim.band[0], given.min() / 2), aim.band[1]
    return Guess(band, given.mean(), _PULL, np.array([_PLAIN_PROFILE] * 2), aim.window_stretch)
