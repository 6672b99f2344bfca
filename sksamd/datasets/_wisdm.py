"""The smartwatch accelerometer of WISDM 2019."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.constants import g
from sklearn.utils import Bunch

from sksamd._jit import Array
from sksamd.datasets._tables import subject_files
from sksamd.io import Request, SampleError, make_windows, open_samples, to_uniform

FS = 20
ACTIVITIES = {
    "A": "walking", "B": "jogging", "C": "stairs", "D": "sitting", "E": "standing", "F": "typing",
    "G": "brushing teeth", "H": "soup", "I": "chips", "J": "pasta", "K": "drinking", "L": "sandwich",
    "M": "kicking", "O": "catch", "P": "dribbling", "Q": "writing", "R": "clapping", "S": "folding clothes",
}  # fmt: skip
WALKING = ("A", "C")
SEDENTARY = tuple("DEFHIJKLQ")
FILE_NAME = re.compile(r"data_(\d+)_accel_watch\.txt(\.xz|\.gz)?", re.IGNORECASE)
_SESSION_BREAK_S = 600  # a longer pause starts a new recording, instead of a long run of NaN
_LAYOUT = Request(columns=(3, 4, 5), time_column=2, time_format="ns", label_column=1)


def _read_subject(path: Path) -> Iterator[tuple[str, Array]]:
    with open_samples(path, _LAYOUT) as table:
        codes, activities = pd.factorize(table.labels, sort=True)
        for code, activity in enumerate(activities):
            if not re.fullmatch("[A-S]", activity.upper()):
                raise SampleError(
                    (codes == code).argmax(), f"{activity!r} is not an activity from A to S. Correct it."
                )
    for code, activity in enumerate(activities):
        rows = np.flatnonzero(codes == code)
        stamps, order = np.unique(np.asarray(table.timeline.seconds)[rows], return_index=True)
        samples = table.values[rows[order]] / g
        breaks = np.flatnonzero(np.diff(stamps) > _SESSION_BREAK_S) + 1
        for times, values in zip(np.split(stamps, breaks), np.split(samples, breaks), strict=True):
            if len(times) > 1:
                yield activity.upper(), to_uniform(times - times[0], values, FS)[0].astype(np.float32)


def wisdm_recordings(folder: str | os.PathLike[str]) -> list[tuple[int, str, Array]]:
    """Subject, activity and samples of each recording: (n_times, 3) in g at 20 Hz, NaN in gaps."""
    return [
        (int(subject), activity, values)
        for subject, path in subject_files(folder, FILE_NAME, "data_1600_accel_watch.txt").items()
        for activity, values in _read_subject(path)
    ]


def load_wisdm(
    folder: str | os.PathLike[str], window_s: float = 10, step_s: float = 10, *, subset: str = "all"
) -> Bunch:
    """Load WISDM's wrist recordings of 18 activities as labelled windows.

    The data are by Weiss, Yoneda and Hayajneh (IEEE Access 7, 2019; doi:10.24432/C5HK59; CC BY 4.0).
    Each recording is resampled to 20 Hz by its timestamps.

    Parameters
    ----------
    folder : path
        Holds ``data_<subject>_accel_watch.txt`` or ``.txt.xz`` files at any depth, as does the unpacked
        archive or the folder from :func:`fetch_wisdm`. Phone and gyroscope files are ignored.
    window_s, step_s : float, default=10
        As in :func:`sksamd.make_windows`.
    subset : {"all", "sedentary"}, default="all"
        ``"sedentary"`` keeps only walking and the activities done sitting or standing still: D, E, F,
        H, I, J, K, L and Q.

    Returns
    -------
    Bunch
        ``data`` of shape (n_windows, 3, n_times) in g; ``activity``, the letter codes; ``target``, 1 for
        A (walking) and C (stairs) and else 0; ``groups``, the subjects; ``start_s``; and ``fs``.

    Notes
    -----
    The activities are A walking, B jogging, C stairs, D sitting, E standing, F typing, G brushing teeth,
    H soup, I chips, J pasta, K drinking, L sandwich, M kicking, O catch, P dribbling, Q writing,
    R clapping and S folding clothes.

    Examples
    --------
    >>> from sksamd import datasets
    >>> wisdm = datasets.load_wisdm(datasets.fetch_wisdm(), subset="sedentary")  # doctest: +SKIP
    """
    if subset not in ("all", "sedentary"):
        raise ValueError(f"subset={subset!r} must be 'all' or 'sedentary'.")
    kept = [item for item in wisdm_recordings(folder) if subset == "all" or item[1] in WALKING + SEDENTARY]
    if not kept:
        raise ValueError(f"{folder} holds no recording for subset={subset!r}.")
    subjects, activities, recordings = zip(*kept, strict=True)
    return make_windows(
        recordings,
        FS,
        window_s=window_s,
        step_s=step_s,
        labels=activities,
        groups=subjects,
        walking_labels=WALKING,
    )
