"""From curves of bins to frequencies, amplitudes and phases."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.ridges._demodulation import Knots, refine_rows, smooth_rows
from sksamd.ridges._detuning import FURTHEST_DETUNING, steady_detuning, unwrap
from sksamd.ridges._result import Ridges
from sksamd.timefreq import TimeFrequency, centre_and_scale, gaussian_moments, grid_of

_ROUNDS = 3
_SMOOTHING_SIGMAS = 1.4  # of the curves of bins; the rounds restore what this blurs
_KNOT_SIGMAS = 0.4
_FADE_SIGMAS = 3
_SILENT_SHARE = 0.01  # of the strongest harmonic's amplitude
_ASTRAY_SPREADS = 2  # further than this from its multiple, a harmonic is lost to the common phase


@functools.lru_cache(maxsize=2)
def _knots(n_times: int, sigma: float) -> Knots:
    """The knots of a row, and the moments of the window at each."""
    step, tapers = max(int(_KNOT_SIGMAS * sigma + 1e-6), 1), gaussian_moments(sigma, 3)
    # A hard edge would leak each harmonic into its neighbours, so the signal fades in and out.
    inward = np.minimum(np.arange(n_times), np.arange(n_times)[::-1]) + 1.0
    ramp = np.minimum(inward / min(_FADE_SIGMAS * sigma, n_times / 4), 1)
    fade = ramp**3 * (10 - 15 * ramp + 6 * ramp**2)
    centres, half = range(0, max(n_times - 1, 1) + step, step), tapers.shape[1] // 2
    windows = sliding_window_view(np.pad(fade, (half, half + step + 1)), tapers.shape[1])[::step][
        : len(centres)
    ]
    mass, first, second = np.einsum("jn,pn->pj", windows, tapers)
    mean = first / mass
    return Knots(step, sigma, tapers, fade, np.array([mass, mean, second / mass - mean**2 + 1e-9]))


def _resample(values: Array, step: int, new_step: int, count: int) -> Array:
    """Linear interpolation along the last axis, between two regular grids that start together."""
    if step == new_step and count <= values.shape[-1]:
        return values[..., :count]
    before, rest = np.divmod(np.arange(count) * new_step, step)
    left, right = (np.take(values, at, axis=-1, mode="clip") for at in (before, before + 1))
    return left + (right - left) * (rest / step)


def make_ridges(tfr: TimeFrequency, frequencies: Array, amplitudes: Array, phases: Array) -> Ridges:
    # Phases keep double precision: they grow without bound.
    frequencies, amplitudes = frequencies.astype(tfr.dtype), amplitudes.astype(tfr.dtype)
    return Ridges(frequencies, tfr.times, amplitudes, phases, tfr.signal, grid_of(tfr))


def read_ridges(tfr: TimeFrequency, frequencies: Array) -> Ridges:
    """Curves (n, n_curves, n_frames) in Hz as they are, with the paper's reconstruction along them."""
    values = tfr.reconstruct(frequencies)
    # A hop may span many cycles; the frequency says how many.
    cycles = (np.cumsum(frequencies, axis=-1) - frequencies / 2) * grid_of(tfr).hop / tfr.fs
    expected = 2 * np.pi * (cycles - cycles[..., :1])
    expected = expected[:, np.newaxis] if tfr.signal.ndim == 3 else expected
    return make_ridges(tfr, frequencies, np.abs(values), expected + unwrap(np.angle(values) - expected))


def _pooled_fundamental(tfr: TimeFrequency, curves: Array, knots: Knots) -> Array:
    """The smooth fundamental that the harmonics' curves agree on, at the knots, in cycles a sample."""
    grid, order = grid_of(tfr), np.arange(1, curves.shape[1] + 1)[:, np.newaxis]
    magnitudes = np.abs(tfr.reconstruct(curves)).astype(np.float64)
    peak = magnitudes.max(axis=(1, 2), keepdims=True)
    power = (order * magnitudes / np.where(peak > 0, peak, 1)) ** 2 + 1e-12 / order**4
    pooled = (power * curves / order).sum(axis=1) / power.sum(axis=1) / tfr.fs
    weights = np.sqrt(power.sum(axis=1)) * (knots.fade[:: grid.hop] ** 4 + 1e-9)
    positions, sigma = np.arange(len(tfr.times)) * float(grid.hop), _SMOOTHING_SIGMAS * grid.sigma
    return smooth_rows(
        positions, pooled, weights, max(sigma, grid.hop / 2), knots.step, knots.moments.shape[1]
    )


def _follow(
    tfr: TimeFrequency, curves: Array, band: Band, beta: float, mu: float, known: Array | None
) -> tuple[Array, Array, Array]:
    """Frequencies, amplitudes and phases of harmonics that share one phase."""
    grid, (_, n_harmonics, n_frames) = grid_of(tfr), curves.shape
    knots, order = _knots(tfr.signal.shape[1], grid.sigma), np.arange(1, n_harmonics + 1)[:, np.newaxis]
    step, n_knots, limits = knots.step, knots.moments.shape[1], (band[0] / tfr.fs, band[1] / tfr.fs)
    if known is None:
        fundamental = _pooled_fundamental(tfr, curves, knots)
    else:
        fundamental = np.ascontiguousarray(_resample(known / tfr.fs, grid.hop, step, n_knots))
    signals, scales = centre_and_scale(tfr.signal)
    rounds = _ROUNDS if known is None else 0
    cycles, envelopes, drifts = refine_rows(
        signals * knots.fade, fundamental, knots, n_harmonics, rounds, limits
    )
    amplitudes = np.abs(envelopes)
    frequencies = order * fundamental[:, np.newaxis]
    if n_harmonics > 1:
        reach = np.minimum(beta * frequencies[:, :1] * grid.sigma, FURTHEST_DETUNING)
        detuning = np.clip(steady_detuning(drifts, amplitudes**2 + 1e-100, grid.sigma / step), -reach, reach)
        # Make up for the window's loss off its peak.
        amplitudes *= np.exp((2 * np.pi * detuning) ** 2 * knots.moments[2] / 2)
        frequencies += detuning / (1 + mu) / grid.sigma
    frequencies, amplitudes, angles = (
        _resample(values, step, grid.hop, n_frames)
        for values in (frequencies * tfr.fs, amplitudes, unwrap(np.angle(envelopes)))
    )
    frequencies[:, 0] = np.clip(frequencies[:, 0], *band) if known is None else known
    centre, reach = order * frequencies[:, :1], beta * frequencies[:, :1]
    return (
        np.clip(frequencies, centre - reach, centre + reach),
        amplitudes * scales[:, np.newaxis, np.newaxis],
        2 * np.pi * order * cycles[:, np.newaxis, :: grid.hop] + angles,
    )


def raise_false_octaves(tfr: TimeFrequency, curves: Array, band: Band) -> Array:
    """`curves`, multiplied by m in rows where only every m-th harmonic holds anything and `band` allows it.

    The objective can prefer such a subharmonic, since its empty curves move less and so pay less.
    """
    n_harmonics, n_frames = curves.shape[1:]
    inner = slice(n_frames // 8, n_frames - n_frames // 8)  # the ends leak into every harmonic
    strengths = np.abs(tfr.reconstruct(curves)[..., inner]).sum(axis=-1)
    audible = strengths > _SILENT_SHARE * strengths.max(axis=1, keepdims=True)
    order = np.arange(1, n_harmonics + 1)
    factors = np.gcd.reduce(audible * order, axis=1)
    for row in np.flatnonzero(factors > 1):
        fundamental = curves[row, factors[row] - 1]
        if fundamental[inner].max() <= band[1] + grid_of(tfr).freq_step_hz / 2:
            curves[row] = np.outer(order, np.minimum(fundamental, band[1]))
    return curves


def refine_ridges(
    tfr: TimeFrequency,
    curves: Array,
    band: Band,
    beta: float = 0.0,
    mu: float = 0.0,
    known: Array | None = None,
) -> Ridges:
    """Harmonic curves (n, n_harmonics, n_frames) in Hz, refined below the bin width from the signal itself.

    The fundamental stays in `band`, or is the `known` (n, n_frames) one.
    """
    results = _follow(tfr, curves, band, beta, mu, known)
    distance = np.abs(curves - results[0]).mean(axis=-1) / grid_of(tfr).freq_step_hz
    astray = (distance > _ASTRAY_SPREADS * grid_of(tfr).spread + 1) & (curves.max(axis=-1) < tfr.fs / 2)
    astray[:, 0] &= known is None and curves.shape[1] > 1
    overtones = astray & (np.arange(curves.shape[1]) > 0)
    for chosen, limits in ((astray[:, :1], band), (overtones, (0, tfr.fs / 2))):
        pairs = np.argwhere(chosen)
        for start in range(0, len(pairs), len(tfr)):  # no more rows at once than the caller holds
            rows, k = pairs[start : start + len(tfr)].T
            own_tfr = tfr if len(tfr) == 1 else tfr[rows]
            alone = _follow(own_tfr, curves[rows, k, np.newaxis], limits, 0, 0, None)
            for result, own in zip(results, alone, strict=True):
                result[rows, k] = own[:, 0]
    return make_ridges(tfr, *results)
