"""The Indiana University Walking and Driving Study."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.datasets._tables import subject_files
from sksamd.io import (
    Request,
    SampleError,
    labels_on_grid,
    make_windows,
    open_samples,
    parse_number,
    to_uniform,
)

FILE_NAME = re.compile(r"(id[0-9a-f]{8})\.csv(?:\.gz|\.xz)?", re.IGNORECASE)
_FS = 100
_PREFIXES = {"wrist": "lw", "hip": "lh", "left_ankle": "la", "right_ankle": "ra"}
_ACTIVITIES: dict[float | None, str] = {1: "walking", 2: "downstairs", 3: "upstairs", 4: "driving"}


def _read_subject(path: Path, prefix: str) -> tuple[Array, Array]:
    """One sensor's samples, and their activities: None where the paper does not use them."""
    axes = [f"{prefix}_{axis}" for axis in "xyz"]
    with open_samples(path, Request(axes, "time_s", "s", label_column="activity")) as table:
        times = np.asarray(table.timeline.seconds)
        values, _ = to_uniform(times, table.values, _FS)
        codes, cells = pd.factorize(table.labels)
        numbers = [parse_number(cell) for cell in cells]
        if None in numbers:
            code = numbers.index(None)
            raise SampleError(
                (codes == code).argmax(), f"{cells[code]!r} is not an activity's number. Correct it."
            )
    names = np.array([_ACTIVITIES.get(number) for number in numbers], dtype=object)
    return values.astype(np.float32), names[labels_on_grid(times, codes, _FS, len(values))]


def load_iuwds(
    folder: str | os.PathLike[str], window_s: float = 10, step_s: float = 10, *, sensor: str = "wrist"
) -> Bunch:
    """Load one sensor of the paper's data set, walking and stairs against driving, as labelled windows.

    The data are by Karas, Urbanek, Crainiceanu, Harezlak and Fadel (PhysioNet, 2021;
    doi:10.13026/51h0-a262). Clapping and the time outside the study are left out. This loader has been
    tested only on simulated files in the data set's layout.

    Parameters
    ----------
    folder : path
        Holds a file such as ``id00b70b13.csv`` for each subject, at any depth, as does the folder from
        :func:`fetch_iuwds`.
    window_s, step_s : float, default=10
        As in :func:`sksamd.make_windows`.
    sensor : {"wrist", "hip", "left_ankle", "right_ankle"}, default="wrist"
        Where the accelerometer was worn.

    Returns
    -------
    Bunch
        ``data`` of shape (n_windows, 3, n_times) in g at 100 Hz; ``activity``, one of ``"walking"``,
        ``"downstairs"``, ``"upstairs"`` and ``"driving"``; ``target``, 0 for driving and else 1;
        ``groups``, the subjects; ``start_s``; and ``fs``.

    Examples
    --------
    >>> from sksamd import datasets
    >>> hip = datasets.load_iuwds(datasets.fetch_iuwds(), sensor="hip")  # doctest: +SKIP
    """
    if sensor not in _PREFIXES:
        raise ValueError(f"sensor={sensor!r} must be one of {', '.join(map(repr, _PREFIXES))}.")
    files = subject_files(folder, FILE_NAME, "id00b70b13.csv")
    recordings, labels = zip(
        *(_read_subject(path, _PREFIXES[sensor]) for path in files.values()), strict=True
    )
    return make_windows(
        recordings,
        _FS,
        window_s=window_s,
        step_s=step_s,
        labels=labels,
        groups=list(files),
        walking_labels=["walking", "downstairs", "upstairs"],
    )
