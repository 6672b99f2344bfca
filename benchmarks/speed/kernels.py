"""The transform and the ridge solvers beside their peers, on simulated signals. --quick omits MHRD."""

import sys
import time

import joblib
import numpy as np
import pandas as pd
import ssqueezepy
from scipy.fft import rfft
from scipy.signal.windows import gaussian

from benchmarks._measure import median_seconds, peak_mb, report
from sksamd import MHRDRidgeExtractor, SSTTransformer
from sksamd.ridges._objective import jump_penalty, log_gain
from sksamd.timefreq._grid import grid_of
from tests.ridges import reference

FS = 50
REPEATS = 31
CORES = joblib.cpu_count()
GRID = {"window_s": 512 / FS, "hop_s": 10 / FS, "freq_step_hz": FS / 1024}


def signal(n_times):
    """Three harmonics of a weak fundamental that wanders around 2 Hz, at 5 dB."""
    t = np.arange(n_times) / FS
    phase = 2 * np.pi * np.cumsum(2 + 0.25 * np.sin(2 * np.pi * t / 20)) / FS
    clean = 0.2 * np.cos(phase) + np.cos(2 * phase) + 0.5 * np.cos(3 * phase)
    noise = np.random.default_rng(0).standard_normal(n_times) * clean.std() / 10**0.25
    return (clean + noise).astype(np.float32)[np.newaxis]


def row(work, peer, threads, times, peaks):
    return {
        "work": work,
        "peer": peer,
        "threads (ours/peer)": "{}/{}".format(*threads),
        "ours ms": times[0] * 1e3,
        "peer ms": times[1] * 1e3,
        "times as fast": times[1] / times[0],
        "ours MB": peaks[0],
        "peer MB": peaks[1],
    }


def race(work, peer, threads, ours, theirs):
    return row(
        work, peer, threads, median_seconds(ours, theirs, repeats=REPEATS), (peak_mb(ours), peak_mb(theirs))
    )


def transforms():
    X = signal(180_000)
    window = gaussian(512, 512 / 8, sym=False)

    def peer():
        return ssqueezepy.ssq_stft(X[0], window, n_fft=1024, win_len=512, hop_len=10, fs=FS, dtype="float32")

    def ours(order, n_jobs):
        return lambda: SSTTransformer(FS, order=order, n_jobs=n_jobs, **GRID).fit_transform(X)

    def bare_ffts(per_frame):
        # In blocks that stay in cache, which is the FFT's best case.
        block = np.random.default_rng(0).standard_normal((60, 1024), np.float32)
        return lambda: all(rfft(block).size for _ in range(18_000 * per_frame // len(block)))

    for order in (1, 2):
        for n_jobs in dict.fromkeys([CORES, 1]):
            yield race(f"SST, order {order}", "ssq_stft", (n_jobs, CORES), ours(order, n_jobs), peer)

    def fresh_memory():
        return np.ones((18_000, 513), np.complex64)

    for order in (1, 2):
        yield race(f"SST, order {order}", "writing the result", (1, 1), ours(order, 1), fresh_memory)
        # The textbook SST takes order + 1 FFTs a frame. Ours derives the others from the first.
        for count in (order + 1, 1):
            yield race(
                f"SST, order {order}", f"bare FFTs, {count} a frame", (1, 1), ours(order, 1), bare_ffts(count)
            )


def one_ridge():
    tfr = SSTTransformer(FS, **GRID).fit_transform(signal(20_000))
    values = np.ascontiguousarray(tfr.values[0])
    extractor = MHRDRidgeExtractor(n_harmonics=1, fundamental_range_hz=(0, FS / 2), refine=False)
    yield race(
        "one ridge, {1} x {0}".format(*values.shape),
        "extract_ridges",
        (1, CORES),
        lambda: extractor.fit_transform(tfr),
        lambda: ssqueezepy.extract_ridges(values, tfr.freqs, n_ridges=1, transform="stft"),
    )
    yield race(
        "one ridge", "magnitudes, one pass", (1, 1), lambda: extractor.fit_transform(tfr), lambda: abs(values)
    )


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def harmonic_ridges():
    """K = 3 on the authors' grid. A beta of 0.12 makes bands of ±0.25 Hz around harmonics of 2 Hz."""
    tfr = SSTTransformer(FS, window_s=8, hop_s=1 / FS, freq_step_hz=FS / 1024).fit_transform(signal(1500))
    grid = grid_of(tfr)
    settings = {"fundamental_range_hz": (0.3, 4.5), "beta": 0.12, "smoothness": 2 / jump_penalty(grid, 1)}
    extractors = {
        solver: MHRDRidgeExtractor(solver=solver, refine=False, **settings).fit(tfr)
        for solver in ("segmentwise", "auto", "exact")
    }
    first = extractors["segmentwise"]
    objective = first._objective(grid, first._fundamental_bins(grid))
    gain = log_gain(tfr, objective.low, objective.top_bin)[0]
    paths = {name: grid.bins(model.transform(tfr).frequencies[0]) for name, model in extractors.items()}

    def peer():
        paths["all pairs"] = reference.all_pairs(gain, objective, *first._segments(grid, len(gain)))

    reference.all_pairs(gain[:1], objective, 1, 1)
    peer_time = []
    peer_peak = peak_mb(lambda: peer_time.append(cpu_seconds(peer)))  # so slow that it runs once
    for solver in ("segmentwise", "auto"):

        def ours(extractor=extractors[solver]):
            return extractor.transform(tfr)

        times, peaks = (
            [np.median([cpu_seconds(ours) for _ in range(7)]), *peer_time],
            (peak_mb(ours), peer_peak),
        )
        yield row(f"MHRD, {solver}", "all pairs, once", (1, 1), times, peaks)
    best = reference.value(gain, objective, paths["exact"])
    for name, curves in paths.items():
        value = reference.value(gain, objective, curves)
        print(f"Objective of {name}: {value:.4f}, {1 - value / best:.3%} below the optimum")


def main():
    parts = [transforms, one_ridge] if "--quick" in sys.argv else [transforms, one_ridge, harmonic_ridges]
    table = pd.DataFrame([each for part in parts for each in part()])
    print(f"\nMedians of {REPEATS}, or of 7 for MHRD, on {CORES} cores; ssqueezepy {ssqueezepy.__version__}")
    report(table, "speed")


if __name__ == "__main__":
    main()
