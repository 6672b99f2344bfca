"""Simulated signals that hide their fundamental, or have none: 20 seeds of each, with no hint."""

import numpy as np
import pandas as pd

from benchmarks._measure import report
from sksamd import MHRDRidgeExtractor
from tests.ridges.waves import FS, T, rate_hz, wave

SEEDS = range(1000, 1020)
ON = ((T > 10) & (T < 25)) | ((T > 38) & (T < 52))


def follow(x, fs=FS):
    ridges = MHRDRidgeExtractor(fs).fit_transform([x])
    return ridges.times, ridges.frequencies[0, 0], ridges.confidence[0]


def is_right(rates, truth):
    return np.median(np.abs(rates / truth - 1)) < 0.05


def missing(rng):
    usual = rng.uniform(1, 4)
    times, rates, _ = follow(wave([0, 0, *rng.uniform(0.5, 1, rng.integers(2, 6))], 0.3, rng, usual))
    return is_right(rates, rate_hz(times, usual))


def chirp(rng, snr_db):
    t = np.arange(2000) / 200
    clean = np.sqrt(2) * np.cos(2 * np.pi * (10 * t + 1.5 * t**2) + rng.uniform(0, 6))
    times, rates, _ = follow(clean + 10 ** (-snr_db / 20) * rng.normal(size=t.size), 200)
    return is_right(rates, 10 + 3 * times)


def on_and_off(rng):
    clean = wave(usual=rng.uniform(1, 4))
    times, _, confidence = follow(ON * clean + clean.std() * rng.normal(size=T.size))
    return np.mean((confidence > 0.5) == (np.interp(times, T, ON) > 0.5))


CASES = {
    "first two harmonics missing: share right": missing,
    "chirp at 0 dB: share right": lambda rng: chirp(rng, 0),
    "chirp at -5 dB: share right": lambda rng: chirp(rng, -5),
    "on and off at 0 dB: share of frames right": on_and_off,
    "white noise: mean confidence": lambda rng: follow(rng.normal(size=T.size))[2].mean(),
    "random walk: mean confidence": lambda rng: follow(rng.normal(size=T.size).cumsum())[2].mean(),
}

if __name__ == "__main__":
    means = {
        name: np.mean([case(np.random.default_rng(seed)) for seed in SEEDS]) for name, case in CASES.items()
    }
    report(pd.DataFrame(means.items(), columns=["case", "mean"]), "simulated_rates")
