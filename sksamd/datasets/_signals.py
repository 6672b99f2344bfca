"""The simulated signals of Su et al., section 4, with the constants behind their figures."""

from fractions import Fraction

import numpy as np
from numpy.random import Generator, RandomState
from scipy.integrate import cumulative_trapezoid
from scipy.special import erf
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.datasets._random import generators, smooth, wander

_FS = 200
_N_TIMES = 50 * _FS
_JITTER_CYCLES = 0.004


def _drift(rng: Generator, sigma_s: float) -> Array:
    """The smoothed absolute value of a Brownian motion, scaled to a maximum of 1."""
    path = smooth(np.abs(rng.standard_normal(_N_TIMES).cumsum()), sigma_s * _FS)
    return path / path.max()


def _oscillation(rng: Generator, amplitude: Array, frequency: Array, strength: float) -> tuple[Array, Array]:
    """A component of three harmonics, and its fundamental's frequency with the jitter included."""
    u1, u2 = rng.random(2)
    weights = np.array([strength, u1 + u2, u1])
    jitter = _JITTER_CYCLES * np.array([wander(rng, _N_TIMES, 5 * _FS) for _ in weights])
    phases = np.outer([1, 2, 3], cumulative_trapezoid(frequency, dx=1 / _FS, initial=0)) + jitter
    wave = weights / weights.max() @ np.cos(2 * np.pi * phases)
    return amplitude * wave, frequency + np.gradient(jitter[0], 1 / _FS)


def _clean_signal(rng: Generator, strengths: list[float]) -> Array:
    """Components stacked on their fundamental frequencies: (2, n_components, n_times)."""
    t = np.arange(_N_TIMES) / _FS
    base = _drift(rng, 4) + 0.97
    amplitude = (3 * _drift(rng, 4) + 2.5) * np.exp(-(((t - 10) / 30) ** 2))
    frequency = base + 0.75 * (1 + erf((t - 25) / 2.5)) + t**0.9 / 20
    parts = [_oscillation(rng, amplitude, frequency, strengths[0])]
    if len(strengths) == 2:
        amplitude = (3 * _drift(rng, 1) + 2.3) * np.exp(-(np.abs((t - 40) / 25) ** 1.8))
        frequency = base + _drift(rng, 1) + 1.36 + t / 10
        parts.append(_oscillation(rng, amplitude, frequency, strengths[1]))
    return np.stack(parts, axis=1)


def _unit_noise(rng: Generator) -> Array:
    # The first half is the paper's ARMA(1, 1): its coefficients, 0.5 and -0.5, cancel to the innovations.
    noise = np.concatenate([rng.standard_t(4, _N_TIMES // 2), rng.standard_t(5, _N_TIMES // 2)])
    return noise / noise.std()


def _simulate(
    n_signals: int,
    strengths: list[float],
    snr_db: float | None,
    fs: float,
    random_state: int | RandomState | None,
) -> Bunch:
    from scipy.signal import resample_poly  # slow to import

    for number, strength in enumerate(strengths, start=1):
        if not 0 <= strength <= 1:
            raise ValueError(f"d{number}={strength} must lie between 0 and 1.")
    if snr_db is not None and not np.isfinite(snr_db):
        raise ValueError(f"snr_db={snr_db} must be finite. Pass None for no noise.")
    if not (1 <= fs <= _FS and fs == int(fs)):
        raise ValueError(f"fs={fs} must be a whole number of Hz up to {_FS}, the rate of the simulation.")

    up, down = Fraction(int(fs), _FS).as_integer_ratio()
    times = np.arange(_N_TIMES * up // down) / fs
    streams = generators(n_signals, "n_signals", random_state)
    data = np.empty((n_signals, len(times)))
    components, frequencies = np.empty((2, n_signals, len(strengths), len(times)))
    for row, rng in enumerate(streams):
        waves, fundamentals = _clean_signal(rng, strengths)
        signal = waves.sum(axis=0)
        if snr_db is not None:
            signal += signal.std() * 10 ** (-snr_db / 20) * _unit_noise(rng)
        data[row] = resample_poly(signal, up, down)
        components[row] = resample_poly(waves, up, down, axis=1)
        frequencies[row] = [np.interp(times * _FS, np.arange(_N_TIMES), curve) for curve in fundamentals]
    return Bunch(data=data, components=components, frequencies=frequencies, times=times, fs=fs)


def make_one_component(
    n_signals: int = 1,
    *,
    d1: float = 0.5,
    snr_db: float | None = None,
    fs: float = 200,
    random_state: int | RandomState | None = None,
) -> Bunch:
    """Simulate 50 s of one component with three harmonics, whose fundamental rises from 1 to 5 Hz.

    Parameters
    ----------
    n_signals : int, default=1
        Number of independent signals.
    d1 : float, default=0.5
        Strength of the fundamental, from 0 to 1. The second and third harmonics have the strengths
        u₁ + u₂ and u₁, with u₁ and u₂ uniform on [0, 1). The paper tries 0.1, 0.2 and 0.5.
    snr_db : float, optional
        Ratio of the clean signal's deviation to the heavy-tailed noise's, at 200 Hz. None adds no noise.
    fs : float, default=200
        Sampling rate, a whole number of Hz up to 200. The signal is always simulated at 200 Hz, then
        resampled through an anti-alias filter, which also removes part of the noise.
    random_state : int or RandomState, optional
        Seed. Row `i` has the same clean signal at every `snr_db` and `n_signals`.

    Returns
    -------
    Bunch
        ``data`` of shape (n_signals, n_times); the true ``components`` and their fundamental ``frequencies``
        in Hz, each of shape (n_signals, 1, n_times); ``times`` in seconds; and ``fs``.

    Notes
    -----
    The paper's printed formulas can drive the frequency below zero. These are the ones behind its figures.

    Examples
    --------
    >>> from sksamd.datasets import make_one_component
    >>> signals = make_one_component(2, d1=0.1, snr_db=5, fs=50, random_state=0)
    >>> signals.data.shape, signals.frequencies.shape
    ((2, 2500), (2, 1, 2500))
    """
    return _simulate(n_signals, [d1], snr_db, fs, random_state)


def make_two_components(
    n_signals: int = 1,
    *,
    d1: float = 1,
    d2: float = 1,
    snr_db: float | None = None,
    fs: float = 200,
    random_state: int | RandomState | None = None,
) -> Bunch:
    """Simulate the signal of :func:`make_one_component` plus a faster component whose harmonics cross it.

    The second fundamental rises from about 2.5 to 9 Hz, so its third harmonic needs `fs` of 60 Hz or more.

    Parameters
    ----------
    n_signals : int, default=1
        Number of independent signals.
    d1, d2 : float, default=1
        Strength of each component's fundamental, from 0 to 1.
    snr_db, fs, random_state
        As in :func:`make_one_component`.

    Returns
    -------
    Bunch
        As from :func:`make_one_component`, with ``components`` and ``frequencies`` of shape
        (n_signals, 2, n_times), the slower component first.

    Examples
    --------
    >>> from sksamd.datasets import make_two_components
    >>> make_two_components(random_state=0).components.shape
    (1, 2, 10000)
    """
    return _simulate(n_signals, [d1, d2], snr_db, fs, random_state)
