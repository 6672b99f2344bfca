"""Finding walking in windows and along recordings."""

from sksamd.walking.detection._detector import WalkingDetector, model_of
from sksamd.walking.detection._input_checks import walking_class
from sksamd.walking.detection._result import Detection

__all__ = ["Detection", "WalkingDetector", "model_of", "walking_class"]
