"""A signal as seen from a phase that turns with its fundamental. Time is in samples.

Knots lie half a window's deviation apart, so they crowd where the fundamental is fast. Each sample is
shared among four knots by a cubic B-spline, and the rest of the Gaussian window is applied to the knots.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from sksamd._jit import Array, kernel
from sksamd.ridges.tracking._smoothing import correlate
from sksamd.timefreq import PASSBAND, Pyramid, high_pass, level_for

KNOTS_PER_SIGMA = 2

_LAGS = np.arange(-8, 9)
_TAPER = np.exp(-(_LAGS**2) / 2 / (KNOTS_PER_SIGMA**2 - 1 / 3))  # the B-spline has a variance of a third
_WINDOWS = _TAPER * _LAGS ** np.arange(3)[:, np.newaxis]
_FADE_KNOTS = 3 * KNOTS_PER_SIGMA
_BATCH = 64
_WELL_SEEN = 0.8  # of what a knot usually sees of the signal


@kernel
def _spline_sums(rows: Array, knots: Array, turns: Array, rates: Array, out: Array) -> None:
    """out[j + 1, i, 2 k] and the next are the sum of B(knot j) rows[i] exp(-2 pi i (k + 1) phase).

    The phase is turns[j] at knot j, where it has the slope rates[j]. Loops are in single precision, and
    padded to whole vectors, which makes them three times as fast.
    """
    single, one, size = np.float32, np.float32(1), rows.shape[1]
    work = np.empty((8, _BATCH), np.float32)
    b0, b1, b2, b3, cos, sin, real, imag = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
        work[6],
        work[7],
    )
    stop = 0
    for j in range(knots.size - 1):
        span = knots[j + 1] - knots[j]
        bend = (rates[j + 1] - rates[j]) / span / 2
        first, stop = stop, size if j == knots.size - 2 else min(int(knots[j + 1]) + 1, size)
        for start in range(first, stop, _BATCH):
            count, t = min(_BATCH, stop - start), start - knots[j]
            padded, turned = (count + 7) // 8 * 8, turns[j] + t * (rates[j] + bend * t)
            origin, slope = single(turned - np.rint(turned)), single(rates[j] + 2 * bend * t)
            for n in range(padded):
                u = single(t / span) + single(n) * single(1 / span)
                v = one - u
                b0[n], b3[n] = v * v * v / single(6), u * u * u / single(6)
                b1[n] = single(2 / 3) - u * u * (one - u / single(2))
                b2[n] = single(2 / 3) - v * v * (one - v / single(2))
                phase = origin + single(n) * (slope + single(bend) * single(n))
                # Series at half the angle vectorise; the library's functions do not.
                x = (np.rint(phase) - phase) * single(math.pi)
                c = s = one
                for term in range(10, 0, -2):
                    c, s = (
                        one - x * x * c / single(term * (term - 1)),
                        one - x * x * s / single(term * (term + 1)),
                    )
                cos[n], sin[n] = c * c - x * x * s * s, single(2) * c * s * x
            for i in range(len(rows)):
                row = rows[i, start:]
                for n in range(padded):
                    real[n] = imag[n] = 0
                for n in range(count):
                    real[n] = row[n]
                for k in range(0, out.shape[2], 2):
                    r0 = r1 = r2 = r3 = i0 = i1 = i2 = i3 = single(0)
                    for n in range(padded):
                        re, im = real[n] * cos[n] - imag[n] * sin[n], real[n] * sin[n] + imag[n] * cos[n]
                        real[n], imag[n] = re, im
                        r0, r1, r2, r3 = r0 + b0[n] * re, r1 + b1[n] * re, r2 + b2[n] * re, r3 + b3[n] * re
                        i0, i1, i2, i3 = i0 + b0[n] * im, i1 + b1[n] * im, i2 + b2[n] * im, i3 + b3[n] * im
                    out[j, i, k] += r0
                    out[j + 1, i, k] += r1
                    out[j + 2, i, k] += r2
                    out[j + 3, i, k] += r3
                    out[j, i, k + 1] += i0
                    out[j + 1, i, k + 1] += i1
                    out[j + 2, i, k + 1] += i2
                    out[j + 3, i, k + 1] += i3


class Reading(NamedTuple):
    """Multiples of a phase in each view: arrays of shape (n_knots, n_views, n_multiples)."""

    levels: Array  # complex amplitudes
    powers: Array
    drifts: Array  # the power times the frequency's offset, in cycles a knot


def turns_at_knots(knots: Array, rates: Array) -> Array:
    """The phase in cycles, of a frequency that is linear between knots."""
    return np.concatenate([[0], np.cumsum(np.diff(knots) * (rates[1:] + rates[:-1]) / 2)])


class Demodulator:
    """Reads the views of a pyramid, which are its channels and then their envelope, along any curve.

    Attributes
    ----------
    centres : ndarray of shape (n_knots,)
        How far the middle of what each window sees lies from its knot, in knots.
    sight : ndarray of shape (n_knots,)
        The share of each window that sees the signal.
    sighted : ndarray of shape (n_knots, n_views)
        False in and beside gaps.
    """

    def __init__(self, pyramid: Pyramid, lost: Array | None, knots: Array, lowest: float, highest: float):
        """`lost` marks the channels' missing samples. Frequencies from `lowest` to `highest` are read."""
        level = level_for(highest)
        self._stride = stride = 2**level
        self._knots, self._limit = knots / stride, (PASSBAND if level else 0.5) / stride
        # A hard edge would leak each harmonic into its neighbours, so the signal fades in and out.
        views = high_pass(pyramid.views(level), lowest * stride / 2)
        fade = _fade(views.shape[1], self._knots, 1 / stride)
        self._rows = views * fade
        whole = self._moments(fade)
        self._mass, self._mean, self._variance = moments = whole
        self.sighted = np.ones((len(knots), len(views)), bool)
        if lost is not None:
            # Interpolation mends a gap that is short beside a cycle.
            brief = np.ones((1, max(int(1 / (8 * lowest * stride)), 2)), bool)
            seen = ~binary_opening(
                lost[:, np.minimum(np.arange(fade.size) * stride, lost.shape[1] - 1)], brief
            )
            self._mass, self._mean, self._variance = moments = self._moments(
                fade * np.vstack([seen, seen.any(axis=0)])
            )
            shares = (moments[0] / whole[0])[..., 0]
            usual = (shares**2).sum(axis=0) / shares.sum(axis=0)
            self.sighted = shares > _WELL_SEEN * usual
            self._mass = np.maximum(self._mass, 0.1 * whole[0])
        self.centres = self._mean[:, -1, 0]
        self.sight = moments[0][:, -1, 0] / (_TAPER.sum() * np.gradient(self._knots))

    def __call__(self, frequency: Array, unit: float, count: int) -> Reading:
        """The first `count` multiples of `unit` times the phase whose `frequency` is given at the knots."""
        sums = self._sums(self._rows, unit * frequency * self._stride, count)
        multiples = unit * np.arange(1, count + 1) * frequency[:, np.newaxis, np.newaxis]
        audible = (multiples < self._limit) | (multiples <= frequency[:, np.newaxis, np.newaxis])
        scale = (2 / self._mass * audible).astype(np.float32)
        levels, tilts = correlate(sums, _WINDOWS[:2])[:, 1:-1].view(np.complex64) * scale
        drifts = (tilts.imag * levels.real - tilts.real * levels.imag) / (2 * math.pi * self._variance)
        return Reading(levels, levels.real**2 + levels.imag**2, drifts)

    def _sums(self, rows: Array, rates: Array, count: int) -> Array:
        out = np.zeros((len(self._knots) + 2, len(rows), 2 * count), np.float32)
        _spline_sums(rows, self._knots, turns_at_knots(self._knots, rates), rates, out)
        return out

    def _moments(self, weights: Array) -> tuple[Array, Array, Array]:
        """Mass, mean and variance of the lag under each window, which keep a reading true near an end."""
        sums = self._sums(weights.astype(np.float32), np.zeros(len(self._knots)), 1)[..., :1]
        mass, lever, inertia = correlate(sums, _WINDOWS)[:, 1:-1]
        mass += 1e-12
        return mass, lever / mass, np.maximum(inertia / mass - (lever / mass) ** 2, 1e-2)


def _fade(size: int, knots: Array, margin: float) -> Array:
    at, end = np.arange(size, dtype=np.float32), knots[-1]
    rise, fall = (min(_FADE_KNOTS * span, (end + margin) / 4) for span in np.diff(knots)[[0, -1]])
    ramp = np.minimum((at + margin) / float(rise), (float(end) + margin - at) / float(fall)).clip(0, 1)
    return (ramp * ramp * ramp * (10 + ramp * (6 * ramp - 15)))[np.newaxis].astype(np.float32)
