"""Seconds and steps on people and data sets left out of training, beside the peers.

It needs the first stage of `make models`, and shows the peers that `benchmarks.walking.peers` has stored.
"""

import argparse
import pickle
import warnings

import numpy as np
import pandas as pd

from benchmarks._measure import OUTPUT
from benchmarks.training.data import Session
from benchmarks.training.detectors import HELD_OUT_MODELS, MODELS
from benchmarks.walking.cases import DETECTOR_FOR, GAIT, MIN_STEPS, NO_GAIT, tested
from benchmarks.walking.peers import Calls, stored
from sksamd import WalkingDetector
from sksamd.walking.detection import Labelled
from sksamd.walking.evaluation._scores import compare, scores_of
from sksamd.walking.network._takes import LONGEST_STEP_S


def calls_of(detector: WalkingDetector, session: Session) -> Calls:
    found = detector.detect(session.samples, session.fs, min_steps=MIN_STEPS)
    walking = found.seconds["walking"].to_numpy(float, na_value=0)
    return Calls(walking, len(found.steps), found.steps["time_s"].to_numpy())


def counts_of(session: Session, calls: Calls) -> dict[str, float]:
    truth = Labelled(session.samples, session.fs, session.gait, session.steps_s)
    timed = calls.steps_s is not None
    counts = compare(truth, calls.walking.astype(float), calls.steps_s if timed else np.empty(0))
    if session.steps_s is None:
        counts["true_steps"] = session.total_steps or np.nan
    timed &= session.steps_s is not None
    return counts | {"found_steps": calls.n_steps, "timed": timed, "hours": len(calls.walking) / 3600}


def scores(sessions: list[Session], calls: list[Calls | None]) -> pd.DataFrame:
    """A row for each case that the method has calls for."""
    rows = {}
    for case, belongs in (GAIT | NO_GAIT).items():
        pairs = [(s, c) for s, c in zip(sessions, calls, strict=True) if belongs(s) and c is not None]
        if not pairs:
            continue
        counts = pd.DataFrame([counts_of(*pair) for pair in pairs])
        if case in NO_GAIT:
            rows[case] = pd.Series(
                {"false_steps_an_hour": counts["found_steps"].sum() / counts["hours"].sum()}
            )
        else:
            rows[case] = scores_of(counts).drop([] if counts["timed"].all() else "steps_f1")
    return pd.DataFrame(rows).T


def show(name: str, methods: dict[str, pd.DataFrame]) -> None:
    table = pd.concat(methods, axis=1).swaplevel(axis=1)
    table.to_csv(OUTPUT / f"{name}.csv")
    for score in table.columns.unique(0):
        print(f"\n{score}\n{table[score].dropna(how='all').round(3).to_string(na_rep='')}", flush=True)


def stride_variability(sessions: list[Session], detectors: dict[str, WalkingDetector]) -> pd.DataFrame:
    """`stride_time_cv` of bouts of 20 steps or more, against that of their marked, unbroken strides."""
    rows = []
    for session in (each for each in sessions if each.dataset in ("voisard", "weallwalk")):
        bouts = (
            detectors[DETECTOR_FOR[session.location]].detect(session.samples, session.fs, min_steps=20).bouts
        )
        for bout in bouts.itertuples():
            marks = session.steps_s[(session.steps_s >= bout.start_s) & (session.steps_s < bout.end_s)]
            unbroken = np.diff(marks) <= LONGEST_STEP_S
            if len(strides := (marks[3:-1] - marks[1:-3])[unbroken[1:-2] & unbroken[2:-1]]) > 10:
                rows.append((session.location, bout.stride_time_cv, strides.std(ddof=1) / strides.mean()))
    groups = pd.DataFrame(rows, columns=["place", "found", "marked"]).groupby("place")
    return groups.median().assign(spearman=groups.corr("spearman")["found"].xs("marked", level=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shipped", action="store_true", help="score the package's files, which saw all but two sets"
    )
    shipped = parser.parse_args().shipped
    folder, sessions = MODELS if shipped else HELD_OUT_MODELS, tested()
    if not (folder / "any.npz").exists():
        raise SystemExit(f"{folder} is missing. Run `make models` first.")
    warnings.simplefilter("ignore")
    detectors = {
        place: WalkingDetector.load(folder / f"{place}.npz") for place in ("wrist", "trunk", "leg", "any")
    }
    calls = {
        "by place": [calls_of(detectors[DETECTOR_FOR[each.location]], each) for each in sessions],
        "any": [calls_of(detectors["any"], each) for each in sessions],
    }
    for name in ("released", "mobgap", "oak"):
        if stored(name).exists():
            calls[name] = [each and Calls(*each) for each in pickle.loads(stored(name).read_bytes())]
    show(
        "everyday_shipped" if shipped else "everyday",
        {name: scores(sessions, each) for name, each in calls.items()},
    )
    print(f"\nstride_time_cv\n{stride_variability(sessions, detectors).round(3)}")


if __name__ == "__main__":
    main()
