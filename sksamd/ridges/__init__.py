"""The curves of an oscillation's harmonics."""

from sksamd.ridges._base import RidgeExtractor, check_grid, extract_ridges, fundamental_band
from sksamd.ridges._mhrd import MHRDRidgeExtractor, find_ridges
from sksamd.ridges._objective import log_gain, make_objective
from sksamd.ridges._path import best_path
from sksamd.ridges._refine import make_ridges, read_ridges, refine_ridges
from sksamd.ridges._result import Ridges
from sksamd.ridges._selection import harmonic_scorer, paper_param_grid
from sksamd.ridges._stft import bins_per_frame, chirp_rate, dense_grid, noise_deviation, unit_stft
from sksamd.ridges.tracking import Aim, Track, track, without_interference

__all__ = [
    "Aim",
    "MHRDRidgeExtractor",
    "RidgeExtractor",
    "Ridges",
    "Track",
    "best_path",
    "bins_per_frame",
    "check_grid",
    "chirp_rate",
    "dense_grid",
    "extract_ridges",
    "find_ridges",
    "fundamental_band",
    "harmonic_scorer",
    "log_gain",
    "make_objective",
    "make_ridges",
    "noise_deviation",
    "paper_param_grid",
    "read_ridges",
    "refine_ridges",
    "track",
    "unit_stft",
    "without_interference",
]
