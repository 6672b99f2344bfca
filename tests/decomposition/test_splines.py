import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from sksamd.decomposition._order import harmonic_order
from sksamd.decomposition._polynomial_model import fit_polynomials
from sksamd.decomposition._splines import Knots, Penalty, Regression
from sksamd.decomposition._trend import fit_trend


@given(st.integers(1, 60), st.integers(2, 15), st.lists(st.integers(1, 3), min_size=1, max_size=4))
def test_banded_fit_equals_dense_algebra(n_times, spacing, orders):
    rng, knots = np.random.default_rng(n_times), Knots(n_times, spacing)
    carriers, target = rng.standard_normal((len(orders), n_times)), rng.standard_normal(n_times)
    start = rng.standard_normal((len(orders), knots.count))
    penalty = Penalty(np.array(orders), *rng.uniform(0.1, 3, (2, len(orders))))
    regression = Regression(knots, carriers, target)
    step = regression.solve(penalty, start, 0.5)

    basis = BSpline.design_matrix(
        np.arange(n_times), np.arange(-3, knots.count + 1) * knots.step, 3
    ).toarray()
    design = np.hstack([carrier[:, np.newaxis] * basis for carrier in carriers])
    roots = [s**0.5 * np.diff(np.eye(knots.count), d, axis=0) for d, s, _ in zip(*penalty, strict=True)]
    prior = block_diag(*(root.T @ root for root in roots)) + np.diag(penalty.shrinkage.repeat(knots.count))
    inverse = np.linalg.inv(design.T @ design + prior + 0.5 * np.eye(start.size))
    blocks = inverse.reshape(*start.shape, *start.shape)
    freedom = [len(root) - np.trace(root @ blocks[c, :, c] @ root.T) for c, root in enumerate(roots)]
    assert_allclose(knots.evaluate(start), start @ basis.T, atol=1e-12)
    assert_allclose(penalty.cost(start), start.ravel() @ prior @ start.ravel())
    assert_allclose(step.ravel(), inverse @ (design.T @ target - prior @ start.ravel()), atol=1e-9)
    assert_allclose(regression.freedom(penalty), freedom, atol=1e-9)


@pytest.mark.parametrize(("ratio", "gain"), [(0.3, 1), (1, 0.5), (3, 0)])
def test_trend_is_what_lies_below_the_cutoff(ratio, gain):
    knots, wave = Knots(8000, 20), np.sin(2 * np.pi * ratio * 0.004 * np.arange(8000))
    trend = knots.evaluate(fit_trend(knots, wave, 0.004))
    assert_allclose(trend[2000:6000], gain * wave[2000:6000], atol=0.03)


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.parametrize("weights", [[1], [1, 0.5], [0, 1, 1], [1, 0, 0, 0, 0.3], [1] * 12])
def test_harmonic_order(weights, noise):
    n = np.arange(4000)
    phase, amplitude = 0.1 * n + 5 * np.sin(n / 700), 1 + 0.5 * np.cos(n / 500)
    signal = amplitude * sum(w * np.cos(k * phase + k**2) for k, w in enumerate(weights, start=1))
    signal += noise * np.random.default_rng(0).standard_normal(n.size)
    assert harmonic_order(signal, amplitude, phase) == len(weights)


def test_polynomial_fit_recovers_bent_phases_despite_outliers():
    u = np.linspace(-1, 1, 3000)
    phase, amplitude = 150 * u + 20 * u**2, 2 + u
    bend = 0.8 * (phase / 150) ** 2 - 0.4 * (phase / 150) ** 3
    wave = amplitude * (np.cos(phase) + 0.7 * np.sin(2.004 * phase + bend))
    signal = wave.copy()
    signal[::97] += 30
    fit = fit_polynomials(signal, [(amplitude, phase)], [2])
    assert_allclose(fit.components[0].wave, wave, atol=0.02)
