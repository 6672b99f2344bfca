"""Speed of the gait features beside MiniRocket, of `detect` beside oak, and of a week at 100 Hz."""

import argparse
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from benchmarks._measure import OUTPUT
from benchmarks.training.data import Session, data_folder, sessions
from benchmarks.walking import peers
from sksamd import WalkingDetector, WalkingIndexFeaturizer
from sksamd.datasets import load_wisdm

MOVING = ("walking", "stairs", "jogging", "kicking", "dribbling", "catch", "folding clothes")
WEEK_S = 7 * 86400


def race(ours: Callable[[], object], peer: Callable[[], object]) -> dict[str, float]:
    """Median CPU seconds of three turns each, after one to compile."""
    times = np.empty((4, 2))
    for turn, side in np.ndindex(times.shape):
        start = time.process_time()
        (ours, peer)[side]()
        times[turn, side] = time.process_time() - start
    ours_s, peer_s = np.median(times[1:], axis=0)
    return {"ours (s)": ours_s, "peer (s)": peer_s, "times as fast": peer_s / ours_s}


def moving_hour(takes: list[Session]) -> np.ndarray:
    """An hour of real movement at 100 Hz, with a change of activity every minute."""
    minutes = [take.samples[:1200] for take in takes if take.activity in MOVING and len(take.samples) >= 1200]
    return resample_poly(np.concatenate(minutes[:60]), 5, 1, padtype="line")


def week(detector: WalkingDetector, hour: np.ndarray) -> str:
    """Time and memory for a week in which the sensor moves for 20 minutes of each hour."""
    at_rest = np.random.default_rng(0).normal([0, 0, 1], 0.005, (240_000, 3))
    three_hours = np.concatenate([part for third in np.split(hour, 3) for part in (third, at_rest)])
    samples = np.tile(three_hours.astype(np.float32), (WEEK_S // 10800, 1))
    start, cpu = time.perf_counter(), time.process_time()
    detection = detector.detect(samples, 100, n_jobs=2)
    wall_s, cpu_s = time.perf_counter() - start, time.process_time() - cpu
    tracemalloc.start()  # slows the work down, so it gets a run of its own
    detector.detect(samples, 100, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"A week, 2 threads: {wall_s:.0f} s ({cpu_s:.0f} s of CPU), {peak / 1e6:.0f} MB; {detection}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-week", action="store_true", help="leave out the week, which needs 1 GB")
    no_week = parser.parse_args().no_week
    windows = load_wisdm(data_folder() / "wisdm").data[::4].copy()
    featurizer = WalkingIndexFeaturizer(20, indices="gait", cache=False).fit(windows)
    rocket, hour = peers.minirocket().fit(windows), moving_hour(sessions("wisdm"))
    detector = WalkingDetector.pretrained("wrist")
    rows = {
        f"gait features of {len(windows)} windows, against MiniRocket": race(
            lambda: featurizer.transform(windows), lambda: rocket.transform(windows)
        ),
        "detect on a moving hour at 100 Hz, against oak": race(
            lambda: detector.detect(hour, 100), lambda: peers.oak_cadence(hour, 100)
        ),
    }
    table = pd.DataFrame(rows).T
    OUTPUT.mkdir(exist_ok=True)
    table.to_csv(OUTPUT / "detector_speed.csv")
    print(f"One thread each\n{table.round(2).to_string()}", flush=True)
    if not no_week:
        print(week(detector, hour))


if __name__ == "__main__":
    main()
