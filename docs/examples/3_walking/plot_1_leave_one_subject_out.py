"""
Leave one subject out
=====================

``evaluate_walking`` scores the paper's walking indices on people that they were not fitted on. The cohort is
simulated; ``load_wisdm`` and ``make_windows`` give real windows in the same form. An asterisk marks a method
that differs significantly from the best.
"""

import matplotlib.pyplot as plt

from sksamd import evaluate_walking
from sksamd.datasets import make_walking_cohort

cohort = make_walking_cohort(10, duration_s=200, random_state=0)
evaluation = evaluate_walking(cohort.data, cohort.target, cohort.groups, fs=cohort.fs)

figure, ax = plt.subplots(figsize=(9, 4), layout="constrained")
evaluation.plot(ax=ax).set(title="Ten simulated subjects")
plt.show()
