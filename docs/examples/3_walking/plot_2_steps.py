"""
From a recording to its steps
=============================

A ready-made detector finds the bouts of a simulated sensor on the trunk, and times each step. For a file of
your own, give ``detect`` the result of ``read_recording``.
"""

import matplotlib.pyplot as plt
import numpy as np

from sksamd import WalkingDetector

fs = 50
times = np.arange(40 * fs) / fs
cadence_hz = 1.8 * ((times > 4) & (times < 19)) + 1.5 * ((times > 27) & (times < 35))
step, moving = 2 * np.pi * np.cumsum(cadence_hz) / fs, cadence_hz > 0
bounce = 0.25 * np.sin(step) - 0.1 * np.cos(2 * step)
acceleration = moving[:, np.newaxis] * np.column_stack([0.1 * np.sin(step / 2), 0.15 * np.cos(step), bounce])
acceleration += np.random.default_rng(0).normal([0, 0, 1], 0.015, acceleration.shape)

detection = WalkingDetector.pretrained("trunk").detect(acceleration, fs=fs, min_steps=4)
print(detection.bouts.round(2))

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(9, 4.5), layout="constrained")
steps_s, vertical = detection.steps["time_s"], acceleration[:, 2]
above.plot(times, vertical, "k", linewidth=0.6)
above.plot(steps_s, np.interp(steps_s, times, vertical) + 0.05, "v", color="C3", markersize=5)
above.set(title=f"{len(steps_s)} steps found in a simulated recording", ylabel="Vertical (g)")
detection.plot(ax=below).set(ylabel="Steps a second")
below.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=4, frameon=False)
plt.show()
