"""Accuracy of the walking detector on subjects left out of its training. Run `detector_peers` first."""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import resample_poly
from sklearn.metrics import f1_score

from benchmarks import detector_data as data
from benchmarks._measure import OUTPUT
from benchmarks.training.detectors import train
from benchmarks.walking.peers import PEER_CALLS
from benchmarks.walking.splices import compare_bouts, splice, step_rate, summarise
from sksamd import WalkingDetector, make_windows
from sksamd.datasets import load_wisdm
from sksamd.datasets._wisdm import ACTIVITIES

ARMS = ("right_arm", "left_arm")
LOOK_ALIKES = ("stepper", "cross trainer", "basketball")
Detectors = dict[int, WalkingDetector]  # for each subject, one that has not seen them


def show(name: str, title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)
    table.to_csv(OUTPUT / f"detector_{name}.csv")


def held_out(subjects: np.ndarray) -> np.ndarray:
    """Every second subject. Features and settings were chosen on the others alone."""
    return np.isin(subjects, np.unique(subjects)[1::2])


def leaving_out(folds: list[np.ndarray], fit: Callable[[np.ndarray], WalkingDetector]) -> Detectors:
    fitted = [fit(left_out) for left_out in folds]
    return {subject: detector for fold, detector in zip(folds, fitted, strict=True) for subject in fold}


def window_calls(detectors: Detectors, windows: np.ndarray, subjects: np.ndarray, fs: float) -> np.ndarray:
    calls = np.zeros(len(windows), bool)
    for subject in np.unique(subjects):
        calls[subjects == subject] = detectors[subject].predict(windows[subjects == subject], fs=fs)
    return calls


def whole_seconds(detector: WalkingDetector, take: data.Take) -> pd.DataFrame:
    return detector.detect(take.samples, take.fs).seconds[: int(len(take.samples) / take.fs)]


def second_calls(detectors: Detectors, takes: list[data.Take]) -> np.ndarray:
    return np.concatenate([whole_seconds(detectors[t.subject], t)["walking"].to_numpy(bool) for t in takes])


def per_second(takes: list[data.Take], field: str) -> np.ndarray:
    return np.repeat([getattr(take, field) for take in takes], [int(len(t.samples) / t.fs) for t in takes])


def f1_table(calls: dict[str, np.ndarray], truth: np.ndarray, subjects: np.ndarray) -> pd.DataFrame:
    groups = {"held-out subjects": held_out(subjects), "all subjects": np.full(len(truth), True)}
    return pd.DataFrame(
        {
            group: {name: f1_score(truth[rows], called[rows]) for name, called in calls.items()}
            for group, rows in groups.items()
        }
    )


def splice_table(detectors: dict[str, Detectors], takes: list[data.Take], name: str) -> None:
    subjects, rows = np.unique([take.subject for take in takes]), {}
    for label, fitted in detectors.items():
        for bout_s in ((8, 60), (10, 20)):
            tables = []
            for subject in subjects:
                own = [take for take in takes if take.subject == subject]
                samples, truth = splice(own, np.random.default_rng(subject), 20, bout_s)
                tables.append(compare_bouts(fitted[subject], samples, own[0].fs, truth))
            rows[f"{label}, {bout_s[0]} to {bout_s[1]} s"] = summarise(pd.concat(tables))
    show(f"splices_{name}", f"Spliced recordings of held-out subjects: {name}", pd.DataFrame(rows).T)


def wisdm_tables(takes: list[data.Take], dsads: list[data.Take], recipe: bool) -> None:
    wisdm = load_wisdm(data.data_folder() / "wisdm")
    X, y, subjects = wisdm.data, wisdm.target, wisdm.groups

    def fit(left_out: np.ndarray) -> WalkingDetector:
        return WalkingDetector(wisdm.fs).fit(X[~np.isin(subjects, left_out)], y[~np.isin(subjects, left_out)])

    folds = data.subject_folds(subjects)
    detectors = {"WalkingDetector": leaving_out(folds, fit)}
    if recipe:
        detectors["wrist recipe"] = leaving_out(
            folds, lambda left_out: train([t for t in takes + dsads if t.subject not in left_out], "wrist")
        )
    windows = {name: window_calls(fitted, X, subjects, wisdm.fs) for name, fitted in detectors.items()}
    seconds = {name: second_calls(fitted, takes) for name, fitted in detectors.items()}
    if PEER_CALLS.exists():
        for name, calls in np.load(PEER_CALLS).items():
            (seconds if name.startswith("oak") else windows)[name] = calls
    show("windows", "WISDM, 10 s windows: pooled F1", f1_table(windows, y, subjects))
    truth, owners = per_second(takes, "walking"), per_second(takes, "subject")
    show("seconds", "WISDM, each second: pooled F1", f1_table(seconds, truth, owners))
    by_window = pd.DataFrame(windows).groupby(pd.Series(wisdm.activity).map(ACTIVITIES)).mean()
    by_second = pd.DataFrame(seconds).groupby(per_second(takes, "activity")).mean()
    shares = pd.concat({"windows": by_window, "seconds": by_second}, axis=1)
    show("activities", "WISDM, all subjects: share called walking", shares)

    rates = {
        f"{fs} Hz": (resample_poly(X, fs, 20, axis=-1, padtype="line"), fs) for fs in (10, 15, 20, 50, 100)
    }
    rates["10 Hz, unfiltered"] = X[..., ::2], 10
    calls = {
        name: window_calls(detectors["WalkingDetector"], x, subjects, fs) for name, (x, fs) in rates.items()
    }
    show(
        "rates",
        "WISDM windows, trained at 20 Hz and tested at another rate: F1",
        f1_table(calls, y, subjects),
    )
    splice_table(detectors, [take for take in takes if take.subject in subjects[held_out(subjects)]], "WISDM")

    arms = [take for take in dsads if take.sensor in ARMS and take.activity not in data.DSADS_STAIRS]
    detector = fit(np.array([]))
    cut = make_windows([t.samples for t in arms], data.DSADS_FS, labels=[t.activity for t in arms])
    by_window = pd.Series(detector.predict(cut.data, fs=cut.fs)).groupby(cut.activity).mean()
    by_second = pd.Series(second_calls(dict.fromkeys(range(8), detector), arms))
    shares = pd.DataFrame(
        {"windows": by_window, "seconds": by_second.groupby(per_second(arms, "activity")).mean()}
    )
    plain = WalkingDetector(wisdm.fs, augment=False).fit(X, y).predict(cut.data, fs=cut.fs)
    shares["windows, augment=False"] = pd.Series(plain).groupby(cut.activity).mean()
    show("transfer", "Trained on WISDM, tested on the DSADS arms: share called walking", shares)


def cadence_agreement(detectors: Detectors, takes: list[data.Take], torsos: list[data.Take]) -> float:
    """The share of seconds called walking whose cadence is within 3% of the torso's peak in 10 s around."""
    agree = []
    for take in takes:
        torso = next(t.samples for t in torsos if (t.subject, t.activity) == (take.subject, take.activity))
        for second, cadence in whole_seconds(detectors[take.subject], take)["cadence_hz"].dropna().items():
            start = int(np.clip((second - 4.5) * take.fs, 0, len(torso) - 10 * take.fs))
            agree.append(abs(cadence / step_rate(torso[start : start + 10 * take.fs], take.fs) - 1) <= 0.03)
    return float(np.mean(agree))


def dsads_tables(wisdm: list[data.Take], dsads: list[data.Take]) -> None:
    """The recipes of the ready-made detectors, trained on half of DSADS and tested on the other half."""
    tested = [t for t in dsads if t.subject % 2 and t.activity not in data.DSADS_STAIRS]
    torsos, shares, cadence = [take for take in tested if take.sensor == "torso"], {}, {}
    for location, sensors in {"wrist": ARMS, "trunk": ("torso",), "leg": ("right_leg",)}.items():
        detector = train(wisdm + [take for take in dsads if take.subject % 2 == 0], location)
        detectors, own = dict.fromkeys(range(8), detector), [t for t in tested if t.sensor in sensors]
        shares[location] = pd.Series(second_calls(detectors, own)).groupby(per_second(own, "activity")).mean()
        for sensor in sensors:
            walks = [take for take in own if take.walking and take.sensor == sensor]
            cadence[sensor] = cadence_agreement(detectors, walks, torsos)
        if location != "wrist":
            clear = [take for take in own if take.activity != "moving in a lift"]
            splice_table({f"{location} recipe": detectors}, clear, location)
            unlike = [take for take in clear if take.activity not in LOOK_ALIKES]
            splice_table({f"{location} recipe": detectors}, unlike, f"{location}_without_look_alikes")
    show("dsads", "DSADS, held-out subjects: share of seconds called walking", pd.DataFrame(shares))
    show("cadence", "DSADS, held-out subjects", pd.DataFrame({"cadence within 3% of the torso's": cadence}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the ready-made detectors' recipes")
    quick = parser.parse_args().quick
    OUTPUT.mkdir(exist_ok=True)
    wisdm, dsads = data.wisdm_takes(), data.dsads_takes()
    wisdm_tables(wisdm, dsads, recipe=not quick)
    if not quick:
        dsads_tables(wisdm, dsads)


if __name__ == "__main__":
    main()
