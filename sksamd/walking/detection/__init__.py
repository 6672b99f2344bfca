"""Finding walking and its steps, in windows and along recordings."""

from sksamd.walking.detection._detector import WalkingDetector, model_of
from sksamd.walking.detection._input_checks import walking_class
from sksamd.walking.detection._labels import Labelled, check_labelled, check_steps, one_for_each
from sksamd.walking.detection._result import Detection

__all__ = [
    "Detection",
    "Labelled",
    "WalkingDetector",
    "check_labelled",
    "check_steps",
    "model_of",
    "one_for_each",
    "walking_class",
]
