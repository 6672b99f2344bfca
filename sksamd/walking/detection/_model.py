"""What a fitted detector knows, as plain values for its checks and its file."""

from dataclasses import dataclass
from typing import Any

from sksamd._jit import Array
from sksamd.walking.detection._scorer import Scorer
from sksamd.walking.features import WalkingIndexFeaturizer


@dataclass(frozen=True, eq=False)
class Model:
    """`featurizer` is fitted. `in_g` tells whether the training windows were in g, with gravity."""

    featurizer: WalkingIndexFeaturizer
    scorer: Scorer
    classes: Array
    walking_label: Any
    window_shape: tuple[int, ...]
    in_g: bool

    @property
    def fs(self) -> float:
        return self.featurizer.fs_
