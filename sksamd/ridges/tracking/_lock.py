"""From a rough curve to one that is locked to the signal's phase. Time is in samples."""

import math

import numpy as np

from sksamd._jit import Array
from sksamd._validation import Band
from sksamd.ridges.tracking._coarse import Curve, Guess
from sksamd.ridges.tracking._confidence import peaks_and_noise
from sksamd.ridges.tracking._demodulator import KNOTS_PER_SIGMA, Demodulator, turns_at_knots
from sksamd.ridges.tracking._smoothing import blur, carry_across, denoise, local_line
from sksamd.timefreq import resolved_spacing

N_LOCKED = 6  # harmonics that steer the curve

_ORDER = np.arange(1, N_LOCKED + 1)
_ROUNDS = 3
# Widths, in knots.
_FIRST_SMOOTHING = 1.2 * KNOTS_PER_SIGMA
_ROUND_SMOOTHING = 0.6 * KNOTS_PER_SIGMA
_NOISE_SMOOTHING = 8 * KNOTS_PER_SIGMA
_BLIND_END = 2 * KNOTS_PER_SIGMA
_FURTHEST_PULL = 0.5 / KNOTS_PER_SIGMA  # in cycles a knot; beyond it, a drift says nothing
_STRAY = 0.05  # in cycles a knot
_ROUGH_START = 2  # times the noise that is expected, since the rough curve brings its own


def on_knots(curve: Curve, cycles: float, *, smooth: bool) -> Curve:
    """`curve` at the knots of windows whose deviation is so many of its `cycles`."""
    clock = turns_at_knots(curve.positions, KNOTS_PER_SIGMA * resolved_spacing(curve.frequencies) / cycles)
    ticks = np.linspace(0, clock[-1], max(int(clock[-1] + 1e-6) + 1, 2))
    knots = np.interp(ticks, clock, curve.positions)
    rates = np.interp(knots, *curve)
    if smooth:
        smoothed = local_line(np.log(rates), np.ones(knots.size), np.zeros(knots.size), _FIRST_SMOOTHING)
        rates = np.exp(smoothed).clip(rates.min(), rates.max())
    return Curve(knots, rates)


def lock(demodulate: Demodulator, start: Curve, guess: Guess, smoothness: float) -> Array:
    """The frequency at each knot, corrected by the pooled drift of the harmonics and rid of noise."""
    band, spans = guess.band, np.gradient(start.positions)
    rates = _straighten_ends(start.positions, start.frequencies, band)
    reading = demodulate(rates, 0.5, 2 * N_LOCKED + 1)
    power, noise = peaks_and_noise(reading.powers)
    drifts, noise = reading.drifts[..., 1::2], blur(noise, _NOISE_SMOOTHING)
    # A harmonic counts by how far it stands out. High ones are sharper, but are more often something else.
    usual_power = blur(power, _NOISE_SMOOTHING).astype(float) + 1e-20
    clean_share = np.maximum(1 - noise / usual_power, 0.01)
    weights = clean_share**2 / noise * np.sqrt(_ORDER)
    # One that keeps to one side of its place belongs to another oscillation.
    weights /= (1 + (blur(drifts, _NOISE_SMOOTHING) / usual_power / _STRAY) ** 2) ** 2
    weights[:, :-1] *= guess.profile[0, :N_LOCKED] > 0
    weights[:, -1] *= guess.profile[1, :N_LOCKED] > 0
    for turn in range(_ROUNDS):
        if turn:
            _, power, drifts = demodulate(rates, 1, N_LOCKED)
        total = (weights * power).sum(axis=(1, 2)) + 1e-100
        offsets = ((weights * drifts / _ORDER).sum(axis=(1, 2)) / total).clip(-_FURTHEST_PULL, _FURTHEST_PULL)
        trust = np.sqrt(total) * demodulate.sight
        rates = rates + local_line(offsets / spans, trust, demodulate.centres, _ROUND_SMOOTHING)
        rates = _straighten_ends(start.positions, carry_across(rates, demodulate.sighted[:, -1]), band)
    if rates.size <= 8:
        return rates
    scatter = (weights**2 * power * noise / _ORDER**2).sum(axis=(1, 2))
    phase_variance = blur(scatter + 1e-200, KNOTS_PER_SIGMA) / blur(total, KNOTS_PER_SIGMA) ** 2 / 2
    variance = phase_variance / (2 * math.pi * rates * spans) ** 2
    usual = np.median(variance)
    spectrum = smoothness * _ROUGH_START * usual * _error_spectrum(rates.size)
    rates = np.exp(denoise(np.log(rates), np.sqrt((usual / variance).clip(0.05, 4)), spectrum))
    return _straighten_ends(start.positions, rates, band)


def _error_spectrum(size: int) -> Array:
    """What noise of unit variance in a window's phase leaves in the frequency, after all rounds."""
    radians = np.pi * np.arange(size) / size
    one_round = np.exp(-(radians**2) * (KNOTS_PER_SIGMA**2 + _ROUND_SMOOTHING**2) / 2)
    return 2 * math.sqrt(math.pi) * KNOTS_PER_SIGMA * (radians * (1 - (1 - one_round) ** _ROUNDS)) ** 2


def _straighten_ends(knots: Array, rates: Array, band: Band) -> Array:
    """`rates` within `band`, and extrapolated at each end, where the signal fades."""
    rates = rates.copy()
    if rates.size > 4 * _BLIND_END:
        for at, side in ((knots, rates), (knots[::-1], rates[::-1])):
            slope = (side[2 * _BLIND_END] - side[_BLIND_END]) / (at[2 * _BLIND_END] - at[_BLIND_END])
            side[:_BLIND_END] = side[_BLIND_END] + slope * (at[:_BLIND_END] - at[_BLIND_END])
    return rates.clip(*band)
