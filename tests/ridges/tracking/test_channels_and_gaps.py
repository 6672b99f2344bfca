import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sksamd import MHRDRidgeExtractor, SingleRidgeExtractor, SSTTransformer, find_ridges, sst
from tests.ridges.waves import FS, T, errors, wave

SHAPES = np.array([[1, 0.5, 0.2], [0.2, 0.4, 2]])
PAIR = np.array([wave(shape, 0.1, seed) for seed, shape in enumerate(SHAPES)])
WAYS = [{}, {"solver": "alternating"}, {"sst__window_s": 6}, {"refine": False}]
GAP = (T > 25) & (T < 31)


@pytest.mark.parametrize("settings", WAYS)
def test_channels_share_the_curve_and_keep_their_amplitudes(settings):
    ridges = find_ridges(PAIR, FS, **settings)
    n_frames = len(ridges.times)
    assert ridges.frequencies.shape == (1, 3, n_frames)
    assert ridges.amplitudes.shape == ridges.phases.shape == (1, 2, 3, n_frames)
    assert ridges.confidence.shape == (1, n_frames)
    assert np.median(errors(ridges)) < (0.03 if "refine" in settings else 0.002)
    assert_allclose(np.median(ridges.amplitudes[0], axis=-1), SHAPES, atol=0.04)


def test_noisy_channels_help_one_another():
    channels = np.array([wave(noise=1.5, seed=seed) for seed in range(8)])
    alone = np.mean([errors(find_ridges(x, FS)) for x in channels])
    assert errors(find_ridges(channels, FS)).mean() < 0.7 * alone


@pytest.mark.parametrize("settings", WAYS)
def test_a_dead_channel_or_a_gain_does_not_change_the_curve(settings):
    expected = find_ridges(PAIR, FS, **settings).frequencies
    for changed in (PAIR * [[1e-9], [-1e6]] + [[0], [5e6]], np.vstack([PAIR, np.full(len(T), 3.3)])):
        assert_allclose(find_ridges(changed, FS, **settings).frequencies, expected, rtol=1e-3)


@pytest.mark.parametrize("settings", [{}, {"solver": "alternating"}])
@pytest.mark.parametrize("band", [None, (0.8, 3.2)])
def test_what_interference_channels_explain_is_not_followed(settings, band):
    motion = np.cos(2 * np.pi * 2.2 * T + np.sin(T / 3)) + 0.5 * np.cos(2 * np.pi * 1.1 * T)
    x = np.array([motion * 9.8, wave([1, 0.3], 0.3) + lfilter([2, 1, 2], [1], motion)])
    assert np.median(errors(find_ridges(x[1], FS, fundamental_range_hz=band, **settings))) > 0.2
    ridges = find_ridges(x, FS, fundamental_range_hz=band, interference_channels=[0], **settings)
    assert np.median(errors(ridges)) < 0.005
    assert ridges.amplitudes.shape[1] == 1
    assert np.median(ridges.amplitudes[0, 0, 0]) == pytest.approx(1, abs=0.15)
    assert_array_equal(ridges.signal[0], x)


def test_a_weak_fundamental_is_found_once_the_interference_is_gone():
    motion = np.cos(2 * np.pi * 2.2 * T)
    x = [wave([0.2, 1, 0.5], usual=1.3) + 4 * np.roll(motion, 7), motion]
    ridges = find_ridges(x, FS, interference_channels=[1], fundamental_range_hz=(0.8, 3.2))
    assert np.median(errors(ridges, 1.3)) < 0.005


@pytest.mark.parametrize("settings", WAYS)
@pytest.mark.parametrize("x", [PAIR[0], PAIR], ids=["plain", "channels"])
def test_curves_carry_on_across_a_gap(x, settings):
    gappy = np.where(GAP, np.nan, x + 100)
    ridges = find_ridges(gappy, FS, missing="skip", **settings)
    inside, far = np.interp(ridges.times, T, GAP) == 1, np.abs(ridges.times - 28) > 6
    assert all(np.isfinite(each).all() for each in (ridges.frequencies, ridges.amplitudes, ridges.phases))
    assert errors(ridges).max() < 0.15
    assert (ridges.confidence[0, inside] == 0).all()
    assert np.mean(ridges.confidence[0, far] > 0.5) > 0.95
    assert_array_equal(ridges.signal[0], gappy)


def test_amplitudes_carry_on_across_long_and_scattered_gaps():
    lost = GAP | (np.random.default_rng(0).random(len(T)) < 0.1) | (T < 2)
    ridges = find_ridges(np.where(lost, np.nan, wave()), FS, missing="skip")
    assert_allclose(ridges.amplitudes[0, 0], 1, atol=0.1)
    assert errors(ridges).max() < 0.03


def test_one_channel_covers_for_the_gap_of_another():
    ridges = find_ridges([np.where(GAP, np.nan, PAIR[0]), PAIR[1], np.nan * T], FS, missing="skip")
    assert errors(ridges).max() < 0.01
    assert ridges.confidence.min() > 0.5


def test_the_transform_of_channels_is_that_of_each():
    both = sst(PAIR, FS, window_s=6)
    for channel, x in enumerate(PAIR):
        alone = sst(x, FS, window_s=6)
        assert_array_equal(both.values[:, channel], alone.values)
        assert_array_equal(both.reconstruct(1.5)[:, channel], alone.reconstruct(1.5))
    assert both.shape == (1, 2 * alone.shape[1])


def test_channels_and_gaps_pass_through_a_pipeline_and_a_search():
    X = np.where(GAP, np.nan, [PAIR, PAIR[::-1]])
    staged = make_pipeline(SSTTransformer(FS, missing="skip"), MHRDRidgeExtractor())
    fused = MHRDRidgeExtractor(FS, missing="skip")
    assert_array_equal(staged.fit_transform(X).phases, fused.fit_transform(X).phases)
    search = GridSearchCV(fused, {"n_harmonics": [1, 3]}, cv=2, error_score="raise").fit(X)
    assert search.best_params_ == {"n_harmonics": 3}


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        (PAIR, {"interference_channels": [2]}, r"\[2\] is out of range.*last channel is 1"),
        (PAIR[0], {"interference_channels": [1]}, "out of range"),
        (PAIR, {"interference_channels": [0, -1]}, "every channel"),
        (PAIR, {"interference_channels": [0.5]}, "whole numbers"),
        (PAIR.T, {}, "6000 channels of 2 samples.*swapped"),
        (np.where(GAP, np.nan, T), {}, r'NaN, first at index \(0, 2501\).*missing="skip"'),
        (np.nan * T, {"missing": "skip"}, "all NaN"),
        ([np.nan * T, T], {"missing": "skip", "interference_channels": [1]}, "all NaN outside"),
        (np.where(GAP, np.inf, T), {"missing": "skip"}, "infinity"),
    ],
)
def test_bad_input_names_its_cause(x, settings, message):
    with pytest.raises(ValueError, match=message):
        find_ridges(x, FS, **settings)


def test_rows_must_have_the_shape_of_those_in_fit():
    with pytest.raises(ValueError, match=r"shape \(2, 100\).*\(2, 6000\)"):
        MHRDRidgeExtractor(FS).fit([PAIR]).transform([PAIR[:, :100]])


@pytest.mark.parametrize(("x", "message"), [(PAIR, "2 channels"), (np.where(GAP, np.nan, T), "NaN")])
def test_a_baseline_refuses_a_transform_with_channels_or_gaps(x, message):
    with pytest.raises(ValueError, match=f"SingleRidgeExtractor cannot take.*{message}"):
        SingleRidgeExtractor().fit(sst(x, FS, missing="skip"))
