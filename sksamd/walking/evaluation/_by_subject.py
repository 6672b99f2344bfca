"""The leave-one-subject-out comparison of Su et al., section 5."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import config_context, get_config
from sklearn.base import clone, is_classifier
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.metadata_routing import get_routing_for_object
from tqdm.auto import tqdm

from sksamd._jit import Array
from sksamd._workers import as_completed
from sksamd.walking.detection import walking_class
from sksamd.walking.evaluation._comparison import Evaluation
from sksamd.walking.evaluation._threshold import ThresholdClassifier
from sksamd.walking.features import WalkingIndexFeaturizer

_INDICES = {
    "SST-WSI": "sst_wsi",
    "Entropy ratio": "entropy_ratio",
    "SHW": "shw",
    "Hilbert-WSI": "hilbert_wsi",
    "FOG-WSI": "fog_wsi",
}
_COMBINED = "S+E"
# The right weight for walking depends on how rare it is, and matters more to F1 than C does.
_SVC_GRID = {"svc__C": [0.3, 3], "svc__class_weight": [{1: 1}, {1: 3}]}
_INNER_FOLDS = 2


def _checked_labels(
    n_windows: int, y: ArrayLike, groups: ArrayLike, walking_label: Any
) -> tuple[Array, Array]:
    target, subjects = np.asarray(y), np.asarray(groups)
    for name, values in (("y", target), ("groups", subjects)):
        if values.shape != (n_windows,):
            raise ValueError(
                f"{name} has shape {values.shape}. Give one value for each of {n_windows} windows."
            )
        if pd.isna(values).any():
            raise ValueError(f"{name} is missing for window {pd.isna(values).argmax()}. Drop such windows.")
    classes = np.array(sorted(set(target.tolist()), key=str), dtype=object)
    if walking_label is None and set(classes) <= {0, 1}:
        return target.astype(int), subjects
    if len(classes) != 2:
        raise ValueError(
            f"y has {len(classes)} class(es): {classes[:6].tolist()}. Label each window as walking or not, "
            "and give some of both."
        )
    if (walking := walking_class(classes, walking_label)) is None:
        raise ValueError(f"It is unclear which of {classes.tolist()} means walking. Set walking_label.")
    return (target == walking).astype(int), subjects


def _combined_classifier(target: Array, subjects: Array) -> Any:
    """A scaled SVC, tuned by subject if every training fold can be split with both classes on each side."""
    counts = {
        name: len(set(subjects[target == label])) for label, name in enumerate(["non-walking", "walking"])
    }
    for name, count in counts.items():
        if count < 2:
            raise ValueError(
                f"{count} subject(s) have {name} windows. Leaving one subject out needs at least 2 who do."
            )
    svc = make_pipeline(StandardScaler(), SVC())
    if min(counts.values()) <= _INNER_FOLDS:
        return svc
    scorer = make_scorer(f1_score, zero_division=0)
    return GridSearchCV(svc, _SVC_GRID, cv=StratifiedGroupKFold(_INNER_FOLDS), scoring=scorer)


def _splits_by_group(estimator: Any) -> bool:
    splitter = getattr(estimator, "cv", None)
    return bool(get_routing_for_object(splitter).consumes("split", ["groups"]))


def _predict_fold(
    estimator: Any, data: Array, target: Array, subjects: Array, test: Array, config: dict[str, Any]
) -> Array:
    train = np.delete(np.arange(len(target)), test)
    params = {"groups": subjects[train]} if _splits_by_group(estimator) else {}
    with config_context(**config):
        return clone(estimator).fit(data[train], target[train], **params).predict(data[test])


def evaluate_walking(
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike,
    fs: float,
    *,
    walking_label: Any = None,
    estimators: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Evaluation:
    """Compare ways to detect walking, leaving out one subject at a time.

    Each of the paper's five indices gets a :class:`ThresholdClassifier`. "S+E" is an SVC on the scaled
    SST-WSI and entropy ratio, whose C and class weight are tuned by subject inside each training fold.

    Parameters
    ----------
    X : array-like of shape (n_windows, n_times) or (n_windows, 3, n_times)
        Magnitudes or triaxial windows, in g.
    y : array-like of shape (n_windows,)
        Labels of two classes, as for :meth:`WalkingDetector.fit`.
    groups : array-like of shape (n_windows,)
        The subjects. Each class must occur in at least two, and in three for S+E to be tuned.
    fs : float
        Sampling rate in Hz.
    walking_label : label, optional
        The class that is walking, if the labels do not tell; see :class:`WalkingDetector`.
    estimators : dict of str to classifier, optional
        More methods to compare, by name. They are fitted on `X` itself, with 1 for walking and else 0,
        and a search whose ``cv`` splits by group is given the subjects.
    n_jobs : int, optional
        Number of joblib workers, for the indices and for the folds.
    progress : bool, default=False
        Whether to show a progress bar, which advances with each fold of each method.

    Returns
    -------
    Evaluation

    Notes
    -----
    The indices use no labels and no other window, so they are computed once for all folds. The paper does
    not say what its thresholds maximise; here it is F1.

    Examples
    --------
    >>> from sksamd import evaluate_walking
    >>> from sksamd.datasets import make_walking_cohort
    >>> cohort = make_walking_cohort(3, duration_s=50, random_state=0)
    >>> evaluation = evaluate_walking(cohort.data, cohort.target, cohort.groups, cohort.fs)
    >>> evaluation.summary.index.tolist()
    ['SST-WSI', 'Entropy ratio', 'SHW', 'Hilbert-WSI', 'FOG-WSI', 'S+E']
    """
    windows = np.asarray(X)
    target, subjects = _checked_labels(len(windows), y, groups, walking_label)
    combined = _combined_classifier(target, subjects)
    extras = dict(estimators or {})
    for name, estimator in extras.items():
        if name in (*_INDICES, _COMBINED):
            raise ValueError(f"The name {name!r} belongs to a built-in method. Choose another.")
        if not (hasattr(estimator, "fit") and is_classifier(estimator)):
            raise ValueError(f"estimators[{name!r}] must be a scikit-learn classifier, not {estimator!r}.")

    folds = [test for _, test in LeaveOneGroupOut().split(target, groups=subjects)]
    predictions = {name: np.empty_like(target) for name in (*_INDICES, _COMBINED, *extras)}
    steps = list(product(predictions, folds))
    layout = "{desc}: {bar} {n}/{total} folds [{elapsed}]"  # the methods are too unequal to forecast the end
    with tqdm(desc="Indices", total=len(steps), bar_format=layout, miniters=1, disable=not progress) as bar:
        featurizer = WalkingIndexFeaturizer(
            fs=fs, indices=list(_INDICES.values()), cache=False, n_jobs=n_jobs
        )
        table = np.asarray(featurizer.fit_transform(windows))
        methods = {name: (ThresholdClassifier(), table[:, [column]]) for column, name in enumerate(_INDICES)}
        methods[_COMBINED] = (combined, table[:, :2])
        methods |= {name: (estimator, windows) for name, estimator in extras.items()}
        config = get_config()
        tasks = [
            partial(_predict_fold, *methods[name], target, subjects, test, config) for name, test in steps
        ]
        with as_completed(tasks, n_jobs) as results:
            for step, predicted in results:
                name, test = steps[step]
                predictions[name][test] = predicted
                bar.set_description_str(steps[min(step + 1, len(steps) - 1)][0], refresh=False)
                bar.update()
    return Evaluation(pd.DataFrame(predictions), target, subjects)
