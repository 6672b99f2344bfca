import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.ndimage import correlate1d

from sksamd.ridges.tracking._demodulator import _spline_sums, turns_at_knots
from sksamd.ridges.tracking._smoothing import correlate, denoise, local_line

SEEDS = st.integers(0, 2**16)


@given(SEEDS, st.integers(2, 30))
def test_the_spline_sums_are_their_equation(seed, n_knots):
    rng = np.random.default_rng(seed)
    rows, samples = rng.normal(size=(2, 500)).astype(np.float32), np.arange(500)
    knots = np.cumsum(np.r_[0, rng.uniform(1, 3, n_knots - 1)])
    knots *= 499 / knots[-1]
    rates = rng.uniform(0.01, 0.05, n_knots)
    out = np.zeros((n_knots + 2, 2, 6), np.float32)
    _spline_sums(rows, knots, turns_at_knots(knots, rates), rates, out)

    fine = np.arange(499 * 20 + 1) / 20
    phase = turns_at_knots(fine, np.interp(fine, knots, rates))[::20]
    lags = np.interp(samples, knots, np.arange(n_knots)) - np.arange(-1, n_knots + 1)[:, np.newaxis]
    splines = np.nan_to_num(BSpline.basis_element(np.arange(-2, 3), extrapolate=False)(lags))
    expected = np.einsum("jn,in,kn->jik", splines, rows, np.exp(-2j * np.pi * np.outer([1, 2, 3], phase)))
    assert_allclose(out.view(np.complex64), expected, atol=2e-3)


@given(SEEDS, st.integers(1, 70), st.integers(0, 20))
def test_correlation_by_blocks_is_scipys(seed, size, reach):
    rng = np.random.default_rng(seed)
    values, kernels = rng.normal(size=(size, 2, 3)), rng.normal(size=(2, 2 * reach + 1))
    expected = [correlate1d(values, kernel, axis=0, mode="constant") for kernel in kernels]
    assert_allclose(correlate(values, kernels), expected, atol=1e-10)


@given(SEEDS)
def test_a_local_line_returns_a_line_wherever_it_was_sampled(seed):
    rng = np.random.default_rng(seed)
    offsets, knots = rng.uniform(-0.4, 0.4, 40), np.arange(40)
    fitted = local_line(2 + 0.5 * (knots + offsets), rng.uniform(0.5, 2, 40), offsets, 2.0)
    assert_allclose(fitted, 2 + 0.5 * knots, atol=0.01)


def test_denoising_smooths_as_far_as_the_noise_calls_for():
    noise, ones = np.random.default_rng(0).normal(size=600), np.ones(600)
    slow, fast = np.sin(np.arange(600) / 40), np.sin(np.arange(600) / 4)
    assert np.std(denoise(slow + 0.3 * noise, ones, 0.09 * ones) - slow) < 0.07
    assert np.std(denoise(fast + 0.01 * noise, ones, 1e-4 * ones) - fast) < 0.01
