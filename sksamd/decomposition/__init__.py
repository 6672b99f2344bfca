"""Shape-adaptive mode decomposition."""

from sksamd.decomposition._featurizer import WaveShapeFeaturizer
from sksamd.decomposition._result import Decomposition
from sksamd.decomposition._samd import SAMDDecomposer, decompose

__all__ = ["Decomposition", "SAMDDecomposer", "WaveShapeFeaturizer", "decompose"]
