import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import SSTTransformer, sst
from sksamd.timefreq._entropy import masked_entropy, renyi_entropy
from sksamd.timefreq._moments import REACH, moment_filters, squeeze_by_filters

FS = 100
T = np.arange(2000) / FS


def literal_sst(x, order, window, hop, n_fft):
    """The defining sums, with the estimates in their textbook form, from the window's derivatives."""
    sigma, lags = window / 8, np.arange(-(window // 2), window // 2 + 1)
    g = np.exp(-(lags**2) / (2 * sigma**2))
    dg, ddg = -lags / sigma**2 * g, (lags**2 / sigma**4 - 1 / sigma**2) * g
    xi = np.arange(n_fft // 2 + 1) / n_fft
    padded = np.pad(x - x.mean(), window // 2)
    frames = np.array([padded[centre : centre + len(lags)] for centre in range(0, len(x), hop)])
    waves = np.exp(-2j * np.pi * np.outer(lags, xi))
    v, v_d, v_dd, v_t, v_td = (frames * taper @ waves for taper in (g, dg, ddg, lags * g, lags * dg))
    if order == 0:
        return 2 * v.T / g.sum()
    estimate = xi - (v_d / v).imag / (2 * np.pi)
    if order == 2:
        determinant = v_t * v_d - v_td * v
        rate = (v_dd * v - v_d**2) / determinant / (2j * np.pi)
        estimate = np.where(abs(determinant / v**2) > 0.05, estimate - (rate * v_t / v).real, estimate)
    squeezed = np.zeros_like(v)
    for (frame, source), target in np.ndenumerate(np.rint(estimate * n_fft).astype(int)):
        if 0 <= target < len(xi):
            squeezed[frame, target] += v[frame, source]
    return 2 * squeezed.T / n_fft


@given(
    st.integers(0, 2), st.integers(8, 90), st.integers(1, 9), st.integers(16, 260), st.integers(0, 2**32 - 1)
)
def test_kernels_equal_the_literal_equations(order, window, hop, n_fft, seed):
    x = np.random.default_rng(seed).standard_normal(100)
    tfr = sst(x, 1, order=order, window_s=window, hop_s=hop, freq_step_hz=1 / n_fft)
    assert_allclose(tfr.values[0], literal_sst(x, order, window, hop, n_fft), atol=1e-10)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_tone_comes_back_true(order, dtype):
    tfr = sst((2.5 * np.cos(2 * np.pi * 7.3 * T + 0.4)).astype(dtype), FS, order=order, freq_step_hz=0.1)
    inner = (tfr.times > 2) & (tfr.times < 18)
    assert tfr.dtype == dtype
    assert_allclose(tfr.freqs[abs(tfr.values[0]).argmax(axis=0)][inner], 7.3)
    expected = 2.5 * np.exp(1j * (2 * np.pi * 7.3 * tfr.times + 0.4))
    assert_allclose(tfr.reconstruct(7.3)[0, inner], expected[inner], atol=0.01)


def test_the_second_order_squeezes_a_linear_chirp_onto_its_frequency():
    x = 1.5 * np.cos(2 * np.pi * (5 * T + 0.8 * T**2))
    first, second = (sst(x, FS, order=order, window_s=3, freq_step_hz=0.1) for order in (1, 2))
    inner, truth = (first.times > 2) & (first.times < 18), 5 + 1.6 * first.times
    assert abs(second.freqs[abs(second.values[0]).argmax(axis=0)] - truth)[inner].max() < 0.051
    expected = 1.5 * np.exp(2j * np.pi * (5 * first.times + 0.8 * first.times**2))
    assert_allclose(second.reconstruct(truth, 0.1)[0, inner], expected[inner], atol=0.02)
    assert abs(first.reconstruct(truth, 0.1)[0, inner] - expected[inner]).min() > 0.3


@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_decimated_band_agrees_with_the_full_one(order):
    x = np.cos(2 * np.pi * 2 * T) + 0.5 * np.cos(2 * np.pi * 3.5 * T) + 3 * np.cos(2 * np.pi * 23 * T)
    grid = {"order": order, "window_s": 8, "hop_s": 0.2, "freq_step_hz": 0.05}
    full, band = sst(x, FS, **grid), sst(x, FS, freq_range_hz=(1, 4), **grid)
    assert_array_equal(band.freqs, full.freqs[20:81])
    assert_allclose(band.values[0, :, 25:-25], full.values[0, 20:81, 25:-25], atol=2e-3)


@pytest.mark.parametrize(("dtype", "scale"), [(np.float32, 1e-30), (np.float32, 1e30), (np.float64, 1e200)])
def test_extreme_amplitudes_neither_overflow_nor_vanish(dtype, scale):
    tfr = sst((scale * np.cos(2 * np.pi * 7 * T)).astype(dtype), FS)
    assert np.median(abs(tfr.reconstruct(7.0))) / scale == pytest.approx(1, abs=0.01)


def test_the_automatic_window_holds_about_nine_cycles_of_the_fundamental():
    for fundamental, weights in [(1.5, [1]), (12, [1]), (2, [0.2, 1, 0.5]), (3, [0, 1, 1])]:
        x = 5 + T + sum(w * np.cos(2 * np.pi * k * fundamental * T) for k, w in enumerate(weights, start=1))
        assert 8 <= SSTTransformer(FS).fit([x]).window_s_ * fundamental <= 10.5


@pytest.mark.parametrize("trend", [0.1 * (T - 5) ** 2, 20 * np.exp(-T / 3), 5 * np.cos(2 * np.pi * T / 9)])
def test_a_large_curved_trend_does_not_lengthen_the_window(trend):
    assert 8 <= SSTTransformer(FS).fit([trend + np.cos(2 * np.pi * 3 * T)]).window_s_ * 3 <= 10.5


def test_nor_does_a_pause():
    x = (np.cos(2 * np.pi * 2 * T) + np.cos(2 * np.pi * 4 * T)) * (abs(T - 10) > 3)
    assert 8 <= SSTTransformer(FS).fit([x]).window_s_ * 2 <= 10.5


def test_curves_off_the_grid_reconstruct_to_nothing():
    tfr = sst(np.cos(2 * np.pi * 7 * T), FS, freq_range_hz=(5, 10))
    assert not tfr.reconstruct([[[2.0], [80.0]]]).any()
    with pytest.raises(ValueError, match=r"shape \(7,\)"):
        tfr.reconstruct(np.ones(7))


def test_renyi_entropy_counts_equal_bins():
    frames = np.zeros((1, 3, 64))
    frames[0, 0, 5], frames[0, 1, :8] = 3, 0.1
    assert_allclose(renyi_entropy(frames), [[0, 3, 6]], atol=1e-9)
    assert_allclose(masked_entropy(frames, np.array([[[5, 1, 0]]]), 2), [[6, 2, 6]], atol=1e-9)


@pytest.mark.parametrize("n_fft", [128, 135, 200])
def test_filters_along_frequency_equal_the_ffts_that_they_save(n_fft):
    u = np.arange(-32, 33) / 8
    frames = np.zeros((3, n_fft))
    frames[:, np.arange(-32, 33)] = (
        np.random.default_rng(0).normal(size=65) * np.exp(-(u**2) / 2) * u ** np.c_[:3]
    )
    v, p, q = np.fft.rfft(frames)
    parts, out = np.empty((6, len(v) + 2 * REACH), np.float32), np.empty((1, 2 * len(v)), np.float32)
    squeeze_by_filters(
        v.astype(np.complex64).view(np.float32)[np.newaxis], *moment_filters(8.0, n_fft), n_fft, parts,
        np.float32(1), 0, np.ones(1, np.float32), np.empty(len(v), np.uint32),
        np.zeros(out.size + 2, np.float32), out,
    )  # fmt: skip
    assert_allclose(parts[2:, : len(v)], [-p.imag, p.real, q.real, q.imag], atol=2e-5 * abs(v).max())
    assert moment_filters(8.0, 70) is None
