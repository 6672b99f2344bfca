import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from sksamd.decomposition._component import Carriers
from sksamd.decomposition._order import harmonic_order, harmonic_shares
from sksamd.decomposition._polynomial_model import fit_channel
from sksamd.decomposition._splines import Knots, freedom, penalty_band, solve_jointly
from sksamd.decomposition._trend import Trend


def dense_basis(knots):
    places = np.arange(-3, knots.count + 1) * knots.step
    return BSpline.design_matrix(np.arange(knots.n_times), places, 3).toarray()


@given(st.integers(1, 60), st.integers(2, 15), st.lists(st.integers(1, 3), min_size=1, max_size=4))
def test_banded_fit_equals_dense_algebra(n_times, spacing, orders):
    rng, knots = np.random.default_rng(n_times), Knots(n_times, spacing)
    carriers, target = rng.standard_normal((len(orders), n_times)), rng.standard_normal(n_times)
    pairs = itertools.combinations_with_replacement(range(len(orders)), 2)
    grams = {(p, q): knots.gram(carriers[p] * carriers[q]) for p, q in pairs}
    for p, order in enumerate(orders):
        grams[p, p] += penalty_band(knots.count, order)
        grams[p, p][0] += 0.5
    found = solve_jointly(grams, knots.project(carriers * target))

    basis = dense_basis(knots)
    design = np.hstack([carrier[:, np.newaxis] * basis for carrier in carriers])
    roots = block_diag(*(np.diff(np.eye(knots.count), order, axis=0) for order in orders))
    matrix = design.T @ design + roots.T @ roots + 0.5 * np.eye(found.size)
    assert_allclose(found.ravel(), np.linalg.solve(matrix, design.T @ target), atol=1e-9)
    assert_allclose(knots.evaluate(found), found @ basis.T, atol=1e-12)


@given(st.integers(2, 200), st.integers(2, 40), st.integers(1, 6))
def test_carriers_equal_complex_exponentials(n_times, spacing, count):
    rng, knots = np.random.default_rng(n_times), Knots(n_times, spacing)
    phase, signal = 1000 + np.cumsum(rng.uniform(0.1, 0.2, n_times)), rng.standard_normal((2, n_times))
    weights = rng.standard_normal((2, count, knots.count, 2)) @ [1, 1j]
    rotors, basis = np.exp(1j * np.outer(np.arange(1, count + 1), phase)), dense_basis(knots)
    carriers = Carriers(knots, phase, count)
    assert_allclose(carriers.synthesise(weights), (weights @ basis.T * rotors).real.sum(axis=1), atol=1e-4)
    assert_allclose(carriers.analyse(signal), signal[:, np.newaxis] * rotors.conj() @ basis, atol=1e-4)


@pytest.mark.parametrize("stiffness", [0.1, 10, 1e4])
def test_freedom_is_near_the_trace_of_the_smoother(stiffness):
    knots = Knots(2000, 10)
    basis, root = dense_basis(knots), np.diff(np.eye(knots.count), 3, axis=0)
    trace = np.trace(np.linalg.solve(basis.T @ basis + stiffness * root.T @ root, basis.T @ basis))
    assert freedom(np.full(knots.count, 10.0), 3, stiffness) == pytest.approx(trace, rel=0.05)


@pytest.mark.parametrize(("ratio", "gain"), [(0.3, 1), (1, 0.5), (3, 0)])
def test_trend_is_what_lies_below_the_cutoff(ratio, gain):
    wave = np.sin(2 * np.pi * ratio * 0.004 * np.arange(8000))[np.newaxis]
    trend = Trend(np.ones(wave.shape, bool), 0.004).of(wave)
    assert_allclose(trend[:, 2000:6000], gain * wave[:, 2000:6000], atol=0.06)


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.parametrize("weights", [[1], [1, 0.5], [0, 1, 1], [1, 0, 0, 0, 0.3], [1] * 12])
def test_harmonic_order(weights, noise):
    n = np.arange(4000)
    phase, amplitude = 0.1 * n + 5 * np.sin(n / 700), 1 + 0.5 * np.cos(n / 500)
    signal = amplitude * sum(w * np.cos(k * phase + k**2) for k, w in enumerate(weights, start=1))
    signal += noise * np.random.default_rng(0).standard_normal(n.size)
    shares = harmonic_shares(signal[np.newaxis], amplitude, phase, 20)
    assert harmonic_order(shares, signal[np.newaxis]) == len(weights)


def test_polynomial_fit_recovers_bent_phases_despite_outliers():
    u = np.linspace(-1, 1, 3000)
    phase, amplitude = 150 * u + 20 * u**2, 2 + u
    bend = 0.8 * (phase / 150) ** 2 - 0.4 * (phase / 150) ** 3
    wave = amplitude * (np.cos(phase) + 0.7 * np.sin(2.004 * phase + bend))
    signal = wave.copy()
    signal[::97] += 30
    (weights,) = fit_channel(signal, np.ones(3000, bool), [(amplitude, phase)], [2])
    assert_allclose(
        amplitude * (weights * np.exp(1j * np.outer([1, 2], phase))).real.sum(axis=0), wave, atol=0.02
    )
