"""The short-time Fourier transform and its synchrosqueezed forms."""

from sksamd.timefreq._entropy import masked_entropy, renyi_entropy
from sksamd.timefreq._grid import MIN_WINDOW, Grid, bins_within, grid_of, make_grid
from sksamd.timefreq._kernels import band_sums
from sksamd.timefreq._result import TimeFrequency, frames_of
from sksamd.timefreq._sst import SSTTransformer, fit_to_fundamental, sst
from sksamd.timefreq._transform import map_chunks, transform
from sksamd.timefreq._window import centre_and_scale, gaussian_moments, spread_rows

__all__ = [
    "MIN_WINDOW",
    "Grid",
    "SSTTransformer",
    "TimeFrequency",
    "band_sums",
    "bins_within",
    "centre_and_scale",
    "fit_to_fundamental",
    "frames_of",
    "gaussian_moments",
    "grid_of",
    "make_grid",
    "map_chunks",
    "masked_entropy",
    "renyi_entropy",
    "spread_rows",
    "sst",
    "transform",
]
