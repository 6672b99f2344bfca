"""The ridge detectors that the paper compares with: Single-RD, FM-RD and RRP-RD."""

from sksamd.ridges.baselines._fm import FMRidgeExtractor
from sksamd.ridges.baselines._rrp import RRPRidgeExtractor
from sksamd.ridges.baselines._single import SingleRidgeExtractor

__all__ = ["FMRidgeExtractor", "RRPRidgeExtractor", "SingleRidgeExtractor"]
