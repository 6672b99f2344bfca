"""The scores, tests and box plots of a leave-one-subject-out comparison."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon
from sklearn.metrics import f1_score

from sksamd._extras import axes_or_new
from sksamd._jit import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METRICS = {"accuracy": "Accuracy", "f1": "F1"}
_LEVEL = 0.05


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
        The true labels, as 1 for walking and else 0, and the subjects.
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

    def _too_few(self, metric: str) -> str:
        """A remark if even a method that won on every subject would not be significant; else ""."""
        n_subjects = len(self._by_subject(metric))
        # The smallest two-sided p of n subjects is 2 / 2**n.
        needed = math.floor(math.log2(2 * max(math.comb(self.predictions.shape[1], 2), 1) / _LEVEL)) + 1
        if n_subjects >= needed:
            return ""
        return f"Too few subjects for a corrected p < {_LEVEL}: that takes {needed}, not {n_subjects}"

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
            self._too_few("f1"),
        ]
        if n_walkers < n_subjects:
            lines.append(f"Subjects who never walk, and so have no F1 of their own: {n_subjects - n_walkers}")
        return "\n".join(filter(None, lines))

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
        test = f"from {best} (Wilcoxon, Bonferroni-corrected p < {_LEVEL})"
        starred = (p_values < _LEVEL).any()
        caption = f"* differs {test}" if starred else self._too_few(metric) or f"None differs {test}"
        ax.set(ylabel=f"{_METRICS[metric]} of each left-out subject", xlabel=caption)
        ax.grid(axis="y", alpha=0.3)
        return ax
