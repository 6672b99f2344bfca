"""The paper's one-component experiment (section 4.1): each detector on simulated signals, D1 by noise."""

import argparse
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import wilcoxon
from sklearn.base import clone
from sklearn.utils import Bunch

from benchmarks._measure import OUTPUT
from sksamd import (
    FMRidgeExtractor,
    MHRDRidgeExtractor,
    Ridges,
    RRPRidgeExtractor,
    SingleRidgeExtractor,
    SSTTransformer,
)
from sksamd.datasets import make_one_component
from sksamd.ridges._objective import jump_penalty
from sksamd.timefreq._grid import grid_of

FS = 50
GIVEN = {"fs": FS, "n_harmonics": 3, "fundamental_range_hz": (0.3, 6)}
SCORED_S = (5, 35)
LOST = 0.05
STRENGTHS = (0.1, 0.2, 0.5)
NOISE = {"no noise": None, "5 dB": 5, "0 dB": 0}
CELLS = [(noise, d1) for noise in NOISE for d1 in STRENGTHS]

# The medians of MHRD, read off the authors' box plots, in the order of CELLS.
PUBLISHED = [0.0058, 0.0058, 0.0058, 0.015, 0.010, 0.0068, 0.019, 0.014, 0.0089]
AUTHORS_GRID = SSTTransformer(FS, window_s=5.34, hop_s=1 / FS, freq_step_hz=FS / 1024)
AUTHORS_LAMBDA = 2
AUTHORS_SMOOTHNESS = AUTHORS_LAMBDA / jump_penalty(grid_of(clone(AUTHORS_GRID).fit(np.zeros((1, FS)))), 1)

BINS = {**GIVEN, "refine": False}
AS_PUBLISHED = {
    "MHRD": MHRDRidgeExtractor(**BINS, smoothness=AUTHORS_SMOOTHNESS),
    "Single": SingleRidgeExtractor(**BINS, smoothness=AUTHORS_SMOOTHNESS),
    "Single, noise band": SingleRidgeExtractor(**BINS, smoothness=AUTHORS_SMOOTHNESS, band="noise"),
    "Single, chirp band": SingleRidgeExtractor(**BINS, smoothness=AUTHORS_SMOOTHNESS, band="chirp"),
    "FM": FMRidgeExtractor(**BINS),
    "RRP": RRPRidgeExtractor(**BINS),
    "RRP, 2 curves": RRPRidgeExtractor(**BINS).set_params(n_harmonics=2),
    "RRP, 4 curves": RRPRidgeExtractor(**BINS).set_params(n_harmonics=4),
}
DEFAULTS = {
    "MHRD, defaults": MHRDRidgeExtractor(**GIVEN),
    "Single, defaults": SingleRidgeExtractor(**GIVEN),
    "FM, defaults": FMRidgeExtractor(**GIVEN),
    "RRP, defaults": RRPRidgeExtractor(**GIVEN),
}
# Three pairs in nine cells make each family the paper's 27 tests.
FAMILIES = {
    "the paper's comparison": [("MHRD", rival) for rival in ("Single", "FM", "RRP")],
    "defaults": [("MHRD, defaults", f"{rival}, defaults") for rival in ("Single", "FM", "RRP")],
    "defaults against the published methods": [("MHRD, defaults", rival) for rival in ("MHRD", "FM", "RRP")],
    "number of RRP curves": [
        ("RRP", "RRP, 2 curves"),
        ("RRP, 4 curves", "RRP, 2 curves"),
        ("RRP", "RRP, 4 curves"),
    ],
}


def parse_options(description: str, runs: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=runs, help="signals for each setting (%(default)s)")
    parser.add_argument("--seed", type=int, default=2024, help="seed of the simulation (%(default)s)")
    parser.add_argument("--n-jobs", type=int, default=2, help="processes (%(default)s)")
    options = parser.parse_args()
    if options.runs < 1 or options.n_jobs == 0 or options.seed < 0:
        parser.error("--runs must be at least 1, --n-jobs not 0 and --seed not negative")
    OUTPUT.mkdir(exist_ok=True)
    return options


def simulate(runs: int, d1: float, snr_db: float | None, seed: int) -> list[Bunch]:
    """Each run's signal as a batch of one row, with its true fundamental."""
    signals = make_one_component(runs, d1=d1, snr_db=snr_db, fs=FS, random_state=seed)
    return [
        Bunch(X=x[np.newaxis], times=signals.times, fundamental=truth[0])
        for x, truth in zip(signals.data, signals.frequencies, strict=True)
    ]


def relative_error(ridges: Ridges, run: Bunch) -> float:
    """The paper's δ."""
    scored = (ridges.times >= SCORED_S[0]) & (ridges.times <= SCORED_S[1])
    truth = np.interp(ridges.times[scored], run.times, run.fundamental)
    return float(np.linalg.norm(ridges.frequencies[0, 0, scored] - truth) / np.linalg.norm(truth))


def errors_of(run: Bunch) -> dict[str, float]:
    tfr = clone(AUTHORS_GRID).fit_transform(run.X)
    return {
        name: relative_error(clone(extractor).fit_transform(X), run)
        for extractors, X in ((DEFAULTS, run.X), (AS_PUBLISHED, tfr))
        for name, extractor in extractors.items()
    }


def signed_rank_tests(errors: pd.DataFrame) -> pd.DataFrame:
    """Two-sided Wilcoxon tests in each cell, with Bonferroni's correction within each family."""
    rows = []
    for family, pairs in FAMILIES.items():
        for first, second in pairs:
            for (noise, d1), cell in errors.groupby(["noise", "D1"], sort=False):
                gaps = (cell[first] - cell[second]).to_numpy()
                gaps = gaps[gaps != 0]
                # One-sided in each direction, so that the verdict's sign is the test's own.
                lower, higher = (
                    wilcoxon(gaps, alternative=side).pvalue if gaps.size else 1.0
                    for side in ("less", "greater")
                )
                p = min(2 * min(lower, higher), 1.0)
                significant = p < 0.05 / (len(pairs) * len(CELLS))
                verdict = ("<" if lower < higher else ">") if significant else "."
                rows.append((family, first, second, noise, d1, p, verdict))
    return pd.DataFrame(rows, columns=["family", "first", "second", "noise", "D1", "p", "verdict"])


def compare_solvers(runs: list[Bunch]) -> pd.DataFrame:
    """Sections 3.1 and 3.4: segments, or a known fundamental, are faster than the whole joint problem."""
    rows = []
    for run in [runs[0], *runs]:  # the first round compiles
        tfr = MHRDRidgeExtractor(**GIVEN).fit(run.X).sst_.transform(run.X)
        for name in ("exact", "segmentwise", "alternating", "known fundamental"):
            known = run.fundamental[np.newaxis] if name == "known fundamental" else None
            extractor = MHRDRidgeExtractor(**BINS, solver=name if known is None else "exact").fit(tfr)
            start = time.process_time()
            ridges = extractor.transform(tfr, fundamental_hz=known)
            rows.append((name, time.process_time() - start, relative_error(ridges, run)))
    solvers = pd.DataFrame(rows[4:], columns=["solver", "seconds", "error"]).groupby("solver", sort=False)
    seconds = solvers.seconds.median()
    return pd.DataFrame(
        {
            "median δ": solvers.error.median().round(4),
            f"δ > {LOST}": solvers.error.agg(lambda error: (error > LOST).sum()),
            "times as fast as exact": (seconds["exact"] / seconds).round(1),
        }
    )


def tables(errors: pd.DataFrame, tests: pd.DataFrame, solvers: pd.DataFrame) -> str:
    cells = errors.groupby(["noise", "D1"], sort=False)
    medians = cells.median().T
    medians.loc["MHRD, the authors' figure"] = PUBLISHED
    medians.loc["MHRD over that figure"] = medians.loc["MHRD"] / PUBLISHED
    lost = (errors > LOST).groupby("noise", sort=False).sum().T
    verdicts = tests.pivot_table(
        "verdict", ["family", "first", "second"], ["noise", "D1"], "first", sort=False
    )
    runs = len(errors) // len(CELLS)
    return "\n\n".join(
        [
            f"Median δ of {runs} simulated runs. All but the defaults are unrefined, on the authors' grid.",
            medians.to_string(float_format="{:.4f}".format),
            f"Runs with δ > {LOST}, of {runs * len(STRENGTHS)}",
            lost.to_string(),
            "Wilcoxon signed-rank tests at 0.05 / 27: the first's δ is lower (<), higher (>) or neither (.)",
            verdicts.to_string(),
            "MHRD's solvers at D1 = 0.1 and 0 dB, unrefined, on the default grid",
            solvers.to_string(),
        ]
    )


def plot(errors: pd.DataFrame, tests: pd.DataFrame, names: list[str], family: str, path: Path) -> None:
    figure, axes = plt.subplots(3, 3, figsize=(12, 9), sharex=True, sharey=True, layout="constrained")
    for (noise, d1), cell in errors.groupby(["noise", "D1"], sort=False):
        ax = axes[STRENGTHS.index(d1), list(NOISE).index(noise)]
        ax.boxplot(cell[names], positions=range(len(names)), flierprops={"markersize": 2})
        ax.set(yscale="log", title=f"$D_1$ = {d1}, {noise}", ylabel="δ" if noise == "no noise" else "")
        ax.set_xticks(range(len(names)), [name.replace(", ", "\n") for name in names])
        ax.grid(axis="y", alpha=0.3)
        marked = tests[(tests.family == family) & (tests.noise == noise) & (tests["D1"] == d1)]
        for name in set(marked.second[marked.verdict == "<"]):
            ax.text(names.index(name), 0.99, "*", transform=ax.get_xaxis_transform(), ha="center", va="top")
    axes[0, 0].set_ylim(top=10)
    references = " or ".join(dict.fromkeys(f"'{first}'" for first, _ in FAMILIES[family]))
    figure.suptitle(f"Error of the fundamental on simulated signals; * significantly above {references}")
    figure.savefig(path, dpi=110)
    plt.close(figure)


def main() -> None:
    options = parse_options(__doc__, runs=100)
    cells = {}
    for noise, d1 in CELLS:
        runs = simulate(options.runs, d1, NOISE[noise], options.seed)
        cells[noise, d1] = pd.DataFrame(Parallel(options.n_jobs)(delayed(errors_of)(run) for run in runs))
        print(f"{noise}, D1 = {d1}: done", flush=True)
    errors = pd.concat(cells, names=["noise", "D1", "run"])
    errors.to_csv(OUTPUT / "one_component_errors.csv")
    tests = signed_rank_tests(errors)
    tests.to_csv(OUTPUT / "one_component_tests.csv", index=False)
    text = tables(errors, tests, compare_solvers(simulate(options.runs, 0.1, 0, options.seed)))
    print(f"\n{text}")
    (OUTPUT / "one_component.txt").write_text(text + "\n", encoding="utf-8")
    for stem, names, family in [
        ("one_component", ["Single", "FM", "RRP", "MHRD", "MHRD, defaults"], "the paper's comparison"),
        ("one_component_rrp", ["RRP, 2 curves", "RRP", "RRP, 4 curves"], "number of RRP curves"),
    ]:
        plot(errors, tests, names, family, OUTPUT / f"{stem}.png")


if __name__ == "__main__":
    main()
