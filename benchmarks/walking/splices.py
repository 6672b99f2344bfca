"""Recordings spliced from one subject's real walking and real other activities, with known bouts."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.training.data import Take
from sksamd import WalkingDetector


def step_rate(samples: np.ndarray, fs: float, band_hz: tuple[float, float] = (1.2, 2.4)) -> float:
    """The spectral peak of the magnitude within `band_hz`: a reference that owes nothing to the detector."""
    magnitude, n_fft = np.linalg.norm(samples, axis=1), 2**14
    spectrum = np.abs(np.fft.rfft((magnitude - magnitude.mean()) * np.hanning(len(magnitude)), n_fft))
    freqs = np.fft.rfftfreq(n_fft, 1 / fs)
    return float(freqs[np.argmax(spectrum * (freqs > band_hz[0]) * (freqs < band_hz[1]))])


def splice(
    takes: list[Take], rng: Generator, n_bouts: int = 12, bout_s: tuple[float, float] = (8, 60)
) -> tuple[np.ndarray, np.ndarray]:
    """The samples, and each bout's start, end and steps. `takes` share a subject and a sensor."""
    fs, pieces, bouts = takes[0].fs, [], []
    takes = [take for take in takes if len(take.samples) > bout_s[1] * fs]
    walks = [take for take in takes if take.walking and "stairs" not in take.activity]
    others = [take for take in takes if not take.walking]
    for turn in range(2 * n_bouts + 1):
        pool, (shortest, longest) = (walks, bout_s) if turn % 2 else (others, (10, 40))
        samples = pool[rng.integers(len(pool))].samples
        length = min(round(rng.uniform(shortest, longest) * fs), len(samples) - 1)
        start, now = rng.integers(len(samples) - length), sum(map(len, pieces)) / fs
        pieces.append(samples[start : start + length])
        if turn % 2:
            bouts.append((now, now + length / fs, step_rate(pieces[-1], fs, (1.35, 2.3)) * length / fs))
    return np.concatenate(pieces), np.array(bouts)


def compare_bouts(
    detector: WalkingDetector, samples: np.ndarray, fs: float, truth: np.ndarray
) -> pd.DataFrame:
    """For each true bout, the errors of the found bout that overlaps it most; infinite if there is none."""
    found = detector.detect(samples, fs).bouts
    rows = []
    for start, end, steps in truth:
        overlap = np.minimum(found["end_s"], end) - np.maximum(found["start_s"], start)
        best = found.loc[overlap.idxmax()] if (overlap > 0).any() else {"start_s": np.inf, "end_s": -np.inf}
        rows.append((end - start, best["start_s"] - start, best["end_s"] - end, steps))
    table = pd.DataFrame(rows, columns=["duration_s", "start_error_s", "end_error_s", "true_steps"])
    # False bouts count too, so the recording's total is shared out.
    return table.assign(found_steps=found["steps"].sum() / len(table))


def summarise(table: pd.DataFrame) -> dict[str, float]:
    """The figures of a table from `compare_bouts`."""
    errors = table[["start_error_s", "end_error_s"]].abs().to_numpy()
    return {
        "bouts": len(table),
        "found": np.isfinite(errors[:, 0]).mean(),
        "median edge error (s)": np.median(errors),
        "edges within 1 s": (errors <= 1).mean(),
        "steps found / true": table["found_steps"].sum() / table["true_steps"].sum(),
    }
