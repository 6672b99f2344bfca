"""The fundamental of one row, followed in windows of its own cycles, and how far to trust it."""

from sksamd.ridges.tracking._aim import Aim, likely_band
from sksamd.ridges.tracking._interference import without_interference
from sksamd.ridges.tracking._track import Track, track

__all__ = ["Aim", "Track", "likely_band", "track", "without_interference"]
