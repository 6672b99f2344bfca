"""What the baselines read from a plain STFT: its noise level and its chirp rate."""

import dataclasses
import math

import numpy as np

from sksamd._jit import Array, kernel
from sksamd.timefreq import Grid, TimeFrequency, centre_and_scale, transform

_FRAMES_PER_SIGMA = 4
_NORMAL_MEDIAN = 0.6745  # of the absolute value of a standard normal variable
_LEAKAGE = 5e-4  # of the largest magnitude: what cutting the window at 4 sigma lets through
_STEEPEST = 10.0  # spreads a sigma; a steeper chirp is an impulse to this window


def dense_grid(grid: Grid) -> Grid:
    """`grid` with frames that follow the window closely, whatever hop was asked for."""
    return dataclasses.replace(grid, hop=max(int(grid.sigma / _FRAMES_PER_SIGMA + 1e-6), 1))


def unit_signals(signals: Array) -> Array:
    """`signals` scaled to about 1, in double precision."""
    return centre_and_scale(signals)[0].astype(np.float64)


def unit_stft(signals: Array, grid: Grid) -> TimeFrequency:
    """The STFT on `grid` of `unit_signals`."""
    return transform(unit_signals(signals), dataclasses.replace(grid, order=0))


def noise_deviation(stft: Array) -> float:
    """Deviation of the noise in the real part of one signal's STFT; without noise, the window's leakage."""
    return max(float(np.median(np.abs(stft.real))) / _NORMAL_MEDIAN, _LEAKAGE * float(np.abs(stft).max()))


def bins_per_frame(grid: Grid) -> float:
    """The window's own chirp rate, one spread a sigma, in bins a frame."""
    return grid.spread * grid.hop / grid.sigma


@kernel
def chirp_rate(frame: Array, column: int) -> float:
    """Chirp rate at a bin of an STFT frame, in spreads a sigma.

    For a linear chirp of rate c, log V is a parabola in frequency with curvature -1 / (1 - ic) / spread².
    """
    if not 0 < column < frame.size - 1:
        return 0.0
    sides, centre = frame[column - 1] * frame[column + 1], frame[column] * frame[column]
    if abs(sides) == 0 or abs(sides) >= abs(centre):
        return 0.0
    turn = sides * centre.conjugate()
    rate = math.atan2(turn.imag, turn.real) / math.log(abs(sides) / abs(centre))
    return min(max(rate, -_STEEPEST), _STEEPEST)
