"""``sksamd evaluate --recordings``."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import pandas as pd
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.cli._messages import complain, say
from sksamd.io import some_of
from sksamd.study import can_plot, csv_bytes, png_bytes, write_files
from sksamd.walking.detection import WalkingDetector, check_steps
from sksamd.walking.evaluation import evaluate_recordings

FILES = ("methods.csv", "subjects.csv", "scores.png")


def _read_steps(folder: Path, subject: str, duration_s: float) -> Array | None:
    path = folder / f"{subject}_steps.csv"
    if not path.exists():
        return None
    try:
        pd.read_csv(path, header=None)  # refuses rows longer than the header, as with a decimal comma
        table = pd.read_csv(path)
        if "time_s" not in table:
            raise ValueError(f"It needs a column called time_s, but has {table.columns[:8].tolist()}.")
        return check_steps(table["time_s"], duration_s)
    except ValueError as error:
        raise ValueError(f"{path} does not fit the recording {subject}: {error}") from None


def _steps_of(data: Bunch, folder: Path | None) -> list[Array | None] | None:
    if folder is None:
        return None
    steps = [
        _read_steps(folder.expanduser(), subject, len(each.acceleration) / each.fs)
        for subject, each in zip(data.groups, data.recordings, strict=True)
    ]
    if all(times is None for times in steps):
        raise FileNotFoundError(f"{folder} holds no step times, such as {data.groups[0]}_steps.csv.")
    if lacking := [
        f"{subject}_steps.csv" for subject, times in zip(data.groups, steps, strict=True) if times is None
    ]:
        complain("note", f"{folder} lacks {some_of(lacking)}, so steps are scored on the other subjects.")
    return steps


def evaluate(title: str, data: Bunch, out: Path | None, args: Namespace) -> None:
    """Score a ready-made detector, and the same after learning from the other subjects."""
    location, steps = args.location or "any", _steps_of(data, args.steps)
    ready = WalkingDetector.pretrained(location)
    detector = WalkingDetector(start_from=location, walking_label=data.walking)
    min_steps = 8 if args.min_steps is None else args.min_steps
    say(f"{title}: {len(data.recordings)} continuous recordings of {len(set(data.groups))} subjects")
    say(f"Walking: {', '.join(data.walking)}")
    methods = {f"Ready-made, {location}": (ready.set_params(walking_label=data.walking), "prefit")}
    results = {
        name: evaluate_recordings(
            each,
            data.recordings,
            data.labels,
            data.groups,
            steps,
            cv=cv,
            min_steps=min_steps,
            n_jobs=args.jobs,
        )
        for name, (each, cv) in (methods | {"Fitted": (detector, None)}).items()
    }
    summary = pd.DataFrame({name: result.summary for name, result in results.items()}).T.rename_axis("method")
    say(f"\n{summary.dropna(axis=1, how='all').rename_axis(None).round(3).to_string()}\n")
    say(
        "'Fitted' goes on from the ready-made detector, and is scored on subjects that it did not learn from."
    )
    if out:
        subjects = pd.concat(
            {name: result.scores for name, result in results.items()}, names=["method", "subject"]
        )
        contents = [csv_bytes(summary.reset_index()), csv_bytes(subjects.reset_index())]
        if can_plot():
            contents.append(png_bytes(results["Fitted"].plot, title))
        out.mkdir(parents=True, exist_ok=True)
        write_files(out, dict(zip(FILES, contents, strict=False)))
        say(f"Wrote the results to {out}")
    if args.save:
        args.save.parent.mkdir(parents=True, exist_ok=True)
        detector.fit_recordings(data.recordings, data.labels, steps).save(args.save, overwrite=args.overwrite)
        say(f"Saved the detector, fitted on all subjects, to {args.save}")
