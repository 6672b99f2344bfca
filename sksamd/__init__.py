"""scikit-learn estimators for signals whose cycles are not sinusoids."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sksamd._released import forward_old_modules
from sksamd._version import __version__ as __version__

if TYPE_CHECKING:
    from sksamd import datasets
    from sksamd.decomposition import Decomposition, SAMDDecomposer, WaveShapeFeaturizer, decompose
    from sksamd.io import Recording, make_windows, read_recording
    from sksamd.ridges import MHRDRidgeExtractor, Ridges, find_ridges, harmonic_scorer, paper_param_grid
    from sksamd.ridges.baselines import FMRidgeExtractor, RRPRidgeExtractor, SingleRidgeExtractor
    from sksamd.study import detect_files
    from sksamd.timefreq import SSTTransformer, TimeFrequency, sst
    from sksamd.walking.detection import Detection, WalkingDetector
    from sksamd.walking.evaluation import (
        Evaluation,
        ThresholdClassifier,
        evaluate_recordings,
        evaluate_walking,
    )
    from sksamd.walking.features import WalkingIndexFeaturizer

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
    "WaveShapeFeaturizer",
    "datasets",
    "decompose",
    "detect_files",
    "evaluate_recordings",
    "evaluate_walking",
    "find_ridges",
    "harmonic_scorer",
    "make_windows",
    "paper_param_grid",
    "read_recording",
    "sst",
]

# A folder is imported when one of its names is first used, so that `sksamd --help` waits for none.
_FOLDERS = {
    "timefreq": ("SSTTransformer", "TimeFrequency", "sst"),
    "ridges": ("MHRDRidgeExtractor", "Ridges", "find_ridges", "harmonic_scorer", "paper_param_grid"),
    "ridges.baselines": ("FMRidgeExtractor", "RRPRidgeExtractor", "SingleRidgeExtractor"),
    "decomposition": ("Decomposition", "SAMDDecomposer", "WaveShapeFeaturizer", "decompose"),
    "io": ("Recording", "make_windows", "read_recording"),
    "walking.features": ("WalkingIndexFeaturizer",),
    "walking.detection": ("Detection", "WalkingDetector"),
    "walking.evaluation": ("Evaluation", "ThresholdClassifier", "evaluate_recordings", "evaluate_walking"),
    "study": ("detect_files",),
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("sksamd.datasets")
    for folder, names in _FOLDERS.items():
        if name in names:
            return getattr(import_module(f"sksamd.{folder}"), name)
    raise AttributeError(f"module 'sksamd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


forward_old_modules()
