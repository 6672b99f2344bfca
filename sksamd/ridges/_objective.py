"""The objective that every solver maximises, in bins and frames; Su et al., section 3.1.

Let d[k, t] = c[k, t] - (k + 1) c[0, t]. For curves c with |d[k, t]| <= half_widths[c[0, t] - low], it is the
sum over k and t of

    weights[k] gain[t, c[k, t]] - penalties[k] (c[k, t] - c[k, t - 1])² - similarity d[k, t]²
"""

from typing import NamedTuple

import numpy as np

from sksamd._jit import Array, in_place_kernel, subroutine
from sksamd.timefreq import Grid, TimeFrequency, frames_of, grid_of

_PENALTY_AT_UNIT_SMOOTHNESS = 2.0
_USUAL_CHIRP_RATE = 0.16  # as f' σ²; about a bin a frame on the automatic grid
_LEAKAGE = 0.05
_WEIGHT_STEP = 1 / 16
_BITS_OF_ROOT_HALF = int(np.float32(0.5**0.5).view(np.int32))
_HALF_LOG_2 = np.float32(np.log(2) / 2)

# Gains and penalties are whole multiples of powers of two. Sums of them are then exact, so ties fall
# the same way whatever the signal's scale and the order of the additions.
_GAIN_STEPS = np.float32(2**14)
_PENALTY_QUANTUM = 2.0**-28


class Objective(NamedTuple):
    """Everything in the objective but the gain, whose column 0 is bin `low`."""

    low: int
    high: int  # the fundamental lies from `low` to `high`
    half_widths: Array
    weights: Array
    penalties: Array
    similarity: float

    @property
    def top_bin(self) -> int:
        """The highest bin that a curve can reach."""
        return len(self.weights) * self.high + int(self.half_widths[-1])


def jump_penalty(grid: Grid, smoothness: float) -> float:
    """The paper's λ. `smoothness` weighs the squared chirp rate in units of the window, (f' σ²)².

    Where a bin a frame is faster than real chirps, a curve climbs by single steps and pays for the distance,
    not its square. There it is the price of a distance that must not depend on the grid.
    """
    one_step = grid.sigma**2 / (grid.n_fft * grid.hop)
    return _PENALTY_AT_UNIT_SMOOTHNESS * smoothness * one_step * min(one_step, _USUAL_CHIRP_RATE)


def make_objective(
    grid: Grid,
    bins: tuple[int, int],
    n_harmonics: int,
    smoothness: float,
    decay: float,
    beta: float,
    mu: float,
) -> Objective:
    """The objective on `grid` for a fundamental within `bins`."""
    order = np.arange(n_harmonics)
    penalties = jump_penalty(grid, smoothness) * (1 - order * decay)
    reach = beta if n_harmonics > 1 else 0
    return Objective(
        *bins,
        # Rounded up: with no room at all, a harmonic that lies between two multiples of a bin is missed.
        half_widths=np.ceil(reach * np.arange(bins[0], bins[1] + 1) - 1e-9).astype(np.int64),
        # A lone sinusoid fits any harmonic equally well. Lower ones count a little more, to settle that.
        weights=np.round(256 * (1 - _WEIGHT_STEP) ** order) / 256,
        penalties=np.maximum(np.round(penalties / _PENALTY_QUANTUM), 1) * _PENALTY_QUANTUM,
        similarity=round(mu / grid.spread**2 / _PENALTY_QUANTUM) * _PENALTY_QUANTUM,
    )


@in_place_kernel
def _soft_log(values: Array) -> None:
    """log(1 + x²) / 2 in place, to the nearest quantum. NumPy's logarithm alone takes four times as long."""
    one = np.float32(1)
    for m in range(values.size):
        # 1 + x² is 2^exponent times a number near 1, whose logarithm is 2 artanh(s).
        bits = np.float32(one + values[m] * values[m]).view(np.int32)
        exponent = np.int32(bits - _BITS_OF_ROOT_HALF) >> 23
        near_one = np.int32(bits - (exponent << 23)).view(np.float32)
        s = (near_one - one) / (near_one + one)
        y = s * s
        series = s + s * y * (np.float32(1 / 3) + y * (np.float32(1 / 5) + y * np.float32(1 / 7)))
        half_log = series + np.float32(np.int32(exponent)) * _HALF_LOG_2
        values[m] = np.rint(half_log * _GAIN_STEPS) / _GAIN_STEPS


def log_gain(tfr: TimeFrequency, low: int, high: int) -> Array:
    """log(1 + |R / floor|²) / 2 for the bins of `tfr` from `low` to `high`, as float32 (n, n_frames, n_bins).

    An SST has exact zeros, so the paper's logarithm needs a floor. In noise it is the row's mean magnitude:
    for an SST, the mean that bins as wide as the window's spectrum would have, whatever their true width.
    In a clean signal it stays above the leakage around the strongest ridge, which a comb would feed on.
    """
    grid = grid_of(tfr)
    magnitudes = np.abs(frames_of(tfr)[:, :, low - grid.first_bin : high + 1 - grid.first_bin])
    noise = magnitudes.reshape(len(tfr), -1).mean(axis=1) * (grid.spread if grid.order else 1)
    floor = np.maximum(noise, _LEAKAGE * magnitudes.max(axis=2).mean(axis=1))
    magnitudes /= np.where(floor > 0, floor, 1)[:, np.newaxis, np.newaxis]
    gain = np.ascontiguousarray(magnitudes, np.float32)
    _soft_log(gain.reshape(-1))
    return gain


@subroutine
def gain_at(gain: Array, frame: int, column: int) -> float:
    """Bins beyond the representation, such as those above Nyquist, gain nothing."""
    return gain[frame, column] if 0 <= column < gain.shape[1] else 0.0
