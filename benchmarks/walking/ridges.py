"""Why the detector does not follow the library's ridges: the two side by side, with the ridges favoured.

Their confidence gets the best threshold for each case. Their steps, the peaks of the magnitude's step
harmonic, are kept only within the network's bouts.
"""

import time
import warnings

import numpy as np
import pandas as pd

from benchmarks._measure import OUTPUT
from benchmarks.training.data import Session
from benchmarks.training.detectors import HELD_OUT_MODELS
from benchmarks.walking.cases import DETECTOR_FOR, GAIT, MIN_STEPS, tested, whole_seconds
from benchmarks.walking.everyday import counts_of
from benchmarks.walking.peers import Calls
from sksamd import WalkingDetector, find_ridges
from sksamd.walking.evaluation._scores import scores_of

CASES = (
    "stop and go, wrist",
    "stop and go, hip",
    "steady, wrist",
    "steady, hip",
    "Timed Up and Go, wrist",
    "WISDM, wrist",
)
THRESHOLDS = np.linspace(0.02, 0.98, 13)


def along_the_ridge(session: Session) -> tuple[np.ndarray, np.ndarray]:
    """Each second's confidence, and the times of the beats. The axes and the magnitude share the stride."""
    channels = np.vstack([session.samples.T, np.linalg.norm(session.samples, axis=1)])
    ridges = find_ridges(channels, session.fs, fundamental_range_hz=(0.55, 1.3), n_harmonics=4)
    turns = np.maximum.accumulate(ridges.phases[0, -1, 1]) / (2 * np.pi)
    seconds = np.arange(len(session.samples) / session.fs) + 0.5
    confidence = whole_seconds(session, np.interp(seconds, ridges.times, ridges.confidence[0]))
    return confidence, np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, ridges.times)


def compare_case(sessions: list[Session]) -> pd.DataFrame:
    def scores(calls: list[Calls]) -> pd.Series:
        return scores_of(pd.DataFrame(map(counts_of, sessions, calls)))

    detector = WalkingDetector.load(HELD_OUT_MODELS / f"{DETECTOR_FOR[sessions[0].location]}.npz")
    along_the_ridge(sessions[0])  # compiles
    start = time.process_time()
    found = [detector.detect(each.samples, each.fs, min_steps=MIN_STEPS) for each in sessions]
    middle, tracks = time.process_time(), [along_the_ridge(each) for each in sessions]
    costs = {"network": middle - start, "ridges": time.process_time() - middle}
    ours, theirs = [], []
    for each, (_, beats) in zip(found, tracks, strict=True):
        walking = each.seconds["walking"].to_numpy(float)
        kept = beats[np.searchsorted(each.bouts[["start_s", "end_s"]].to_numpy().ravel(), beats) % 2 == 1]
        ours.append(Calls(walking, len(each.steps), each.steps["time_s"].to_numpy()))
        theirs.append(Calls(walking, len(kept), kept))
    table = pd.DataFrame({"network": scores(ours), "ridges": scores(theirs)}).T
    table.loc["ridges", "seconds_f1"] = max(
        scores([Calls(confidence > threshold, 0) for confidence, _ in tracks])["seconds_f1"]
        for threshold in THRESHOLDS
    )
    if sessions[0].steps_s is None:
        table["steps_f1"] = np.nan
    return table.assign(cpu_s=pd.Series(costs))


def main() -> None:
    warnings.simplefilter("ignore")
    sessions = tested()
    table = pd.concat({case: compare_case(list(filter(GAIT[case], sessions))) for case in CASES})
    table.to_csv(OUTPUT / "walking_ridges.csv")
    print(table.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
