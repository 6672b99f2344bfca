"""The published SAMD fit; Colominas and Wu, IEEE Transactions on Signal Processing 69, 2021.

A component is ``A sum_k (c_k cos Φ_k + d_k sin Φ_k)``. A and Φ_1 are the amplitude and the phase of its
fundamental's ridge, and each other Φ_k is a cubic polynomial of Φ_1.
"""

import numpy as np

from sksamd._jit import Array
from sksamd.decomposition._component import Component, Fit, rotors
from sksamd.ridges import Ridges
from sksamd.timefreq import grid_of

_DEGREE = 3
_CAUCHY_MEDIANS = 3.5  # of the linear fit's absolute residual: 95% efficient in Gaussian noise
_MOST_EVALUATIONS = 30
_SHRINKAGE = 1e-6  # bounds the coefficients of harmonics that coincide


def fundamental_mode(ridges: Ridges) -> tuple[Array, Array]:
    """The amplitude and the phase of the fundamental of one row, at every sample."""
    from scipy.interpolate import make_interp_spline  # slow to import

    frames, samples = np.arange(len(ridges.times)) * grid_of(ridges).hop, np.arange(ridges.signal.shape[1])
    amplitude, phase = np.interp(samples, frames, ridges.amplitudes[0, 0]), ridges.phases[0, 0]
    if frames.size == 1:
        return amplitude, phase + 2 * np.pi * ridges.frequencies[0, 0] * samples / ridges.fs
    return amplitude, make_interp_spline(frames, phase, k=min(frames.size - 1, 3))(samples)


def fit_polynomials(signal: Array, modes: list[tuple[Array, Array]], counts: list[int]) -> Fit:
    """Fit `counts` harmonics to each mode: linearly with Φ_k = k Φ_1, then jointly with a Cauchy loss."""
    from scipy.optimize import least_squares  # slow to import

    carriers = np.concatenate(
        [amplitude * rotors(phase, count) for (amplitude, phase), count in zip(modes, counts, strict=True)]
    )
    size, firsts = len(carriers), np.cumsum([0, *counts[:-1]])
    bent = np.setdiff1d(np.arange(size), firsts)  # every harmonic but the fundamentals
    bases = np.array([_polynomials(phase) for _, phase in modes])[np.repeat(range(len(modes)), counts)[bent]]

    def harmonics(parameters: Array) -> tuple[Array, Array]:
        turned = carriers.copy()
        turned[bent] *= np.exp(
            1j * np.einsum("kp,kpn->kn", parameters[2 * size :].reshape(-1, _DEGREE), bases)
        )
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
    gram += np.diag(_SHRINKAGE * gram.diagonal() + 1e-30)
    parameters[: 2 * size] = np.linalg.solve(gram, design.T @ signal)
    scale = _CAUCHY_MEDIANS * np.median(np.abs(misfit(parameters)))
    if scale > 1e-9 and signal.size > 2 * parameters.size:
        parameters = least_squares(
            misfit, parameters, jacobian, loss="cauchy", f_scale=scale, ftol=1e-4, max_nfev=_MOST_EVALUATIONS
        ).x
    analytic = harmonics(parameters)[1]
    parts = zip(modes, np.split(analytic, firsts[1:]), strict=True)
    components = [Component(phase, own) for (_, phase), own in parts]
    return Fit(components, signal - analytic.real.sum(axis=0), parameters.size)


def _polynomials(phase: Array) -> Array:
    """Legendre polynomials of degree 1 and up, in the phase rescaled to [-1, 1]."""
    unit = 2 * (phase - phase.min()) / (np.ptp(phase) or 1) - 1
    return np.polynomial.legendre.legvander(unit, _DEGREE)[:, 1:].T
