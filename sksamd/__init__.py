"""scikit-learn estimators for signals whose cycles are not sinusoids."""

from sksamd import datasets
from sksamd.decomposition._result import Decomposition
from sksamd.decomposition._samd import SAMDDecomposer, decompose
from sksamd.io._read import read_recording
from sksamd.io._recording import Recording
from sksamd.io._windows import make_windows
from sksamd.ridges._fm import FMRidgeExtractor
from sksamd.ridges._mhrd import MHRDRidgeExtractor, find_ridges
from sksamd.ridges._result import Ridges
from sksamd.ridges._rrp import RRPRidgeExtractor
from sksamd.ridges._selection import harmonic_scorer, paper_param_grid
from sksamd.ridges._single import SingleRidgeExtractor
from sksamd.timefreq._result import TimeFrequency
from sksamd.timefreq._sst import SSTTransformer, sst
from sksamd.walking._batch import detect_files
from sksamd.walking._comparison import Evaluation
from sksamd.walking._detection import Detection
from sksamd.walking._detector import WalkingDetector
from sksamd.walking._evaluation import evaluate_walking
from sksamd.walking._featurizer import WalkingIndexFeaturizer
from sksamd.walking._threshold import ThresholdClassifier

__version__ = "0.1.0"

__all__ = [
    "Decomposition",
    "Detection",
    "Evaluation",
    "FMRidgeExtractor",
    "MHRDRidgeExtractor",
    "RRPRidgeExtractor",
    "Recording",
    "Ridges",
    "SAMDDecomposer",
    "SSTTransformer",
    "SingleRidgeExtractor",
    "ThresholdClassifier",
    "TimeFrequency",
    "WalkingDetector",
    "WalkingIndexFeaturizer",
    "datasets",
    "decompose",
    "detect_files",
    "evaluate_walking",
    "find_ridges",
    "harmonic_scorer",
    "make_windows",
    "paper_param_grid",
    "read_recording",
    "sst",
]
