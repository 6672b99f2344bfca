"""Choosing from the paper's grid without labels (section 3.5): Rényi entropy against harmonic_scorer."""

import matplotlib.pyplot as plt
import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.utils import Bunch

from benchmarks._measure import OUTPUT
from benchmarks.paper.one_component import (
    AUTHORS_GRID,
    BINS,
    STRENGTHS,
    parse_options,
    relative_error,
    simulate,
)
from sksamd import MHRDRidgeExtractor, harmonic_scorer, paper_param_grid

GRIDS = {"default": None, "authors'": AUTHORS_GRID}
SCORERS = ("harmonic_scorer", "Rényi")
POINT = ["smoothness", "beta"]


def search(run: Bunch, grid: str) -> pd.DataFrame:
    """The true error and both scores of one signal, at every point of the paper's grid."""
    extractor = MHRDRidgeExtractor(**BINS)
    tfr = clone(extractor).set_params(sst=GRIDS[grid]).fit(run.X).sst_.transform(run.X)
    rows = []
    for params in ParameterGrid(paper_param_grid()):
        extractor.set_params(**params).fit(tfr)
        scores = dict(zip(SCORERS, (harmonic_scorer(extractor, tfr), extractor.score(tfr)), strict=True))
        rows.append({**params, **scores, "error": relative_error(extractor.transform(tfr), run)})
    return pd.DataFrame(rows)


def summarise(results: pd.DataFrame) -> pd.Series:
    """Median errors when each run chooses for itself, against the point whose median error is least."""
    best = results.groupby(POINT).error.median().min()
    summary = {"best point δ": f"{best:.4f}"}
    for scorer in SCORERS:
        chosen = results.loc[results.groupby("run")[scorer].idxmax()]
        summary[f"{scorer} δ"] = f"{chosen.error.median():.4f}"
        summary[f"{scorer} / best"] = f"{chosen.error.median() / best:.2f}"
        summary[f"{scorer} beta"] = f"1/{1 / chosen.beta.mode()[0]:.0f}"
    return pd.Series(summary)


def plot(results: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(len(GRIDS), 3, figsize=(12, 7), sharex=True, layout="constrained")
    panels = {"error": "median δ", "harmonic_scorer": "mean harmonic_scorer", "Rényi": "mean Rényi entropy"}
    for row, grid in zip(axes, GRIDS, strict=True):
        points = results[(results.grid == grid) & (results["D1"] == STRENGTHS[0])].groupby(POINT)
        for ax, (column, title) in zip(row, panels.items(), strict=True):
            values = points[column].agg("median" if column == "error" else "mean").unstack("smoothness")
            ax.plot(values, marker=".", label=[f"{smoothness:.2g}" for smoothness in values.columns])
            ax.set(
                title=f"{title}, {grid} grid", xlabel="beta", yscale="log" if column == "error" else "linear"
            )
            ax.set_xscale("log", base=2)
    axes[0, 0].legend(title="smoothness")
    figure.suptitle(f"Simulated signals at $D_1$ = {STRENGTHS[0]} and 0 dB, refinement off")
    return figure


def main() -> None:
    options = parse_options(__doc__, runs=20)
    parts = {}
    for grid in GRIDS:
        for d1 in STRENGTHS:
            runs = simulate(options.runs, d1, 0, options.seed)
            searches = Parallel(options.n_jobs)(delayed(search)(run, grid) for run in runs)
            parts.update({(grid, d1, number): part for number, part in enumerate(searches)})
            print(f"{grid} grid, D1 = {d1}: done", flush=True)
    results = pd.concat(parts, names=["grid", "D1", "run", "point"]).reset_index()
    results.to_csv(OUTPUT / "selection_scores.csv", index=False)
    table = results.groupby(["grid", "D1"], sort=False)[[*POINT, *SCORERS, "run", "error"]].apply(summarise)
    text = (
        f"Median δ of {options.runs} simulated runs at 0 dB, unrefined, and the beta chosen most often\n\n"
        f"{table.to_string()}"
    )
    print(f"\n{text}")
    (OUTPUT / "selection.txt").write_text(text + "\n", encoding="utf-8")
    plot(results).savefig(OUTPUT / "selection.png", dpi=110)


if __name__ == "__main__":
    main()
