"""
The beats and wave shape of an ECG
==================================

``decompose`` separates a real ECG from its baseline wander, marks each beat, and gives the mean cycle.
"""

import matplotlib.pyplot as plt
import numpy as np
import sleepecg

from sksamd import decompose

ecg, fs = sleepecg.get_toy_ecg()
ecg = ecg[: 40 * fs]
times = np.arange(len(ecg)) / fs
parts = decompose(ecg, fs)
beats = parts.cycles()

figure, axes = plt.subplot_mosaic("ac;bc", figsize=(9, 4), width_ratios=[2.5, 1], layout="constrained")
axes["a"].plot(times, ecg, "k", linewidth=0.7)
axes["a"].plot(beats, np.interp(beats, times, ecg) + 0.15, "v", color="C3", markersize=5)
axes["a"].set(title="The ECG and its beats", ylabel="mV", xlim=(5, 15))
axes["b"].plot(times, parts.components[0, 0], linewidth=0.7)
axes["b"].set(title="The heart's component", xlabel="Time (s)", ylabel="mV", xlim=(5, 15))
parts.plot_wave_shape(ax=axes["c"]).set(title="The wave shape", xlabel="Cycles from the beat", ylabel="mV")
plt.show()
