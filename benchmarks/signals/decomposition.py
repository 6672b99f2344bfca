"""How well `decompose` separates real and simulated signals, told no more than a user would know."""

import argparse
import time

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt

from benchmarks._measure import OUTPUT
from benchmarks.training.data import data_folder
from sksamd import decompose
from tests.decomposition.scores import error, event_f1
from tests.decomposition.simulated import noise
from tests.ridges import records

HEARTS_HZ = [(0.8, 2.2), (1.8, 3.2)]
BREATH_AND_PULSE_HZ = [(0.07, 0.8), (0.7, 3)]


def ecgs(sinus=True):
    return [each for each in records.read(data_folder(), "mitbih") if each["sinus"] == sinus]


def denoising():
    """A minute of ECG above 0.67 Hz, in white noise at 0 dB."""
    ours, filtered = [], []
    for seed, record in enumerate(ecgs()):
        clean = sosfiltfilt(butter(4, 0.67, "high", fs=360, output="sos"), record["signal"][0])[: 60 * 360]
        x = clean + noise(clean.size, clean.std(), seed)
        ours.append(error(decompose(x, 360).components[0, 0], clean))
        low_passes = (butter(4, cutoff, fs=360, output="sos") for cutoff in range(5, 60, 5))
        filtered.append(min(error(sosfiltfilt(each, x), clean) for each in low_passes))
    yield "ECG at 0 dB, relative error", ours
    yield "the same, by the best low-pass filter for each", filtered


def beats():
    for name, sinus, lead in [
        ("normal", True, 0),
        ("normal, second lead", True, 1),
        ("arrhythmic", False, 0),
    ]:
        scores = [
            event_f1(decompose(r["signal"][lead], 360).cycles(), r["heart_events"], 0.15) for r in ecgs(sinus)
        ]
        yield f"ECG beats, {name}, F1", scores


def foetal():
    for name, leads in [("four leads", slice(None)), ("first lead", 0)]:
        scores = []
        for record in records.read(data_folder(), "foetal"):
            parts = decompose(record["signal"][leads], 500, n_components=2, fundamental_range_hz=HEARTS_HZ)
            scores.append(event_f1(parts.cycles(component=1), record["foetal_events"], 0.05))
        yield f"foetal beats, {name}, F1", scores


def breathing():
    errors = []
    for each in records.read(data_folder(), "bidmc"):
        if each["breath_ok"]:
            record = records.from_events(each["id"], each["signal"][0], each["fs"], each["breath_events"], 32)
            parts = decompose(record.x, record.fs, n_components=2, fundamental_range_hz=BREATH_AND_PULSE_HZ)
            errors.append(records.rate_scores(record, parts.times, parts.frequencies[0, 0, 0])[0])
    yield "breathing from a PPG, error a minute", errors


def mixture(count, seed):
    """30 s at 100 Hz: waves of 1 to 3 harmonics from 0.7 to 9 Hz, whose rates are not near a whole ratio."""
    rng, t = np.random.default_rng(seed), np.arange(3000) / 100
    while True:
        rates = np.sort(np.exp(rng.uniform(np.log(0.7), np.log(9), count)))
        ratios = np.divide.outer(rates, rates)[np.tril_indices(count, -1)]
        if (ratios > 1.3).all() and (np.abs(ratios - np.rint(ratios)) > 0.15).all():
            break
    x = rng.choice([0.05, 0.2, 0.5]) * rng.standard_normal(t.size)
    for rate in rates:
        wander, swell = np.sin(2 * np.pi * t / rng.uniform(10, 30, (2, 1)) + rng.uniform(0, 6, (2, 1)))
        phase = 2 * np.pi * np.cumsum(rate * (1 + rng.uniform(0.01, 0.06) * wander)) / 100
        sizes = [1, rng.uniform(0.2, 0.7), rng.uniform(0.1, 0.35)][: rng.integers(1, 4)]
        wave = sum(size * np.cos(k * phase + rng.uniform(0, 6)) for k, size in enumerate(sizes, start=1))
        x += rng.uniform(0.6, 1.2) * (1 + rng.uniform(0, 0.3) * swell) * wave
    return x


def counting():
    for count in range(4):
        found = [
            decompose(mixture(count, 1000 * (count + 1) + seed), 100, n_components="auto")
            for seed in range(25)
        ]
        yield (
            f"count of {count} simulated components, right",
            [parts.n_components[0] == count for parts in found],
        )


def chirp_and_tone():
    t = np.arange(1000) / 1000
    waves = np.array([np.cos(2 * np.pi * (20 * t + 15 * t**2)), np.sin(2 * np.pi * 80 * t)])
    signals = [np.loadtxt(data_folder() / "faults" / "chirp_and_tone_1000hz.txt")]
    signals += [waves.sum(axis=0) + noise(t.size, 0.2, seed) for seed in range(100, 200)]
    errors = [error(decompose(x, 1000, n_components=2).components[0], waves).max() for x in signals]
    yield "simulated chirp and tone, relative error", errors


def crossing():
    """A chirp that crosses a tone or another chirp, with one harmonic or two, in noise of deviation 0.05."""
    t, errors = np.arange(3000) / 100, []
    for seed in range(100, 124):
        rng = np.random.default_rng(seed)
        rising = np.linspace(rng.uniform(2, 4), rng.uniform(6, 9), t.size)
        rates = np.array([rising, rising[::-1] if seed % 2 else np.full(t.size, rising.mean())])
        phases = 2 * np.pi * np.cumsum(rates, axis=1) / 100 + rng.uniform(0, 6, (2, 1))
        waves = [[1], [0.8]] * (np.cos(phases) + (seed % 4 > 1) * 0.5 * np.cos(2 * phases + 1))
        found = decompose(waves.sum(axis=0) + noise(t.size, 0.05, seed), 100, n_components=2).components[0]
        errors.append(min(error(found, waves).max(), error(found[::-1], waves).max()))
    yield "simulated crossing fundamentals, relative error", errors


CASES = {
    case.__name__: case for case in (denoising, beats, foetal, breathing, counting, chirp_and_tone, crossing)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    rows = []
    for case in parser.parse_args().cases:
        start = time.process_time()
        for name, scores in CASES[case]():
            each, values = (time.process_time() - start) / len(scores), np.array(scores, float)
            rows.append(
                [name, values.size, values.mean(), np.median(values), values.min(), values.max(), each]
            )
            start = time.process_time()
    table = pd.DataFrame(rows, columns=["case", "runs", "mean", "median", "least", "most", "s a run"])
    print(table.to_string(index=False, float_format="{:.3f}".format))
    OUTPUT.mkdir(exist_ok=True)
    table.to_csv(OUTPUT / "decomposition.csv", index=False)


if __name__ == "__main__":
    main()
