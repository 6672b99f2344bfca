"""Numbers that describe a window of acceleration: the paper's indices and the gait features."""

from sksamd.walking.features._featurizer import WalkingIndexFeaturizer, fresh_features, reads_band_only
from sksamd.walking.features._gait import NAMES, gait_features, rows_at_once
from sksamd.walking.features._gait_band import FS, REACH, check_gait_rate, gait_band, sample_at
from sksamd.walking.features._stride import find_stride, with_magnitude

__all__ = [
    "FS",
    "NAMES",
    "REACH",
    "WalkingIndexFeaturizer",
    "check_gait_rate",
    "find_stride",
    "fresh_features",
    "gait_band",
    "gait_features",
    "reads_band_only",
    "rows_at_once",
    "sample_at",
    "with_magnitude",
]
