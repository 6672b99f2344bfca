"""The published SAMD fit; Colominas and Wu, IEEE Transactions on Signal Processing 69, 2021.

A component is ``A sum_k (c_k cos Φ_k + d_k sin Φ_k)``. A and Φ_1 are the amplitude and the phase of its
fundamental's ridge, and each other Φ_k is a cubic polynomial of Φ_1.
"""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Carriers, Component, total
from sksamd.decomposition._sketch import free_envelopes
from sksamd.decomposition._splines import Knots

_DEGREE = 3
_CAUCHY_MEDIANS = 3.5  # of the linear fit's absolute residual: 95% efficient in Gaussian noise
_MOST_EVALUATIONS = 30
_SHRINKAGE = 1e-6  # bounds the coefficients of harmonics that coincide


def fit_polynomials(signal: Array, seen: Array, parts: list[Component]) -> list[Component]:
    """Fit the harmonics of rough `parts` to each channel of `signal`, which has no trend."""
    rest = (signal - total(parts)) * seen
    modes = [_fundamental_mode(part, rest, seen) for part in parts]
    counts = [part.order for part in parts]
    fits = [fit_channel(channel, own, modes, counts) for channel, own in zip(signal, seen, strict=True)]
    fitted = []
    for index, (part, (amplitude, phase)) in enumerate(zip(parts, modes, strict=True)):
        envelopes = np.array([fit[index] for fit in fits])
        wave = amplitude * (envelopes * _rotors(phase, part.order)).real.sum(axis=1)
        freedom = len(signal) * ((2 + _DEGREE) * part.order - _DEGREE)
        fitted.append(Component(phase, amplitude, part.knots, part.knots.imitate(envelopes), wave, freedom))
    return fitted


def _fundamental_mode(part: Component, rest: Array, seen: Array) -> tuple[Array, Array]:
    """The amplitude and the phase of the fundamental in its strongest channel, at every sample."""
    channel = int(np.argmax(np.linalg.norm(part.weights[:, 0], axis=1)))
    carriers, own = Carriers(part.knots, part.phase, 1), slice(channel, channel + 1)
    envelope = part.amplitude * part.knots.evaluate(part.weights[channel, 0])
    # Fitting the fundamental again without the other harmonics undoes their blur.
    alone = rest[own] + (envelope * np.exp(1j * part.phase)).real * seen[own]
    envelope = part.knots.evaluate(free_envelopes(carriers, alone, seen[own])[0, 0])
    return np.abs(envelope), part.phase + np.unwrap(np.angle(envelope))


def _rotors(phase: Array, count: int) -> Array:
    waves = Carriers(Knots(phase.size, phase.size), phase, count).waves
    return waves[:, 0] + 1j * waves[:, 1]


def fit_channel(
    signal: Array, seen: Array, modes: list[tuple[Array, Array]], counts: list[int]
) -> list[Array]:
    """The complex weight of each mode's harmonics at every sample.

    They are fitted linearly with Φ_k = k Φ_1, then jointly with a Cauchy loss.
    """
    from scipy.optimize import least_squares  # slow to import

    carriers = np.concatenate(
        [
            seen * amplitude * _rotors(phase, count)
            for (amplitude, phase), count in zip(modes, counts, strict=True)
        ]
    )
    size, firsts = len(carriers), np.cumsum([0, *counts[:-1]])
    bent = np.setdiff1d(np.arange(size), firsts)  # every harmonic but the fundamentals
    bases = np.array([_polynomials(phase) for _, phase in modes])[np.repeat(range(len(modes)), counts)[bent]]

    def bends(parameters: Array) -> Array:
        turns = np.ones(carriers.shape, complex)
        turns[bent] = np.exp(1j * np.einsum("kp,kpn->kn", parameters[2 * size :].reshape(-1, _DEGREE), bases))
        return turns

    def harmonics(parameters: Array) -> tuple[Array, Array]:
        turned = carriers * bends(parameters)
        return turned, (parameters[:size] - 1j * parameters[size : 2 * size])[:, np.newaxis] * turned

    def misfit(parameters: Array) -> Array:
        return harmonics(parameters)[1].real.sum(axis=0) - signal

    def jacobian(parameters: Array) -> Array:
        turned, analytic = harmonics(parameters)
        bending = -analytic.imag[bent, np.newaxis] * bases
        return np.concatenate([turned.real, turned.imag, bending.reshape(-1, signal.size)]).T

    parameters = np.zeros(2 * size + _DEGREE * bent.size)
    design = jacobian(parameters)[:, : 2 * size]
    gram = design.T @ design
    gram += np.diag(_SHRINKAGE * (gram.diagonal() + gram.diagonal().mean()) + 1e-30)
    parameters[: 2 * size] = np.linalg.solve(gram, design.T @ signal)
    scale = _CAUCHY_MEDIANS * np.median(np.abs(misfit(parameters))[seen]) if seen.any() else 0
    if scale > 1e-9 and signal.size > 2 * parameters.size:
        parameters = least_squares(
            misfit, parameters, jacobian, loss="cauchy", f_scale=scale, ftol=1e-4, max_nfev=_MOST_EVALUATIONS
        ).x
    weights = parameters[:size] - 1j * parameters[size : 2 * size]
    return np.split(weights[:, np.newaxis] * bends(parameters), firsts[1:])


def _polynomials(phase: Array) -> Array:
    """Legendre polynomials of degree 1 and up, in the phase rescaled to [-1, 1]."""
    unit = 2 * (phase - phase.min()) / (np.ptp(phase) or 1) - 1
    return np.polynomial.legendre.legvander(unit, _DEGREE)[:, 1:].T
