"""``sksamd detect``."""

import glob
from argparse import Namespace
from pathlib import Path

import pandas as pd
from sklearn.utils import Bunch
from tqdm import tqdm

from sksamd.cli._arguments import READING
from sksamd.cli._cluster import on_cluster
from sksamd.cli._messages import complain, on_terminal, say
from sksamd.study import SUMMARY, detect_files
from sksamd.walking.detection import WalkingDetector


def run(args: Namespace) -> int:
    """Detect, and print a line for each file."""
    detector = WalkingDetector.load(args.model) if args.model else args.location or "wrist"
    with on_cluster(args.scheduler), tqdm(unit="file", disable=not on_terminal(), leave=False) as bar:

        def show(row: Bunch, n_files: int) -> None:
            bar.total = n_files
            bar.update()
            _print_file(row)

        batch = detect_files(
            [path for pattern in args.files for path in _expanded(pattern)],
            args.out,
            detector=detector,
            min_steps=args.min_steps,
            timezone=args.timezone,
            plot=not args.no_plot,
            overwrite=args.overwrite,
            n_jobs=args.jobs,
            callback=show,
            **{name: getattr(args, name) for name in READING},
        )
    counts = batch.files["status"].value_counts(sort=False)
    if not (args.model or args.location or batch.summary.empty):
        say("The sensor was taken to be on a wrist. For another place, give --location.")
    say(f"Files: {', '.join(f'{count} {status}' for status, count in counts.items())}")
    if not batch.summary.empty:
        _print_totals(batch.summary, args.out / SUMMARY)
    return int("failed" in counts)


def _print_totals(summary: pd.DataFrame, path: Path) -> None:
    totals = summary.sum(numeric_only=True)
    walking, data, steps = (totals.get(name, 0) for name in ("walking_minutes", "data_minutes", "steps"))
    running = f"; {totals['running_steps']:,.0f} running steps" if totals.get("running_steps") else ""
    say(f"{path}: {walking:,.1f} of {data:,.1f} minutes walking, {steps:,.0f} steps{running}")


def _expanded(pattern: str) -> list[str]:
    """Windows shells leave wildcards to the program."""
    return [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern)) or [pattern]  # noqa: PTH207


def _print_file(row: Bunch) -> None:
    if row.status == "skipped":
        say(f"{row.file}: skipped, finished earlier")
    elif row.status != "failed":
        reading = [row.format, f"in {row.unit}", f"{row.fs_hz:g} Hz"]
        reading.append(f"time format {row.time_format}" if row.time_format else "no times")
        say(f"{row.file}: {row.status} ({', '.join(reading)}) -> {row.output}")
    if row.message:
        complain("error" if row.status == "failed" else "note", row.message, row.file)
