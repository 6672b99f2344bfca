"""
A signal with gaps that starts and stops
========================================

In this real PPG the sensor is put on after about 40 s. Its zeros around 20 s are one gap, and we cut out
another at 80 s. We also replace the end by the first seconds, in which nothing is worn. The curves carry on
throughout, and fade where the confidence is low.
"""

from importlib.metadata import distribution

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sksamd import find_ridges

table = pd.read_csv(distribution("heartpy").locate_file("heartpy/data/data2.csv"))
times, ppg = table["timer"].to_numpy() / 1000, table["hr"].to_numpy(float, copy=True)
ppg[(ppg == 0) | ((times > 76) & (times < 84))] = np.nan
ppg[-1600:] = ppg[:1600]
ridges = find_ridges(ppg, fs=(len(times) - 1) / times[-1], missing="skip")

figure, axes = plt.subplots(3, sharex=True, figsize=(9, 5.5), height_ratios=[1, 2, 1], layout="constrained")
axes[0].plot(times, ppg, "k", linewidth=0.5)
axes[0].set(ylabel="PPG")
ridges.plot(ax=axes[1]).set(xlabel="")
axes[2].fill_between(ridges.times, ridges.confidence[0])
axes[2].set(xlabel="Time (s)", ylabel="Confidence")
plt.show()
