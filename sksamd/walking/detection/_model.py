"""What a fitted detector knows, as plain values for its checks and its file."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sksamd._jit import Array
from sksamd.walking.detection._scorer import Scorer
from sksamd.walking.features import WalkingIndexFeaturizer
from sksamd.walking.network import Network

WINDOW_S, USUAL_FS = 10, 20


@dataclass(frozen=True, eq=False)
class Model:
    """`featurizer` is fitted. `in_g` tells whether the training windows were in g, with gravity.

    `scorer` classifies the features of windows, or is a network that reads the samples themselves.
    """

    featurizer: WalkingIndexFeaturizer
    scorer: Scorer | Network
    classes: Array
    walking_label: Any
    window_shape: tuple[int, ...]
    in_g: bool

    @classmethod
    def of_network(cls, network: Network, fs: float, classes: Array, walking_label: Any) -> Self:
        """A network takes any windows. Unless told their rate, it expects 10 s at `fs`."""
        shape = (3, round(WINDOW_S * fs))
        featurizer = WalkingIndexFeaturizer(fs, indices="gait").fit(np.zeros((1, *shape)))
        return cls(featurizer, network, classes, walking_label, shape, in_g=True)

    @property
    def fs(self) -> float:
        return self.featurizer.fs_

    @property
    def walking_column(self) -> int:
        return int(self.walking_label == self.classes[1])
