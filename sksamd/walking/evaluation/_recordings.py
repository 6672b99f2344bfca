"""Cross-validation of `detect` on continuous recordings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, check_cv
from sklearn.utils.validation import check_is_fitted

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd._workers import as_completed
from sksamd.io import Recording
from sksamd.walking.detection import Labelled, WalkingDetector, check_labelled, one_for_each
from sksamd.walking.evaluation._scores import compare, scores_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FOLDS = 5
_TITLES = {
    "seconds_f1": "F1 of seconds",
    "step_count_error": "step count error",
    "steps_f1": "F1 of single steps",
}
_NAMES = np.array(["other", "walking", "running", None])  # by gait, where -1 is unknown


@dataclass(frozen=True, eq=False, repr=False)
class RecordingScores:
    """What :func:`evaluate_recordings` returns. `recordings` has the group and the counts of each."""

    recordings: pd.DataFrame

    @property
    def summary(self) -> pd.Series:
        """The three scores over all recordings."""
        return scores_of(self.recordings)

    @property
    def scores(self) -> pd.DataFrame:
        """The three scores of each group."""
        groups = {group: scores_of(rows) for group, rows in self.recordings.groupby("group", sort=False)}
        return pd.DataFrame(list(groups.values()), pd.Index(list(groups), name="group", tupleize_cols=False))

    def __repr__(self) -> str:
        figures = ", ".join(f"{_TITLES[name]} {value:.3f}" for name, value in self.summary.dropna().items())
        scored = f"{len(self.recordings)} recording(s) in {len(self.scores)} group(s)"
        return f"{scored}: {figures or 'nothing to score'}"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each score as a box over the groups, and return the axes."""
        ax, scores = axes_or_new(ax), self.scores
        ax.boxplot([scores[name].dropna() for name in _TITLES])
        ax.set_xticks([1, 2, 3], list(_TITLES.values()))
        ax.set_ylabel("Score of a group")
        return ax


def _folds(cv: Any, groups: list[Any]) -> list[tuple[Array, Array]]:
    codes = pd.factorize(pd.Series(groups))[0]
    if isinstance(cv, str):
        raise ValueError(f"cv={cv!r} must be 'prefit', a number of folds or a splitter.")
    if cv is None or isinstance(cv, Integral):
        n_groups = codes.max() + 1
        n_folds = min(_FOLDS, n_groups) if cv is None else int(cv)
        if not 2 <= n_folds <= n_groups:
            raise ValueError(
                f"cv={cv} cannot split {n_groups} group(s): it takes two folds or more, and a group each. "
                "cv='prefit' scores a fitted detector without splitting."
            )
        cv = GroupKFold(n_folds)
    folds = [
        (np.asarray(train), np.asarray(test)) for train, test in check_cv(cv).split(codes, groups=groups)
    ]
    for train, test in folds:
        if len(shared := np.flatnonzero(np.isin(codes[test], codes[train]))):
            raise ValueError(f"cv trains and tests on group {groups[test[shared[0]]]!r}. Split by group.")
    return folds


def _score_fold(
    detector: WalkingDetector, train: list[Labelled] | None, test: list[Labelled], min_steps: float
) -> list[dict[str, float]]:
    if train is not None:
        arrays, rates, gaits, steps = zip(*train, strict=True)
        detector = clone(detector).set_params(walking_label=None)
        detector.fit_recordings(arrays, [_NAMES[gait] for gait in gaits], steps, rates)
    rows = []
    for truth in test:
        found = detector.detect(truth.acceleration, truth.fs, min_steps=min_steps)
        walking = found.seconds["walking"].to_numpy(float, na_value=np.nan)
        rows.append(compare(truth, walking, found.steps["time_s"].to_numpy()))
    return rows


def evaluate_recordings(
    detector: WalkingDetector,
    recordings: Iterable[Recording | ArrayLike],
    labels: Iterable[ArrayLike],
    groups: ArrayLike,
    steps: Iterable[ArrayLike | None] | None = None,
    fs: float | ArrayLike | None = None,
    cv: Any = None,
    *,
    min_steps: float = 8,
    n_jobs: int | None = None,
) -> RecordingScores:
    """Score :meth:`WalkingDetector.detect` on continuous recordings of groups that it has not learnt from.

    Parameters
    ----------
    detector : WalkingDetector
        Each fold calls ``fit_recordings`` on a clone of it. It is not changed.
    recordings, labels, steps, fs
        As in :meth:`WalkingDetector.fit_recordings`.
    groups : array-like of shape (n_recordings,)
        The subject of each recording.
    cv : int, splitter or "prefit", optional
        By default five folds of groups, or one for each if there are fewer. "prefit" scores a fitted
        detector as it is.
    min_steps : float, default=8
        As in :meth:`WalkingDetector.detect`.
    n_jobs : int, optional
        Number of joblib workers.

    Returns
    -------
    RecordingScores
        ``summary`` has ``seconds_f1``, ``step_count_error`` and ``steps_f1`` over all recordings, ``scores``
        has them for each group, and ``recordings`` the counts that they come from. ``plot()`` draws them.

    Notes
    -----
    A second has the label of its middle, and is left out if that is missing or running, or in a gap. The
    step count error is the mean over recordings of ``abs(found / true - 1)``. Single steps match one to one
    within 0.25 s. Both count running steps too, and are NaN without `steps`.

    Examples
    --------
    >>> import numpy as np
    >>> from sksamd import WalkingDetector, evaluate_recordings
    >>> t = np.arange(1200) / 20  # a simulated minute, of which the second half is walking
    >>> swing = 0.25 * np.cos(2 * np.pi * np.outer(t, [0.9, 0, 1.8])) * [1, 0, 1] * (t >= 30)[:, None]
    >>> wrist = WalkingDetector.pretrained("wrist")
    >>> result = evaluate_recordings(wrist, [swing + [0, 0.3, 0.95]], [t >= 30], ["ann"], fs=20, cv="prefit")
    >>> bool(result.summary["seconds_f1"] > 0.95)
    True
    """
    if not isinstance(detector, WalkingDetector):
        raise TypeError(f"detector must be a WalkingDetector; got {detector!r}.")
    labelled, _ = check_labelled(detector, recordings, labels, steps, fs)
    subjects = one_for_each("groups", groups, len(labelled))
    for number, subject in enumerate(subjects):
        if np.ndim(subject) or pd.isna(subject):
            raise ValueError(f"recordings[{number}] needs one group, such as its subject; got {subject!r}.")
    folds: list[tuple[Any, Any]]
    if isinstance(cv, str) and cv == "prefit":
        check_is_fitted(detector)
        folds = [(None, [number]) for number in range(len(labelled))]
    else:
        folds = _folds(cv, subjects)

    def pick(numbers: Any) -> Any:
        return None if numbers is None else [labelled[number] for number in numbers]

    tasks = [partial(_score_fold, detector, pick(train), pick(test), min_steps) for train, test in folds]
    with as_completed(tasks, n_jobs) as results:
        rows = [row for _, fold in sorted(results, key=lambda result: result[0]) for row in fold]
    tested = pd.Index([number for _, test in folds for number in test], name="recording")
    table = pd.DataFrame(rows, tested)
    table.insert(0, "group", [subjects[number] for number in tested])
    return RecordingScores(table.sort_index(kind="stable"))
