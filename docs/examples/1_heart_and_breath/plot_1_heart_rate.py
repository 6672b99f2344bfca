"""
A heart rate with no hints
==========================

A real ECG with baseline wander and many premature beats. ``find_ridges`` is told only the sampling rate. At
210 s an artefact hides the beats, and the confidence says so.
"""

import matplotlib.pyplot as plt
import numpy as np
import sleepecg

from sksamd import find_ridges

ecg, fs = sleepecg.get_toy_ecg()
ridges = find_ridges(ecg, fs)
per_minute, sure = 60 * ridges.frequencies[0, 0], ridges.confidence[0] > 0.5

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(9, 4.5), layout="constrained")
above.plot(np.arange(len(ecg)) / fs, ecg, "k", linewidth=0.5)
above.set(ylabel="ECG (mV)", ylim=(-2.2, 3.2))
below.plot(ridges.times, per_minute, color="0.8", label="low confidence")
below.plot(ridges.times, np.where(sure, per_minute, np.nan), label="heart rate")
below.set(xlabel="Time (s)", ylabel="Beats a minute", xlim=(170, 250), ylim=(80, 130))
below.legend(loc="upper right", ncols=2)
plt.show()
