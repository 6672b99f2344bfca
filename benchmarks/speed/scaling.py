"""How each stage's time and memory grow with the length and the number of simulated signals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks._measure import OUTPUT, median_seconds, peak_mb, report
from sksamd import MHRDRidgeExtractor, SAMDDecomposer, SSTTransformer, WalkingDetector, WalkingIndexFeaturizer

FS = 20
FACTORS = [1, 2, 5, 10]


def walking(n_rows, duration_s):
    t = np.arange(duration_s * FS) / FS
    phase = 2 * np.pi * np.cumsum(0.9 + 0.05 * np.sin(2 * np.pi * t / 30)) / FS
    gait = 1 + 0.1 * np.cos(phase) + 0.3 * np.cos(2 * phase) + 0.1 * np.cos(3 * phase)
    return gait + 0.05 * np.random.default_rng(0).standard_normal((n_rows, len(t)))


def transforming(estimator):
    return lambda X: lambda: estimator.fit_transform(X)


def triaxial(X):
    return X[:, np.newaxis] * np.array([[0.6], [0], [0.8]])


def stages():
    """For each stage: a function from signals to the work, and the smallest rows and seconds."""
    band, detector = {"fundamental_range_hz": (0.55, 1.5)}, WalkingDetector.pretrained("wrist")
    gait = transforming(WalkingIndexFeaturizer(FS, indices="gait", cache=False))

    def detecting(X):
        recordings = triaxial(X).transpose(0, 2, 1).copy()
        return lambda: [detector.detect(recording, fs=FS) for recording in recordings]

    return {
        "SST": (transforming(SSTTransformer(FS)), 20, 600),
        "ridges": (transforming(MHRDRidgeExtractor(FS, **band)), 20, 600),
        "decomposition": (transforming(SAMDDecomposer(FS, n_components=1, **band)), 1, 300),
        "walking indices": (transforming(WalkingIndexFeaturizer(FS, cache=False)), 50, 60),
        "gait features": (lambda X: gait(triaxial(X)), 50, 60),
        "detect": (detecting, 1, 1800),
    }


def measure():
    for stage, (prepare, n_rows, duration_s) in stages().items():
        for axis in ("length", "rows"):
            shapes = [
                (n_rows * k, duration_s) if axis == "rows" else (n_rows, duration_s * k) for k in FACTORS
            ]
            works = [prepare(walking(*shape)) for shape in shapes]
            for factor, work, time_s in zip(FACTORS, works, median_seconds(*works, repeats=7), strict=True):
                yield {
                    "stage": stage,
                    "axis": axis,
                    "factor": factor,
                    "time": time_s,
                    "memory": peak_mb(work),
                }


def plot(growth):
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    for row, cost in zip(axes, ["time", "memory"], strict=True):
        for ax, axis in zip(row, ["length", "rows"], strict=True):
            ax.plot(FACTORS, FACTORS, "k:", label="in proportion")
            for stage, points in growth[growth["axis"] == axis].groupby("stage", sort=False):
                ax.plot(points["factor"], points[cost], ".-", label=stage)
            ax.set(xlabel=f"Times the {axis}", ylabel=f"Times the {cost}")
            ax.label_outer()
    axes[0, 0].legend(fontsize="small")
    figure.savefig(OUTPUT / "scaling.png", dpi=90)


def main():
    growth = pd.DataFrame(measure())
    growth[["time", "memory"]] /= growth.groupby(["stage", "axis"])[["time", "memory"]].transform("first")
    print("Growth of time and peak memory at ten times the size, on one thread")
    report(growth[growth["factor"] == 10].drop(columns="factor"), "scaling")
    plot(growth)


if __name__ == "__main__":
    main()
