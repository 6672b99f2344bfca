"""Rebuild the ready-made detectors from WISDM and DSADS, varied to stand for other people and devices."""

import argparse
import dataclasses
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample
from scipy.spatial.transform import Rotation
from sklearn.svm import SVC

import sksamd
from benchmarks.detector_data import Take, dsads_takes, wisdm_takes
from sksamd import WalkingDetector
from sksamd.walking._band import sample_at

FS, N_TIMES = 20, 200
N_WINDOWS = 14_000
MODELS = Path(sksamd.__file__).parent / "walking" / "models"

# Each sensor's share of the windows. Eight subjects are few, so the other places lend their variety.
SENSORS = {
    "wrist": {"watch": 0.76, "right_arm": 0.12, "left_arm": 0.12},
    "trunk": {"torso": 0.45, "right_leg": 0.2, "watch": 0.35},
    "leg": {"right_leg": 0.6, "torso": 0.15, "watch": 0.25},
}
# An ankle moves much more than the knee that DSADS recorded, and a pocket less.
LEG_GAIN = {"trunk": (0.6, 1.3), "leg": (0.7, 2.4)}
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
AT_REST = ("sitting", "standing", "typing", "standing in a lift")


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def cut(take: Take, rng: Generator, speed: float = 1.0, gain: float = 1.0) -> np.ndarray:
    """A random window (3, N_TIMES), played at `speed`, with its movement scaled by `gain`."""
    ratio = take.fs * speed / FS
    length = int(N_TIMES * ratio) + 40
    start = rng.integers(len(take.samples) - length)
    window = sample_at(take.samples[start : start + length].T, 20 + np.arange(N_TIMES) * ratio, ratio)
    posture = gaussian_filter1d(window, FS, axis=1)
    return posture + gain * (window - posture)


def varied(take: Take, location: str, rng: Generator) -> np.ndarray:
    """A window of someone slower or faster, gentler or more vigorous."""
    speed, gain = rng.lognormal(0, 0.05), rng.lognormal(0, 0.15)
    if take.walking and rng.random() < 0.4:
        # DSADS walks at about 1.7 steps a second and WISDM at 1.8; slower walking is also gentler.
        speed = log_uniform(rng, 0.66, 1.15 if take.sensor == "watch" else 1.3)
        gain *= speed ** rng.uniform(0.5, 2)
    elif rng.random() < 0.3:
        speed = log_uniform(rng, 0.9 if take.activity in ("jogging", "running") else 0.8, 1.25)
    if take.sensor == "right_leg":
        gain *= log_uniform(rng, *LEG_GAIN[location])
    return cut(take, rng, speed, gain)


def aligned(window: np.ndarray, other: np.ndarray) -> np.ndarray:
    """`window`, turned to the posture of `other`."""
    return Rotation.align_vectors([other.mean(axis=1)], [window.mean(axis=1)])[0].as_matrix() @ window


def partly(walk: np.ndarray, other: np.ndarray, rng: Generator) -> tuple[np.ndarray, bool]:
    """Walking that starts or stops within the window, and whether it fills most of it."""
    length = int(N_TIMES * rng.choice([rng.uniform(0.1, 0.4), rng.uniform(0.55, 0.95)]))
    start = rng.choice([0, N_TIMES - length, rng.integers(N_TIMES - length)])
    share = np.zeros(N_TIMES)
    share[start : start + length] = 1
    share = gaussian_filter1d(share, rng.uniform(0.5, 6))
    other = aligned(other, walk) if rng.random() < 0.6 else other
    return share * walk + (1 - share) * other, length > N_TIMES / 2


def ride(rest: np.ndarray, rng: Generator) -> np.ndarray:
    """A window at rest with a simulated vehicle added: suspension, road noise, braking and turning."""
    freqs = np.fft.rfftfreq(2 * N_TIMES, 1 / FS)

    def noise(centre_hz: float, width_hz: float, size_g: float) -> np.ndarray:
        spectrum = np.fft.rfft(rng.standard_normal((3, 2 * N_TIMES)))
        values = np.fft.irfft(spectrum / np.sqrt(1 + ((freqs - centre_hz) / width_hz) ** 4))[:, :N_TIMES]
        return size_g * values / values.std()

    size_g, sideways = log_uniform(rng, 0.015, 0.1), log_uniform(rng, 0.2, 1.2)
    sway = noise(rng.uniform(1, 3), log_uniform(rng, 0.15, 1), size_g) * [[sideways], [sideways], [1]]
    road = noise(rng.uniform(3, 8), 4, size_g * rng.uniform(0.3, 1.5))
    steering = noise(0, 0.15, rng.uniform(0, 0.12)) * [[1], [1], [0.1]]
    return aligned(rest, np.array([[0.0], [0.0], [1.0]])) + sway + road + steering


def recorded(window: np.ndarray, rng: Generator) -> np.ndarray:
    """What another device makes of it: imperfect calibration, a range of ±2 g, 10 Hz without a filter."""
    if rng.random() < 0.5:
        window = Rotation.from_quat(rng.standard_normal(4)).as_matrix() @ window
    window = window * rng.normal(1, 0.02) + rng.normal(0, 0.02, (3, 1))
    if rng.random() < 0.2:
        window = window.clip(-2, 2)
    if rng.random() < 0.15:
        window = resample(np.hstack([window[:, ::2], window[:, ::-2]]), 2 * N_TIMES, axis=1)[:, :N_TIMES]
    return window + rng.normal(0, log_uniform(rng, 0.002, 0.015), window.shape)


def training_windows(takes: list[Take], location: str, count: int, rng: Generator) -> tuple[np.ndarray, ...]:
    """Windows and labels, in the order of subjects so that calibration leaves whole subjects out."""
    takes = sorted(
        (take for take in takes if take.sensor in SENSORS[location]), key=lambda take: take.subject
    )
    weights = np.array([WEIGHTS.get(take.activity, QUIET_WEIGHT) * len(take.samples) for take in takes])
    totals: Counter[str] = Counter()
    for take, weight in zip(takes, weights, strict=True):
        totals[take.sensor] += weight
    weights *= [SENSORS[location][take.sensor] / totals[take.sensor] for take in takes]
    others: dict[tuple[int, str], list[Take]] = {}
    for take in takes:
        if not take.walking and WEIGHTS.get(take.activity) != 0:
            others.setdefault((take.subject, take.sensor), []).append(take)
    windows, labels = [], []
    for index in np.sort(rng.choice(len(takes), count, p=weights / weights.sum())):
        take, draw = takes[index], rng.random()
        window, walking = varied(take, location, rng), take.walking
        own = others[take.subject, take.sensor]
        at_rest = [other for other in own if other.activity in AT_REST]
        if walking and draw < 0.25 and take.activity != "stairs":
            pool = at_rest if rng.random() < 0.5 else own
            window, walking = partly(window, cut(pool[rng.integers(len(pool))], rng), rng)
        elif draw > 0.94:
            window, walking = ride(cut(at_rest[rng.integers(len(at_rest))], rng), rng), False
        windows.append(recorded(window, rng))
        labels.append(int(walking))
    return np.array(windows), np.array(labels)


def train(takes: list[Take], location: str, count: int = N_WINDOWS, seed: int = 0) -> WalkingDetector:
    """A detector for `location`, from those of `takes` that suit it."""
    windows, labels = training_windows(takes, location, count, np.random.default_rng(seed))
    detector = WalkingDetector(FS, classifier=SVC(C=3, gamma=0.015)).fit(windows, labels)
    # Three decimals of a standardised feature are plenty, and make the file a quarter of the size.
    machine = detector._scorer.model
    rounded = dataclasses.replace(machine, support_vectors=np.rint(machine.support_vectors * 512) / 512)
    detector._scorer = dataclasses.replace(detector._scorer, model=rounded)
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
