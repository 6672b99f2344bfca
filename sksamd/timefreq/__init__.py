"""The short-time Fourier transform and its synchrosqueezed forms."""

from sksamd.timefreq._entropy import masked_entropy, renyi_entropy
from sksamd.timefreq._gaps import bridge_gaps
from sksamd.timefreq._grid import MIN_WINDOW, Grid, LearntGrid, bins_within, grid_of, make_grid
from sksamd.timefreq._kernels import band_sums
from sksamd.timefreq._marginals import best_through
from sksamd.timefreq._pyramid import PASSBAND, Pyramid, frames_every, high_pass, level_for, pyramid_of
from sksamd.timefreq._remembered import scoring, transform_for
from sksamd.timefreq._result import TimeFrequency, frames_of, pooled
from sksamd.timefreq._salience import N_TEETH, SIGMA_CYCLES, comb_for, root_spectra
from sksamd.timefreq._sst import SSTTransformer, fit_to_fundamental, sst
from sksamd.timefreq._survey import LONGEST_SURVEY, survey
from sksamd.timefreq._transform import map_chunks, transform
from sksamd.timefreq._window import (
    centre_and_scale,
    gaussian_moments,
    is_one_window,
    resolved_spacing,
    spread_rows,
)

__all__ = [
    "LONGEST_SURVEY",
    "MIN_WINDOW",
    "N_TEETH",
    "PASSBAND",
    "SIGMA_CYCLES",
    "Grid",
    "LearntGrid",
    "Pyramid",
    "SSTTransformer",
    "TimeFrequency",
    "band_sums",
    "best_through",
    "bins_within",
    "bridge_gaps",
    "centre_and_scale",
    "comb_for",
    "fit_to_fundamental",
    "frames_every",
    "frames_of",
    "gaussian_moments",
    "grid_of",
    "high_pass",
    "is_one_window",
    "level_for",
    "make_grid",
    "map_chunks",
    "masked_entropy",
    "pooled",
    "pyramid_of",
    "renyi_entropy",
    "resolved_spacing",
    "root_spectra",
    "scoring",
    "spread_rows",
    "sst",
    "survey",
    "transform",
    "transform_for",
]
