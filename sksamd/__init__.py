"""scikit-learn estimators for signals whose cycles are not sinusoids."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "SSTTransformer": "timefreq._sst",
    "sst": "timefreq._sst",
    "TimeFrequency": "timefreq._result",
    "MHRDRidgeExtractor": "ridges._mhrd",
    "find_ridges": "ridges._mhrd",
    "Ridges": "ridges._result",
    "SingleRidgeExtractor": "ridges._single",
    "FMRidgeExtractor": "ridges._fm",
    "RRPRidgeExtractor": "ridges._rrp",
    "harmonic_scorer": "ridges._selection",
    "paper_param_grid": "ridges._selection",
    "SAMDDecomposer": "decomposition._samd",
    "decompose": "decomposition._samd",
    "Decomposition": "decomposition._result",
    "Recording": "io._recording",
    "read_recording": "io._read",
    "make_windows": "io._windows",
    "WalkingIndexFeaturizer": "walking._featurizer",
    "ThresholdClassifier": "walking._threshold",
    "evaluate_walking": "walking._evaluation",
    "Evaluation": "walking._evaluation",
    "WalkingDetector": "walking._detector",
    "Detection": "walking._detection",
    "detect_files": "walking._batch",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sksamd' has no attribute {name!r}")
    return getattr(import_module(f"sksamd.{_HOMES[name]}"), name)
