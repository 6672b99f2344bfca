import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from sksamd import MHRDRidgeExtractor, SSTTransformer, find_ridges, sst
from tests.ridges.waves import FS, T, errors, spikes, wave


@pytest.mark.parametrize("top", [4, 5, 7])
@pytest.mark.parametrize("seed", range(5))
def test_the_first_two_harmonics_may_be_missing(top, seed):
    assert errors(find_ridges(wave([0, 0] + [1] * (top - 2), 0.3, seed), FS)).max() < 0.02


@pytest.mark.parametrize("seed", range(20))
def test_a_chirp_at_0_db_is_its_own_fundamental(seed):
    t = np.arange(2000) / 200
    x = np.sqrt(2) * np.cos(2 * np.pi * (10 * t + 1.5 * t**2)) + np.random.default_rng(seed).normal(size=2000)
    ridges = find_ridges(x, 200)
    assert np.quantile(np.abs(ridges.frequencies[0, 0] / (10 + 3 * ridges.times) - 1), 0.9) < 0.05


FINE = np.arange(60 * 400) / 400
DISTURBANCES = {
    "nothing": 0 * FINE,
    "wander": 3 * np.sin(2 * np.pi * 0.23 * FINE),
    "drift": np.cumsum(np.random.default_rng(0).normal(size=FINE.size)) / 5,
    "hum at 50 Hz": 10 * np.sin(2 * np.pi * 50 * FINE),
    "hum at 60 Hz": 10 * np.sin(2 * np.pi * 60 * FINE),
    "jolts": 30 * (FINE % 17 < 0.3),
}


@pytest.mark.parametrize("name", DISTURBANCES)
def test_spikes_are_followed_through_a_disturbance(name):
    x = spikes(times=FINE)
    x = x / x.std() + DISTURBANCES[name]
    assert np.median(errors(find_ridges(x, 400))) < 0.005
    assert 8 < SSTTransformer(400).fit([x]).window_s_ * 1.5 < 11.5


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_lone_tone_at_the_frequency_of_the_mains_is_followed(hz, noise):
    x = np.cos(2 * np.pi * hz * FINE[:4000]) + noise * np.random.default_rng(0).normal(size=4000)
    assert np.median(find_ridges(x, 400).frequencies[0, 0]) == pytest.approx(hz, rel=0.002)


def test_a_tone_near_the_mains_is_not_taken_for_hum():
    x = np.cos(2 * np.pi * 55 * FINE) + 0.3 * np.cos(2 * np.pi * 3 * FINE)
    assert np.median(find_ridges(x, 400).frequencies[0, 0]) == pytest.approx(55, rel=0.002)


def test_the_window_of_two_tones_resolves_the_slower():
    x = 0.7 * np.cos(2 * np.pi * 2 * T) + np.cos(2 * np.pi * 23 * T)
    assert 8 < SSTTransformer(FS).fit([x]).window_s_ * 2 < 10.5


def test_one_curve_lies_on_something():
    x = np.cos(2 * np.pi * 2 * T) + 0.8 * np.cos(2 * np.pi * 3 * T)
    assert np.median(find_ridges(x, FS).frequencies[0, 0]) == pytest.approx(1, rel=0.01)
    assert np.median(find_ridges(x, FS, n_harmonics=1).frequencies[0, 0]) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("other_hz", [2.6, 2.9, 3.15, 7.4])
def test_unrelated_tones_imply_no_fundamental(other_hz):
    ridges = find_ridges(np.cos(2 * np.pi * 2 * T) + 0.6 * np.cos(2 * np.pi * other_hz * T), FS)
    assert_allclose(ridges.frequencies[0, 0, 20:-20], 2, rtol=0.003)


def test_rows_far_apart_in_rate_each_get_their_own_windows_fused_or_staged():
    rates = [0.8, 1.5, 4.0]
    X = [wave([0.3, 1, 0.5], 0.3, usual=usual) for usual in rates]
    fused = MHRDRidgeExtractor(FS).fit_transform(X)
    assert all(errors(fused, usual, row).max() < 0.02 for row, usual in enumerate(rates))
    staged = make_pipeline(SSTTransformer(FS), MHRDRidgeExtractor()).fit_transform(X)
    assert_array_equal(staged.frequencies, fused.frequencies)
    assert_array_equal(staged.confidence, fused.confidence)


@pytest.mark.parametrize("settings", [{"sst__window_s": 6}, {"refine": False}])
def test_the_papers_solver_is_given_the_octave(settings):
    x = wave([0.2, 0.4, 0.7, 1, 1, 0.7], times=FINE) + DISTURBANCES["wander"]
    assert np.median(errors(find_ridges(x, 400, **settings))) < 0.03
    assert np.median(errors(find_ridges(x, 400, solver="alternating", **settings))) > 0.3


@given(usual=st.floats(0.5, 8), second=st.floats(0, 3), third=st.floats(0, 2), seed=st.integers(0, 99))
def test_any_shape_at_any_rate_is_followed(usual, second, third, seed):
    ridges = find_ridges(wave([1, second, third], 0.2, seed, usual), FS)
    assert np.median(errors(ridges, usual)) < 0.005


def test_a_long_row_is_joined_without_seams(monkeypatch):
    x = wave(noise=0.2, times=np.arange(150_000) / FS)
    whole = find_ridges(x, FS)
    monkeypatch.setattr("sksamd.ridges.tracking._track.LONGEST_SURVEY", 2**14)
    joined = find_ridges(x, FS)
    assert not np.array_equal(joined.frequencies, whole.frequencies)
    assert errors(joined).max() < 0.01
    assert_allclose(joined.phases, whole.phases, atol=0.15)
    assert_allclose(joined.amplitudes, whole.amplitudes, atol=0.05)


def test_a_row_too_long_for_a_transform_is_still_tracked(monkeypatch):
    monkeypatch.setattr("sksamd.timefreq._grid.MAX_TFR_BYTES", 1000)
    with pytest.raises(ValueError, match="limit"):
        sst(wave(), FS)
    assert errors(find_ridges(wave(), FS)).max() < 0.002


@pytest.mark.parametrize("seed", range(4))
def test_a_tone_that_leaves_the_top_of_the_band_is_a_harmonic(seed):
    t = np.arange(2500) / 50
    truth = 3.2 + 1.2 * np.tanh((t - 28) / 3)
    tone = np.exp(-((t / 50) ** 2)) * np.cos(4 * np.pi * np.cumsum(truth) / 50)
    x = tone + 0.4 * np.random.default_rng(seed).standard_normal(t.size)
    ridges = find_ridges(x, 50, fundamental_range_hz=(0.3, 6))
    inner = (ridges.times > 3) & (ridges.times < 38)
    assert_allclose(ridges.frequencies[0, 0, inner], np.interp(ridges.times[inner], t, truth), rtol=0.1)
