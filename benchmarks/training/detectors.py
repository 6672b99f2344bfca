"""Rebuild the ready-made detectors from WISDM and DSADS, varied to stand for other people and devices."""

import argparse
import dataclasses
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.random import Generator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC

import sksamd
from benchmarks.training.augmentation import FS, ankle, cut, partly, recorded, ride, varied
from benchmarks.training.data import Take, dsads_takes, wisdm_takes
from sksamd import WalkingDetector
from sksamd.walking.detection._scorer import as_numbers
from sksamd.walking.features._gait import NAMES

N_WINDOWS = 20_000
MODELS = Path(sksamd.__file__).parent / "walking" / "detection" / "models"

# Each sensor's share of the windows. Eight subjects are few, so the other places lend their variety.
SENSORS = {
    "wrist": {"watch": 0.76, "right_arm": 0.12, "left_arm": 0.12},
    "trunk": {"torso": 0.45, "right_leg": 0.2, "watch": 0.35},
    "leg": {"right_leg": 0.6, "torso": 0.15, "watch": 0.25},
}
# The share of windows that stay as recorded. Only the wrist has enough subjects to speak for themselves.
UNCHANGED = {"wrist": 0.5, "trunk": 0.2, "leg": 0.2}
# These features change with the exact spot that a sensor is worn on, and DSADS has one spot for each place.
DIRECTIONAL = (
    "stride_share", "magnitude_stride_level", "step_vertical_share", "stride_coupling", "step_coupling",
    "gravity_g", "main_axis_share", "vertical_share", "obliquity", "gravity_alignment", "coskewness",
)  # fmt: skip
DIRECTIONAL_WEIGHT = {"wrist": 1, "trunk": 0.5, "leg": 0.5}
# Windows go to what is hard to tell from walking. Moving in a lift is partly steps, so it has no label.
WEIGHTS = {
    **{
        "walking": 5,
        "stairs": 6,
        "kicking": 4,
        "dribbling": 3,
        "catch": 2,
        "jogging": 2,
        "folding clothes": 2,
    },
    **{"car park": 4, "treadmill flat": 2, "treadmill inclined": 2, "upstairs": 1.5, "downstairs": 1.5},
    **{"running": 1.5, "basketball": 2, "bike horizontal": 1.5, "bike vertical": 1.5, "moving in a lift": 0},
    **dict.fromkeys(["clapping", "brushing teeth", "stepper", "cross trainer", "rowing", "jumping"], 1),
}
QUIET_WEIGHT = 0.4
# For a trunk or a leg: varied, the machines would pass for slow walking; and the rest are partly steps, or
# movements of the hand alone.
MACHINES = ("stepper", "cross trainer")
HALVED = ("basketball", "kicking", "dribbling", "brushing teeth", "clapping")
AT_REST = ("sitting", "standing", "typing", "standing in a lift")


def example(take: Take, others: list[Take], location: str, rng: Generator) -> tuple[np.ndarray, bool]:
    """A window from `take` and its label. `others` are what the same sensor recorded besides walking."""

    def one_of(pool: list[Take]) -> np.ndarray:
        return cut(pool[rng.integers(len(pool))], rng)

    if rng.random() < UNCHANGED[location] or (location != "wrist" and take.activity in MACHINES):
        return cut(take, rng), take.walking
    window, walking, draw = varied(take, location, rng), take.walking, rng.random()
    at_rest = [other for other in others if other.activity in AT_REST]
    if location == "leg" and take.sensor == "right_leg" and walking and rng.random() < 0.35:
        window = ankle(rng)
    if walking and draw < 0.35 and take.activity != "stairs":
        window, walking = partly(window, one_of(at_rest if rng.random() < 0.5 else others), rng)
    elif draw > 0.9:
        window, walking = ride(one_of(at_rest), rng), False
    return recorded(window, rng), walking


def training_windows(takes: list[Take], location: str, count: int, rng: Generator) -> tuple[np.ndarray, ...]:
    """Windows and labels, in the order of subjects so that calibration leaves whole subjects out."""
    takes = sorted(
        (take for take in takes if take.sensor in SENSORS[location]), key=lambda take: take.subject
    )
    weights = np.array([WEIGHTS.get(take.activity, QUIET_WEIGHT) * len(take.samples) for take in takes])
    weights *= [0.5 if location != "wrist" and take.activity in HALVED else 1 for take in takes]
    totals: Counter[str] = Counter()
    for take, weight in zip(takes, weights, strict=True):
        totals[take.sensor] += weight
    weights *= [SENSORS[location][take.sensor] / totals[take.sensor] for take in takes]
    others: dict[tuple[int, str], list[Take]] = {}
    for take in takes:
        if not take.walking and WEIGHTS.get(take.activity) != 0:
            others.setdefault((take.subject, take.sensor), []).append(take)
    chosen = [takes[index] for index in np.sort(rng.choice(len(takes), count, p=weights / weights.sum()))]
    examples = [example(take, others[take.subject, take.sensor], location, rng) for take in chosen]
    return np.array([window for window, _ in examples]), np.array([int(label) for _, label in examples])


def train(takes: list[Take], location: str, count: int = N_WINDOWS, seed: int = 0) -> WalkingDetector:
    """A detector for `location`, from those of `takes` that suit it."""
    windows, labels = training_windows(takes, location, count, np.random.default_rng(seed))
    weights = np.where(np.isin(NAMES, DIRECTIONAL), DIRECTIONAL_WEIGHT[location], 1)
    classifier = make_pipeline(FunctionTransformer(lambda scaled: scaled * weights), SVC(C=3, gamma=0.015))
    detector = WalkingDetector(FS, classifier=classifier, augment=False).fit(windows, labels)
    # With the weights folded into the scaling, a plain SVC is left, which a file can hold.
    detector.classifier, detector.classifier_ = classifier[-1], detector.classifier_[-1]
    machine = as_numbers(detector.classifier_, detector.classifier_.support_vectors_)
    # Three decimals of a standardised feature are plenty, and make the file a quarter of the size.
    machine = dataclasses.replace(machine, support_vectors=np.rint(machine.support_vectors * 512) / 512)
    scorer = detector._scorer
    detector._scorer = dataclasses.replace(scorer, model=machine, scale=scorer.scale / weights)
    return detector


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=MODELS, help="folder for the files (default: the package's)"
    )
    folder = parser.parse_args().out
    takes = wisdm_takes() + dsads_takes()
    for location in SENSORS:
        detector, path = train(takes, location), folder / f"{location}.npz"
        detector.save(path, overwrite=True)
        print(f"{path}: {len(detector._scorer.model.weights)} support vectors, {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
