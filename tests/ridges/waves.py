"""Simulated waves whose fundamental is known."""

import numpy as np

FS = 100
T = np.arange(6000) / FS


def rate_hz(times, usual=1.5):
    return usual * (1 + 0.1 * np.sin(times / 5))


def wave(amplitudes=(1, 0.6, 0.3), noise=0.0, seed=0, usual=1.5, times=T):
    phase = 2 * np.pi * usual * (times - 0.5 * np.cos(times / 5))
    clean = sum(a * np.cos(k * phase + k**2) for k, a in enumerate(amplitudes, start=1))
    return clean + noise * np.random.default_rng(seed).standard_normal(len(times))


def spikes(usual=1.5, times=T):
    """A train of narrow pulses of both signs, whose fundamental is far weaker than its tenth harmonic."""
    lag = ((usual * (times - 0.5 * np.cos(times / 5))) % 1 - 0.5) / 0.025
    return (1 - lag**2) * np.exp(-(lag**2) / 2)


def errors(ridges, usual=1.5, row=0):
    """Relative errors of the fundamental, away from the ends."""
    inner = (ridges.times > 4) & (ridges.times < ridges.times[-1] - 4)
    return np.abs(ridges.frequencies[row, 0] / rate_hz(ridges.times, usual) - 1)[inner]
