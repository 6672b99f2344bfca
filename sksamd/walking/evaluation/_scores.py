"""How far a detection agrees with the labels and the steps of its recording."""

import numpy as np
import pandas as pd

from sksamd._jit import Array
from sksamd.walking.detection import Labelled
from sksamd.walking.network import OTHER, WALKING

TOLERANCE_S = 0.25
COUNTS = ["true_seconds", "found_seconds", "matched_seconds", "true_steps", "found_steps", "matched_steps"]


def count_matches(true_s: Array, found_s: Array) -> int:
    """The most pairs of a true and a found step, both ascending, that lie within the tolerance."""
    found, at, matches = found_s.tolist(), 0, 0
    for time in true_s.tolist():
        while at < len(found) and found[at] < time - TOLERANCE_S:
            at += 1
        if at < len(found) and found[at] <= time + TOLERANCE_S:
            at, matches = at + 1, matches + 1
    return matches


def compare(truth: Labelled, walking: Array, steps_s: Array) -> dict[str, float]:
    """`COUNTS` for one recording. `walking` is 1, 0 or NaN for each second, which has its middle's label."""
    middles = ((np.arange(len(walking)) + 0.5) * truth.fs).astype(np.intp)
    gait = truth.gait[middles.clip(max=len(truth.gait) - 1)]
    scored = ((gait == OTHER) | (gait == WALKING)) & ~np.isnan(walking)
    true, found = gait[scored] == WALKING, walking[scored] == 1
    steps = [np.nan] * 3
    if truth.steps_s is not None:
        steps = [len(truth.steps_s), len(steps_s), count_matches(truth.steps_s, steps_s)]
    return dict(zip(COUNTS, [true.sum(), found.sum(), (true & found).sum(), *steps], strict=True))


def scores_of(counts: pd.DataFrame) -> pd.Series:
    """The scores of some recordings' `COUNTS`; NaN where there is nothing to score."""
    totals, stepped = counts[COUNTS].sum(), counts[counts["true_steps"] > 0]

    def f1(of: str) -> float:
        both = totals[f"true_{of}"] + totals[f"found_{of}"]
        return 2 * totals[f"matched_{of}"] / both if both else np.nan

    error = (stepped["found_steps"] / stepped["true_steps"] - 1).abs().mean()
    return pd.Series({"seconds_f1": f1("seconds"), "step_count_error": error, "steps_f1": f1("steps")})
