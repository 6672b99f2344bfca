"""``sksamd evaluate``."""

from __future__ import annotations

import os
from argparse import Namespace
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
from joblib import parallel_config
from sklearn.utils import Bunch

from sksamd import datasets
from sksamd.cli import _evaluate_recordings
from sksamd.cli._arguments import READING, SENSORS
from sksamd.cli._cluster import on_cluster
from sksamd.cli._messages import complain, on_terminal, say
from sksamd.datasets import ACTIVITIES, labelled_recordings, load_labelled, recognise
from sksamd.study import NO_PLOTS, can_plot, csv_bytes, png_bytes, write_files
from sksamd.walking.detection import WalkingDetector
from sksamd.walking.evaluation import Evaluation, evaluate_walking

_FETCHERS = {"wisdm": datasets.fetch_wisdm, "iuwds": datasets.fetch_iuwds}
_TITLES = {
    "simulated": "the simulated cohort",
    "wisdm": "WISDM",
    "iuwds": "IUWDS",
    "labelled": "your own files",
}
_OWN_FLAGS = {
    "wisdm": ("subset",),
    "iuwds": ("sensor",),
    "labelled": (*READING, "label_column", "walking", "recordings"),
}
_WINDOW_S = 10
_TABLES = ("methods.csv", "subjects.csv", "tests.csv", "predictions.csv")
_PLOTS = {"f1.png": "f1", "accuracy.png": "accuracy"}


def run(args: Namespace) -> int:
    """Load, compare and print; everything that can be refused is refused before the long work."""
    download = args.data in _FETCHERS and not Path(args.data).is_dir()
    kind = "simulated" if args.data is None else args.data if download else recognise(args.data)
    _check_flags(args, kind)
    sensors = SENSORS if args.sensor == "all" else (args.sensor or "wrist",)
    outs = {sensor: args.out and (args.out / sensor if len(sensors) > 1 else args.out) for sensor in sensors}
    _check_targets(args, [out for out in outs.values() if out])
    if args.out and not can_plot():
        complain("note", NO_PLOTS)

    # Threads share one compilation and one cache of features, and the SVC releases the GIL.
    with on_cluster(args.scheduler), nullcontext() if args.scheduler else parallel_config("threading"):
        folder = args.data
        if download:
            mirror = {"url": args.url} if args.url else {}
            folder = _FETCHERS[kind](args.data_home, progress=on_terminal(), **mirror)
        for sensor, out in outs.items():
            (_evaluate_recordings.evaluate if args.recordings else _evaluate)(
                *_load(kind, folder, sensor, args), out, args
            )
    return 0


def _check_flags(args: Namespace, kind: str) -> None:
    for owner, names in _OWN_FLAGS.items():
        for name in names:
            if owner != kind and getattr(args, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} is for {_TITLES[owner]}, not {_TITLES[kind]}.")
    for name in ("window_s", "step_s") if args.recordings else ("steps", "location", "min_steps"):
        if getattr(args, name) is not None:
            raise ValueError(
                f"--{name.replace('_', '-')} {'is not for' if args.recordings else 'needs'} --recordings."
            )
    args.window_s = args.window_s or _WINDOW_S
    if args.save and args.sensor == "all":
        raise ValueError("--save keeps one detector, so it needs one --sensor.")


def _check_targets(args: Namespace, outs: list[Path]) -> None:
    names = _evaluate_recordings.FILES if args.recordings else (*_TABLES, *_PLOTS)
    targets = [out / name for out in outs for name in names] + [args.save] * bool(args.save)
    for target in targets:
        if target.is_dir():
            raise IsADirectoryError(f"{target} is a folder. Choose another name.")
        if target.exists() and not args.overwrite:
            raise FileExistsError(f"{target} exists already. Choose another name, or pass --overwrite.")
        home = next(parent for parent in target.absolute().parents if parent.exists())
        if not (home.is_dir() and os.access(home, os.W_OK)):
            raise OSError(f"Cannot write {target}: {home} is not a folder that you may write to.")


def _load(kind: str, folder: str | Path, sensor: str, args: Namespace) -> tuple[str, Bunch]:
    cut = {"window_s": args.window_s, "step_s": args.step_s or args.window_s}
    if kind == "simulated":
        return "Simulated cohort", datasets.make_walking_cohort(**cut, random_state=0)
    if kind == "wisdm":
        subset = args.subset or "all"
        windows = datasets.load_wisdm(folder, **cut, subset=subset)
        windows.activity = np.array(
            [f"{code} {ACTIVITIES.get(code, '')}".strip() for code in windows.activity]
        )
        return f"WISDM, wrist, {subset} activities", windows
    if kind == "iuwds":
        return f"IUWDS, {sensor.replace('_', ' ')}", datasets.load_iuwds(folder, **cut, sensor=sensor)
    reading = {
        name: value for name in (*READING, "label_column") if (value := getattr(args, name)) is not None
    }
    title, reading["walking_labels"] = f"Labelled files in {folder}", args.walking
    if args.recordings:
        return title, labelled_recordings(folder, **reading)
    return title, load_labelled(folder, **cut, **reading)


def _evaluate(title: str, windows: Bunch, out: Path | None, args: Namespace) -> None:
    say(f"{title}: windows of {args.window_s:g} s at {windows.fs:g} Hz")
    for label, name in ((1, "Walking"), (0, "Not walking")):
        say(f"{name}: {', '.join(sorted(set(windows.activity[windows.target == label]))) or 'nothing'}")
    _check_subjects(windows, args.window_s)
    detector = WalkingDetector(fs=windows.fs)
    evaluation = evaluate_walking(
        windows.data,
        windows.target,
        windows.groups,
        windows.fs,
        estimators={"Gait detector": detector},
        n_jobs=args.jobs,
        progress=on_terminal(),
    )
    say(f"\n{evaluation}")
    if args.data is None:
        say("These data are simulated, so the scores say nothing about real wrists.")
    if out:
        _write(evaluation, title, out)
        say(f"Wrote the results to {out}")
    if args.save:
        args.save.parent.mkdir(parents=True, exist_ok=True)
        detector.fit(windows.data, windows.target).save(args.save, overwrite=args.overwrite)
        say(f"Saved the gait detector, fitted on all subjects, to {args.save}")


def _check_subjects(windows: Bunch, window_s: float) -> None:
    """`evaluate_walking` would refuse these too, but cannot know that short bouts may be the cause."""
    for label, name in ((1, "walking"), (0, "anything but walking")):
        if (count := len(set(windows.groups[windows.target == label]))) < 2:
            raise ValueError(
                f"{count} subject(s) have an unbroken {window_s:g} s of {name}; leaving one out needs at "
                "least 2. Add subjects, shorten --window-s, or score your own files with --recordings."
            )


def _write(evaluation: Evaluation, title: str, out: Path) -> None:
    predictions = evaluation.predictions.copy()
    predictions.insert(0, "target", evaluation.target)
    predictions.insert(0, "subject", evaluation.groups)
    tables = (
        evaluation.summary.reset_index(),
        evaluation.scores.reset_index(),
        evaluation.tests,
        predictions,
    )
    files = dict(zip(_TABLES, map(csv_bytes, tables), strict=True))
    if can_plot():
        files |= {name: png_bytes(partial(evaluation.plot, metric), title) for name, metric in _PLOTS.items()}
    out.mkdir(parents=True, exist_ok=True)
    write_files(out, files)
