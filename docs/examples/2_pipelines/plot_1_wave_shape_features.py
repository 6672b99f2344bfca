"""
Wave-shape features in a Pipeline
=================================

Two classes of simulated waves have the same rates and the same spectrum. They differ only in the phase of the
second harmonic, which makes one rise fast and the other fall fast. ``WaveShapeFeaturizer`` sees that at any
rate and time shift. On the right, each dot is a signal, placed by two of its features.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sksamd import WaveShapeFeaturizer

rng, times, y = np.random.default_rng(0), np.arange(750) / 50, np.arange(40) % 2
phases = 2 * np.pi * (rng.uniform(1, 1.6, (40, 1)) * times + rng.random((40, 1)))
X = np.sin(phases) + (0.5 - y[:, np.newaxis]) * np.sin(2 * phases) + rng.normal(0, 0.2, phases.shape)

model = make_pipeline(WaveShapeFeaturizer(fs=50), StandardScaler(), SVC(kernel="linear"))
accuracy = cross_val_score(model, X, y, cv=2).mean()
features = WaveShapeFeaturizer(fs=50).set_output(transform="pandas").fit_transform(X)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for label, name in enumerate(["rises fast", "falls fast"]):
    left.plot(times[:150], X[label, :150] - 3.5 * label)
    right.scatter(*features.loc[y == label, ["rate_hz", "harmonic2_sin"]].to_numpy().T, label=name)
left.set(title="One simulated wave of each class", xlabel="Time (s)", yticks=[])
right.set(title=f"Cross-validated accuracy: {accuracy:.2f}", xlabel="rate_hz", ylabel="harmonic2_sin")
right.legend()
plt.show()
