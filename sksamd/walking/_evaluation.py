"""The leave-one-subject-out comparison of Su et al., section 5."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import wilcoxon
from sklearn.base import is_classifier
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.metadata_routing import get_routing_for_object
from tqdm.auto import tqdm

from sksamd._extras import axes_or_new
from sksamd._jit import Array
from sksamd.walking._featurizer import WalkingIndexFeaturizer
from sksamd.walking._threshold import ThresholdClassifier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INDICES = {
    "SST-WSI": "sst_wsi",
    "Entropy ratio": "entropy_ratio",
    "SHW": "shw",
    "Hilbert-WSI": "hilbert_wsi",
    "FOG-WSI": "fog_wsi",
}
_COMBINED = "S+E"
_METRICS = {"accuracy": "Accuracy", "f1": "F1"}
_LEVEL = 0.05
# The right weight for walking depends on how rare it is, and matters more to F1 than C does.
_SVC_GRID = {"svc__C": [0.3, 3], "svc__class_weight": [{1: 1}, {1: 3}]}
_INNER_FOLDS = 2


def _score(truth: Array, predicted: Array) -> dict[str, float]:
    return {
        "accuracy": np.mean(truth == predicted),
        "f1": f1_score(truth, predicted) if truth.any() else np.nan,
    }


def _signed_rank_p(differences: pd.Series) -> float:
    rounded = differences.dropna().round(12)  # equal fractions must tie, however they were reached
    untied = rounded[rounded != 0].to_numpy()
    return float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The result of :func:`evaluate_walking`. Print it for a table.

    Attributes
    ----------
    predictions : DataFrame of shape (n_windows, n_methods)
        Each method's 0 or 1 for each window, made while that window's subject was left out.
    target, groups : ndarray of shape (n_windows,)
        The true labels and the subjects.
    """

    predictions: pd.DataFrame
    target: Array
    groups: Array

    @cached_property
    def scores(self) -> pd.DataFrame:
        """``accuracy`` and ``f1`` by method and subject. F1 is NaN for a subject who never walks."""
        subjects = self.predictions.groupby(self.groups).indices
        rows = {
            (method, subject): _score(self.target[windows], predicted.to_numpy()[windows])
            for method, predicted in self.predictions.items()
            for subject, windows in subjects.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "subject"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each method, accuracy and F1 pooled over all windows, and their medians over subjects."""
        pooled = {
            method: _score(self.target, column.to_numpy()) for method, column in self.predictions.items()
        }
        medians = self.scores.groupby("method").median().add_prefix("median_")
        return pd.DataFrame(pooled).T.add_prefix("pooled_").join(medians).rename_axis("method")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Two-sided Wilcoxon signed-rank tests over subjects, for each ``metric``, ``method`` and ``other``.

        ``difference`` is the median of `method` minus `other`. Subjects on whom the two tie are left out
        of ``p``, and ``p_bonferroni`` is ``p`` times the number of pairs of methods, at most 1.
        """
        pairs = list(combinations(self.predictions, 2))
        rows = []
        for metric in _METRICS:
            by_subject = self._by_subject(metric)
            for method, other in pairs:
                differences = by_subject[method] - by_subject[other]
                p = _signed_rank_p(differences)
                rows.append((metric, method, other, differences.median(), p, min(1.0, p * len(pairs))))
        return pd.DataFrame(rows, columns=["metric", "method", "other", "difference", "p", "p_bonferroni"])

    def _by_subject(self, metric: str) -> pd.DataFrame:
        return self.scores[metric].unstack("method")[list(self.predictions)].dropna()

    def _against_best(self, metric: str) -> tuple[str, pd.Series]:
        """The method with the best pooled score, and each other's corrected p-value against it."""
        best = self.summary[f"pooled_{metric}"].idxmax()
        tests = self.tests[self.tests["metric"] == metric]
        tests = tests[(tests["method"] == best) | (tests["other"] == best)]
        return best, tests.set_index(tests["other"].where(tests["other"] != best, tests["method"]))[
            "p_bonferroni"
        ]

    def __repr__(self) -> str:
        best, p_values = self._against_best("f1")
        table = self.summary.rename(columns=lambda name: name.replace("_", " ").replace("f1", "F1"))
        table = table.assign(p=p_values.map("{:.2g}".format)).rename_axis(None)
        n_subjects, n_walkers = (len(self._by_subject(metric)) for metric in _METRICS)
        lines = [
            f"Leave one subject out: {n_subjects} subjects, {len(self.target):,} windows, "
            f"{self.target.mean():.0%} walking",
            table.to_string(float_format="{:.3f}".format, na_rep="-"),
            f"p: Wilcoxon test of the subjects' F1 against {best}'s, Bonferroni-corrected",
        ]
        if n_walkers < n_subjects:
            lines.append(f"Subjects who never walk, and so have no F1 of their own: {n_subjects - n_walkers}")
        return "\n".join(lines)

    def plot(self, metric: str = "f1", ax: Axes | None = None) -> Axes:
        """Draw a box plot of the subjects' scores for each method.

        An asterisk marks a method that differs from the one with the best pooled score at p < 0.05,
        after correction.

        Parameters
        ----------
        metric : {"f1", "accuracy"}, default="f1"
            The score to show.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
        """
        if metric not in _METRICS:
            raise ValueError(f"metric={metric!r} must be 'f1' or 'accuracy'.")
        ax = axes_or_new(ax)
        scores = self._by_subject(metric)
        best, p_values = self._against_best(metric)
        ax.boxplot(scores.to_numpy(), widths=0.6, showfliers=False, medianprops={"color": "C1", "lw": 2})
        positions = np.arange(1, scores.shape[1] + 1)
        spread = np.linspace(-0.2, 0.2, len(scores))
        ax.plot(
            np.add.outer(spread, positions).ravel(), scores.to_numpy().ravel(), ".", color="C0", alpha=0.6
        )
        ax.set_xticks(positions, [f"{name} *" if p_values.get(name, 1) < _LEVEL else name for name in scores])
        ax.set(
            ylabel=f"{_METRICS[metric]} of each left-out subject",
            xlabel=f"* differs from {best} (Wilcoxon, Bonferroni-corrected p < {_LEVEL})",
        )
        ax.grid(axis="y", alpha=0.3)
        return ax


def _checked_labels(n_windows: int, y: ArrayLike, groups: ArrayLike) -> tuple[Array, Array]:
    target, subjects = np.asarray(y), np.asarray(groups)
    for name, values in (("y", target), ("groups", subjects)):
        if values.shape != (n_windows,):
            raise ValueError(
                f"{name} has shape {values.shape}. Give one value for each of {n_windows} windows."
            )
        if pd.isna(values).any():
            raise ValueError(f"{name} is missing for window {pd.isna(values).argmax()}. Drop such windows.")
    if strangers := set(target.tolist()) - {0, 1}:
        raise ValueError(
            f"y must be 1 for walking and 0 otherwise, but it holds {min(strangers, key=str)!r}."
        )
    return target.astype(int), subjects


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


def evaluate_walking(
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike,
    fs: float,
    *,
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
        1 for walking, else 0.
    groups : array-like of shape (n_windows,)
        The subjects. Each class must occur in at least two, and in three for S+E to be tuned.
    fs : float
        Sampling rate in Hz.
    estimators : dict of str to classifier, optional
        More methods to compare, by name. They are fitted on `X` itself, and a search whose ``cv`` splits
        by group is given the subjects.
    n_jobs : int, optional
        Number of joblib workers, for the indices and for the folds.
    progress : bool, default=False
        Whether to show a progress bar.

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
    target, subjects = _checked_labels(len(windows), y, groups)
    combined = _combined_classifier(target, subjects)
    extras = dict(estimators or {})
    for name, estimator in extras.items():
        if name in (*_INDICES, _COMBINED):
            raise ValueError(f"The name {name!r} belongs to a built-in method. Choose another.")
        if not (hasattr(estimator, "fit") and is_classifier(estimator)):
            raise ValueError(f"estimators[{name!r}] must be a scikit-learn classifier, not {estimator!r}.")

    folds = list(LeaveOneGroupOut().split(target, groups=subjects))
    predictions = {}
    layout = "{desc}: {bar} {n}/{total} [{elapsed}]"  # the steps are too unequal to forecast the end
    with tqdm(
        desc="Indices", total=len(_INDICES) + len(extras) + 2, bar_format=layout, disable=not progress
    ) as bar:
        featurizer = WalkingIndexFeaturizer(
            fs=fs, indices=list(_INDICES.values()), cache=False, n_jobs=n_jobs
        )
        table = np.asarray(featurizer.fit_transform(windows))
        methods = {name: (ThresholdClassifier(), table[:, [column]]) for column, name in enumerate(_INDICES)}
        methods[_COMBINED] = (combined, table[:, :2])
        methods |= {name: (estimator, windows) for name, estimator in extras.items()}
        bar.update()
        for name, (estimator, data) in methods.items():
            bar.set_description_str(f"{name}, {len(folds)} folds")
            params = {"groups": subjects} if _splits_by_group(estimator) else None
            predictions[name] = cross_val_predict(
                estimator, data, target, cv=folds, n_jobs=n_jobs, params=params
            )
            bar.update()
    return Evaluation(pd.DataFrame(predictions), target, subjects)
