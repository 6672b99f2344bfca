"""Cross-validation by subject, and comparisons of methods."""

from sksamd.walking.evaluation._by_subject import evaluate_walking
from sksamd.walking.evaluation._comparison import Evaluation
from sksamd.walking.evaluation._recordings import evaluate_recordings
from sksamd.walking.evaluation._threshold import ThresholdClassifier

__all__ = ["Evaluation", "ThresholdClassifier", "evaluate_recordings", "evaluate_walking"]
