"""Walking in many files, into a folder of results."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd
from sklearn.utils import Bunch

from sksamd.io import Request
from sksamd.study._one_file import make_job
from sksamd.study._outputs import NO_PLOTS, can_plot
from sksamd.study._schedule import FILE_COLUMNS, Run
from sksamd.walking.detection import WalkingDetector

_Path = str | os.PathLike[str]


def detect_files(
    files: _Path | Iterable[_Path],
    out: _Path,
    *,
    detector: WalkingDetector | str = "wrist",
    min_steps: float = 8,
    fs: float | None = None,
    unit: str | float | None = None,
    time_format: str | None = None,
    columns: Sequence[str | int] | None = None,
    time_column: str | int | Literal[False] | None = None,
    timezone: str | None = None,
    plot: bool = True,
    overwrite: bool = False,
    n_jobs: int | None = None,
    callback: Callable[[Bunch, int], object] | None = None,
) -> Bunch:
    """Detect walking in each file, and write its seconds, bouts and steps, a plot and a summary by day.

    A file that fails does not stop the others. A rerun skips finished files and does changed ones again.

    Parameters
    ----------
    files : path or iterable of paths
        Files that :func:`read_recording` reads, or folders of them.
    out : path
        The folder for ``NAME_seconds.csv``, ``NAME_bouts.csv``, ``NAME_steps.csv``, ``NAME.png`` and
        ``summary.csv``.
    detector : WalkingDetector or {"wrist", "trunk", "leg", "any"}, default="wrist"
        A fitted detector, or the location of a pretrained one.
    min_steps : float, default=8
        Fewer steps are not a bout.
    fs, unit, time_format, columns, time_column : optional
        As in :func:`read_recording`, for all files.
    timezone : str, optional
        Where days begin, such as "Europe/Paris", for files whose times are in UTC or have an offset.
    plot : bool, default=True
        Whether to draw each file's timeline, which needs the ``plot`` extra.
    overwrite : bool, default=False
        Whether to replace results that another detector, other options or sksamd 0.1 made.
    n_jobs : int, optional
        Number of joblib workers. They only read; this process does all the writing.
    callback : callable, optional
        Called as each file ends, with its row of ``files`` and the number of files. It then takes over
        from the warnings about each file.

    Returns
    -------
    Bunch
        ``summary``, a DataFrame with a row for each day of each file with results in `out`, also from
        earlier runs; and ``files``, with a row for each input of this run: its ``status`` ("done",
        "redone", "skipped" or "failed"), how it was read, and any error or warning as ``message``.

    Raises
    ------
    FileExistsError
        Before any work, if `overwrite` is needed.

    Warns
    -----
    UserWarning
        For each file that failed, changed, was renamed or holds doubtful data; if a folder holds files
        in a format that is not read; and if the summary mixes models.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from sksamd import detect_files
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "rest.csv").write_text("x,y,z\\n" + "0,0,1\\n" * 3000)
    ...     batch = detect_files(folder, Path(folder, "results"), fs=50, plot=False)
    >>> batch.summary[["output", "data_minutes", "steps"]]
      output  data_minutes  steps
    0   rest           1.0      0
    """
    request = Request(columns, time_column, time_format)
    job = make_job(
        detector,
        request,
        plot and can_plot(),
        n_jobs,
        fs=fs,
        unit=unit,
        timezone=timezone,
        min_steps=min_steps,
    )
    rows = {}

    def report(row: Bunch, n_files: int) -> None:
        rows[row.file] = row
        if callback is not None:
            callback(row, n_files)

    run = Run([files] if isinstance(files, str | os.PathLike) else files, Path(out), job, overwrite, report)
    if plot and not job.plot:
        warnings.warn(NO_PLOTS, UserWarning, stacklevel=2)
    summary = run.execute()
    for doubt in filter(None, run.doubts):
        warnings.warn(doubt, UserWarning, stacklevel=2)
    table = pd.DataFrame([rows[str(path)] for path in run.inputs.values()], columns=FILE_COLUMNS)
    for row in table.itertuples():
        if row.message and callback is None:
            warnings.warn(f"{row.file}: {row.message}", UserWarning, stacklevel=2)
    return Bunch(summary=summary, files=table)
