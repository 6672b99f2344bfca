"""The first release's detectors. `peers` runs this file with that release first on the path."""

import pickle
import sys
import warnings

from sksamd import WalkingDetector

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    recordings, min_steps = pickle.load(sys.stdin.buffer)
    detectors = {place: WalkingDetector.pretrained(place) for place in ("wrist", "trunk", "leg")}
    found = [detectors[place].detect(samples, fs, min_steps=min_steps) for place, samples, fs in recordings]
    calls = [
        (each.seconds["walking"].to_numpy(bool, na_value=False), each.bouts["steps"].sum()) for each in found
    ]
    pickle.dump(calls, sys.stdout.buffer)
