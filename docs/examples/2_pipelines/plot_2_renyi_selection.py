"""
Rényi selection with GridSearchCV
=================================

With no labels, the paper chooses its parameters by the Rényi entropy of what is left once the ridges are
masked. That is the extractor's ``score``. ``harmonic_scorer`` is our alternative, which does not reward
chasing noise. The signal is simulated, so the rate's error is known, and shown beside both. A star marks
the value that each would choose.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV

from sksamd import MHRDRidgeExtractor, harmonic_scorer
from sksamd.datasets import make_one_component

simulated = make_one_component(d1=0.1, snr_db=0, fs=50, random_state=0)


def true_error(extractor, X, y=None):
    ridges = extractor.transform(X)
    truth = np.interp(ridges.times, simulated.times, simulated.frequencies[0, 0])
    return np.mean(np.abs(ridges.frequencies[0, 0] / truth - 1))


scoring = {
    "Rényi entropy (higher is better)": lambda extractor, X, y=None: extractor.score(X),
    "harmonic_scorer (higher is better)": harmonic_scorer,
    "Relative error (lower is better)": true_error,
}
grid = {"smoothness": np.geomspace(0.01, 10, 7)}
extractor = MHRDRidgeExtractor(fs=50, fundamental_range_hz=(0.3, 6), refine=False)
search = GridSearchCV(extractor, grid, scoring=scoring, refit=False, cv=[([0], [0])]).fit(simulated.data)

figure, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained")
for ax, name in zip(axes, scoring, strict=True):
    scores = search.cv_results_[f"mean_test_{name}"]
    best = scores.argmin() if "lower" in name else scores.argmax()
    ax.semilogx(grid["smoothness"], scores, ".-")
    ax.plot(grid["smoothness"][best], scores[best], "*", markersize=14, label="chosen")
    ax.set_title(name, fontsize="medium")
    ax.set_xlabel("smoothness")
axes[0].legend()
plt.show()
