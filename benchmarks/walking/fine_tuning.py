"""What `fit_recordings` adds to a ready-made detector on a data set that it never saw. Nothing is kept."""

import pandas as pd

from benchmarks._measure import OUTPUT
from benchmarks.training.data import sessions
from benchmarks.walking.cases import DETECTOR_FOR, MIN_STEPS
from sksamd import WalkingDetector, evaluate_recordings


def main() -> None:
    stop_and_go, rows = [each for each in sessions("clemson") if each.activity != "Regular"], {}
    for location in ("wrist", "hip", "foot"):
        own = [each for each in stop_and_go if each.location == location]
        data = [
            [getattr(each, name) for each in own] for name in ("samples", "gait", "subject", "steps_s", "fs")
        ]
        detector = WalkingDetector.pretrained(DETECTOR_FOR[location])
        for name, cv in (("ready-made", "prefit"), ("fitted", None)):
            rows[location, name] = evaluate_recordings(detector, *data, cv=cv, min_steps=MIN_STEPS).summary
    table = pd.DataFrame(rows).T
    OUTPUT.mkdir(exist_ok=True)
    table.to_csv(OUTPUT / "fine_tuning.csv")
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
