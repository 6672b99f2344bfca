"""The paper's simulated two-component experiment: both shape models, after one pass and after three."""

import argparse
import itertools
import sys
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import wilcoxon
from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from benchmarks._measure import OUTPUT
from sksamd import decompose
from sksamd.datasets import make_two_components

NOISES = {"no noise": None, "5 dB": 5, "0 dB": 0}
SETTINGS = list(itertools.product(["spline", "polynomial"], [1, 3]))
ERRORS = ["error_1", "error_2"]
SCORED_S = (2.5, 47.5)
FAILURE = 0.5


def score_run(
    signal: np.ndarray, truth: np.ndarray, fs: int, band: tuple[float, float], settings: list
) -> list[dict]:
    """Each setting's relative error in both components of one signal, and the processor time it took."""
    scored, rows = slice(*(round(edge * fs) for edge in SCORED_S)), []
    for shape_model, passes in settings:
        start = time.process_time()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            parts = decompose(
                signal, fs, n_components=2, n_harmonics=3, fundamental_range_hz=band,
                shape_model=shape_model, n_iter=passes,
            )  # fmt: skip
        row = {"shape_model": shape_model, "passes": passes, "seconds": time.process_time() - start}
        misfit = np.linalg.norm((parts.components[0] - truth)[:, scored], axis=1)
        rows.append(row | dict(zip(ERRORS, misfit / np.linalg.norm(truth[:, scored], axis=1), strict=True)))
    return rows


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Median errors, failures, and whether three passes beat one (Wilcoxon, Bonferroni)."""
    runs = runs.assign(failed=runs[ERRORS].max(axis=1) > FAILURE)
    table = runs.groupby(["noise", "shape_model", "passes"], sort=False).agg(
        error_1=("error_1", "median"),
        error_2=("error_2", "median"),
        failures=("failed", "sum"),
        seconds=("seconds", "median"),
    )
    pairs = runs.groupby(["noise", "shape_model"], sort=False)
    for (noise, shape_model), group in pairs:
        gains = group[group.passes == 1][ERRORS].to_numpy() - group[group.passes == 3][ERRORS].to_numpy()
        for number, gain in enumerate(gains.T, start=1):
            p = wilcoxon(gain[gain != 0], alternative="greater").pvalue if gain.any() else 1
            table.loc[(noise, shape_model, 3), f"p_{number}"] = min(p * pairs.ngroups * len(ERRORS), 1)
    return table


def draw(runs: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), sharey=True, layout="constrained")
    for number, (ax, column) in enumerate(zip(axes, ERRORS, strict=True), start=1):
        for offset, (shape_model, passes) in enumerate(SETTINGS):
            own = runs[(runs.shape_model == shape_model) & (runs.passes == passes)]
            boxes = ax.boxplot(
                [own[own.noise == noise][column] for noise in NOISES],
                positions=np.arange(len(NOISES)) + 0.2 * (offset - 1.5),
                widths=0.16,
                patch_artist=True,
                boxprops={"facecolor": plt.colormaps["Paired"](offset)},
                medianprops={"color": "black"},
                flierprops={"markersize": 3},
            )
            boxes["boxes"][0].set_label(f"{shape_model}, {passes} pass{'es' * (passes > 1)}")
        ax.set_xticks(range(len(NOISES)), list(NOISES))
        ax.set(yscale="log", title=f"Simulated component {number}")
    axes[0].set_ylabel("Relative error")
    axes[0].legend(loc="lower right")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--n-jobs", type=int, default=2)
    parser.add_argument("--fs", type=int, default=200)
    parser.add_argument("--range-hz", type=float, nargs=2, default=(0.5, 10), help="of the fundamentals")
    parser.add_argument("--seed", type=int, default=2024)
    parser.add_argument("--headline", action="store_true", help="only the default setting, at 5 dB")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error(f"--runs {args.runs} must be at least 1")
    rows = []
    noises, settings = ({"5 dB": 5}, [("spline", 3)]) if args.headline else (NOISES, SETTINGS)
    for noise, snr_db in noises.items():
        signals = make_two_components(args.runs, snr_db=snr_db, fs=args.fs, random_state=args.seed)
        results = Parallel(args.n_jobs, return_as="generator")(
            delayed(score_run)(signal, truth, args.fs, tuple(args.range_hz), settings)
            for signal, truth in zip(signals.data, signals.components, strict=True)
        )
        for run, result in enumerate(tqdm(results, noise, args.runs, disable=not sys.stderr.isatty())):
            rows += [{"noise": noise, "run": run} | row for row in result]
    runs = pd.DataFrame(rows)
    if args.headline:
        print(runs[[*ERRORS, "seconds"]].agg(["median", "max"]).to_string(float_format="{:.4f}".format))
        return
    table = summarise(runs)
    print(
        f"Two simulated components at {args.fs} Hz, {args.runs} runs; a failure is an error above {FAILURE}"
    )
    print(table.to_string(float_format="{:.3g}".format, na_rep=""))
    OUTPUT.mkdir(exist_ok=True)
    runs.to_csv(OUTPUT / "two_components_runs.csv", index=False)
    table.to_csv(OUTPUT / "two_components.csv")
    draw(runs).savefig(OUTPUT / "two_components.png", dpi=120)


if __name__ == "__main__":
    main()
