"""Leave one subject out on WISDM: the paper's five indices and S+E, with the time each run takes."""

import argparse
import sys
import time

from benchmarks._measure import OUTPUT
from benchmarks.training.data import data_folder
from sksamd import evaluate_walking
from sksamd.datasets import load_wisdm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-jobs", type=int, default=2)
    n_jobs = parser.parse_args().n_jobs
    OUTPUT.mkdir(exist_ok=True)
    for subset in ("all", "sedentary"):
        start = time.perf_counter()
        wisdm = load_wisdm(data_folder() / "wisdm", subset=subset)
        evaluation = evaluate_walking(
            wisdm.data, wisdm.target, wisdm.groups, wisdm.fs, n_jobs=n_jobs, progress=sys.stderr.isatty()
        )
        print(f"WISDM, {subset} activities\n{evaluation}")
        print(f"{time.perf_counter() - start:.0f} s with loading, n_jobs={n_jobs}\n")
        evaluation.scores.to_csv(OUTPUT / f"walking_indices_{subset}.csv")
        evaluation.plot().figure.savefig(OUTPUT / f"walking_indices_{subset}.png", dpi=120)


if __name__ == "__main__":
    main()
