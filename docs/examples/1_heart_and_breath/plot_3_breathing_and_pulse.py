"""
Breathing and pulse from one PPG
================================

A band for each component splits a real PPG into its pulse and the slow wave that breathing puts on it. This
recording has no reference for the breathing. Each panel has its own scale: the slow wave is far the smaller.
"""

from importlib.metadata import distribution

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sksamd import decompose

fs = 100.42
ppg = pd.read_csv(distribution("heartpy").locate_file("heartpy/data/data3.csv"))["hr"].to_numpy()
ppg = ppg[int(250 * fs) : int(310 * fs)]
times = np.arange(len(ppg)) / fs
parts = decompose(ppg, fs, n_components=2, fundamental_range_hz=[(0.07, 0.8), (0.7, 3)])

figure, axes = plt.subplots(3, sharex=True, figsize=(9, 5), layout="constrained")
axes[0].plot(times, ppg, "k", linewidth=0.6)
axes[0].set(title="The PPG, in the sensor's counts")
for index, name in enumerate(["Breathing", "Pulse"]):
    per_minute = 60 * np.median(parts.frequencies[0, index, 0])
    axes[index + 1].plot(times, parts.components[0, index], color=f"C{index}", linewidth=0.8)
    axes[index + 1].set(title=f"{name}, {per_minute:.0f} a minute")
axes[2].set(xlabel="Time (s)")
plt.show()
