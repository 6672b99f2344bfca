"""A simulated cohort wearing a wrist accelerometer."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator, RandomState
from scipy.spatial.transform import Rotation
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.datasets._random import generators, wander
from sksamd.io import make_windows

# Amplitudes in g of the stride's harmonics 1 to 6. The arm swings once a stride, the body bounces twice.
_GAIT_G = np.array(
    [
        [0.10, 0.04, 0.03, 0.01, 0.01, 0.005],  # forward
        [0.04, 0.02, 0.02, 0.01, 0.01, 0.005],  # sideways
        [0.04, 0.18, 0.03, 0.05, 0.01, 0.020],  # up
    ]
)
_MIN_FS, _MAX_SAMPLES = 10, 10**8


@dataclass(frozen=True)
class _Subject:
    """One person's habits. Each movement is (3, n_times) in g along the forward, sideways and up axes."""

    rng: Generator
    fs: float
    n_times: int
    stride_hz: float
    gait_g: Array
    restlessness: float

    def level(self, spread: float, sigma_s: float = 4) -> Array:
        """A slowly changing factor around 1."""
        return np.exp(spread * wander(self.rng, self.n_times, sigma_s * self.fs))

    def band_noise(self, centre_hz: float, width_hz: float) -> Array:
        """Noise of deviation 1 on each axis, with a bell-shaped spectrum."""
        freqs = np.fft.rfftfreq(self.n_times, 1 / self.fs)
        white = np.fft.rfft(self.rng.standard_normal((3, self.n_times)))
        noise = np.fft.irfft(white * np.exp(-0.5 * ((freqs - centre_hz) / width_hz) ** 2), self.n_times)
        return noise / noise.std()

    def cycles(self, rate_hz: Array, amplitudes: Array) -> Array:
        """Harmonics of `rate_hz` with `amplitudes` (3, n_harmonics), less those that would alias."""
        orders = np.arange(1, amplitudes.shape[1] + 1)
        weights = amplitudes * np.exp(2j * np.pi * self.rng.random(amplitudes.shape))
        weights[:, orders * rate_hz.max() >= self.fs / 2] = 0
        return (weights @ np.exp(2j * np.pi * np.outer(orders, rate_hz.cumsum() / self.fs))).real

    def fidgeting(self, size_g: float) -> Array:
        return size_g * self.restlessness * self.level(0.7) * self.band_noise(0.8, 1.5)

    def walking(self) -> Array:
        rate_hz = self.stride_hz * self.level(0.04) * self.level(0.02, sigma_s=0.5)
        return self.level(0.25) * self.cycles(rate_hz, self.gait_g) + self.fidgeting(0.035)

    def rest(self) -> Array:
        return self.fidgeting(0.005)

    def vibration(self) -> Array:
        """A ride: the suspension sways at the rate of steps, and a wheel hums faster."""
        sway = 0.05 * self.level(0.5) * self.band_noise(self.rng.uniform(1.2, 2.2), 0.15)
        hum = self.cycles(self.rng.uniform(2.5, 4) * self.level(0.1), self.rng.uniform(0, 0.03, (3, 3)))
        return sway + self.level(0.5) * hum + self.fidgeting(0.015)

    def arm_movement(self) -> Array:
        """Chores: irregular reaching, with spells of wiping or stirring that are nearly periodic."""
        rate_hz = self.rng.uniform(1, 2.2) * self.level(0.1, sigma_s=1)
        strokes = self.cycles(rate_hz, self.rng.uniform(0.3, 1, (3, 2)) * [0.12, 0.03])
        return self.level(0.8).clip(max=3) * strokes + self.fidgeting(0.08)

    def worn(self, movement: Array) -> Array:
        """What the sensor records, (n_times, 3): gravity added, at a random tilt that drifts, with noise."""
        tilt = Rotation.from_rotvec(0.1 * self.band_noise(0, 0.05).T)
        pose = Rotation.from_quat(self.rng.standard_normal(4)) * tilt
        return pose.apply(movement.T + np.array([0, 0, 1])) + self.rng.normal(0, 0.004, (self.n_times, 3))


_ACTIVITIES = {
    "walking": _Subject.walking,
    "rest": _Subject.rest,
    "vibration": _Subject.vibration,
    "arm movement": _Subject.arm_movement,
}


def make_walking_cohort(
    n_subjects: int = 12,
    *,
    duration_s: float = 200,
    window_s: float = 10,
    step_s: float = 10,
    fs: float = 20,
    random_state: int | RandomState | None = None,
) -> Bunch:
    """Simulate wrist acceleration of people who walk, rest, ride in a vehicle and move their arms.

    Subjects differ in stride rate, wave shape, vigour and restlessness, and each recording has its own
    orientation. Vibration and arm movement have rhythms at the rate of steps, so no index separates the
    classes fully. The cohort is for demonstrations and tests: scores on it say nothing about real wrists.

    Parameters
    ----------
    n_subjects : int, default=12
        Number of subjects.
    duration_s : float, default=200
        Length of each subject's recording of each of the four activities, at least 10 s.
    window_s, step_s : float, default=10
        As in :func:`sksamd.make_windows`.
    fs : float, default=20
        Sampling rate, at least 10 Hz. The cohort may have up to 10⁸ samples.
    random_state : int or RandomState, optional
        Seed.

    Returns
    -------
    Bunch
        ``data`` of shape (n_windows, 3, n_times) in g, with gravity; ``activity``, one of ``"walking"``,
        ``"rest"``, ``"vibration"`` and ``"arm movement"``; ``target``, 1 for walking and else 0;
        ``groups``, the subjects from 0; ``start_s``; and ``fs``.

    Examples
    --------
    >>> from sksamd.datasets import make_walking_cohort
    >>> cohort = make_walking_cohort(3, duration_s=50, random_state=0)
    >>> cohort.data.shape, int(cohort.target.sum())
    ((60, 3, 200), 15)
    """
    if not fs >= _MIN_FS:
        raise ValueError(f"fs={fs} is too low to show walking. Use at least {_MIN_FS} Hz.")
    if not duration_s >= max(10, window_s):
        raise ValueError(f"duration_s={duration_s} must be at least 10 s and at least window_s={window_s}.")
    if n_subjects * len(_ACTIVITIES) * duration_s * fs > _MAX_SAMPLES:
        raise ValueError(
            f"n_subjects={n_subjects}, duration_s={duration_s} and fs={fs} give more than "
            f"{_MAX_SAMPLES:,} samples. Lower one of them."
        )
    recordings = []
    for rng in generators(n_subjects, "n_subjects", random_state):
        subject = _Subject(
            rng,
            fs,
            n_times=round(duration_s * fs),
            stride_hz=rng.uniform(0.7, 1.1),
            gait_g=_GAIT_G * rng.lognormal(0, 0.25) * rng.lognormal(0, 0.35, _GAIT_G.shape),
            restlessness=rng.lognormal(0, 0.3),
        )
        recordings += [subject.worn(move(subject)) for move in _ACTIVITIES.values()]
    return make_windows(
        recordings,
        fs,
        window_s=window_s,
        step_s=step_s,
        labels=list(_ACTIVITIES) * n_subjects,
        groups=np.repeat(np.arange(n_subjects), len(_ACTIVITIES)),
        walking_labels=["walking"],
    )
