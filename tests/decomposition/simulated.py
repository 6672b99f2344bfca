"""Simulated signals whose parts are known."""

import numpy as np


def beats(duration_s, rate_hz, seed, unevenness=0.05):
    intervals = (
        1 + unevenness * np.random.default_rng(seed).standard_normal(int(1.3 * duration_s * rate_hz))
    ) / rate_hz
    times = np.cumsum(intervals) - 0.4 / rate_hz
    return times[times < duration_s - 0.05]


def spikes(t, times, width_s=0.012, blunt=0.3):
    """A spike at each of `times`, with a dip after it and a blunt wave later."""
    wave = np.zeros(t.size)
    for time in times:
        near = slice(*np.searchsorted(t, [time - 10 * width_s, time + 40 * width_s]))
        u = (t[near] - time) / width_s
        wave[near] += (
            np.exp(-(u**2) / 2) - 0.3 * np.exp(-((u - 2.5) ** 2) / 2) + blunt * np.exp(-((u - 20) ** 2) / 32)
        )
    return wave


def wandering_phase(t, rate_hz, share=0.05, period_s=17):
    return 2 * np.pi * rate_hz * t + rate_hz * share * period_s * np.sin(2 * np.pi * t / period_s)


def noise(shape, deviation, seed=0):
    return deviation * np.random.default_rng(seed).standard_normal(shape)
