import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer
from sksamd.datasets import make_walking_cohort
from sksamd.walking.features._gait_band import gait_band
from tests.walking.gaits import SHAPES, gait

WINDOWS = make_walking_cohort(2, duration_s=20, random_state=0).data.astype(float)


def features(windows, fs, **params):
    featurizer = WalkingIndexFeaturizer(fs, **{"indices": "gait", "cache": False} | params)
    return featurizer.set_output(transform="pandas").fit_transform(windows)


@parametrize_with_checks([WalkingIndexFeaturizer(fs=20, indices="gait")])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@given(st.integers(0, 2**31))
def test_rotation_and_mirroring_change_nothing(seed):
    turned = ortho_group.rvs(3, random_state=seed) @ WINDOWS
    assert_allclose(features(turned, 20), features(WINDOWS, 20), atol=1e-7)


@pytest.mark.parametrize("fs", [10, 12.5, 15, 31.3, 98.9, 200])
def test_features_do_not_depend_on_the_rate(fs):
    def at(rate):
        return features([gait(10, rate, place=place).T for place in SHAPES], rate)

    assert (np.abs(at(fs) - at(50)) < 0.15 * features(WINDOWS, 20).std()).all(axis=None)


@pytest.mark.parametrize("place", SHAPES)
@pytest.mark.parametrize("window_s", [5, 10, 30])
def test_the_stride_is_neither_halved_nor_doubled(place, window_s):
    cadences = np.arange(1.15, 2.6, 0.1)
    found = features([gait(window_s, 25, cadence, place).T for cadence in cadences], 25)["stride_hz"]
    assert_allclose(2 * found, cadences, rtol=0.03)


def test_closed_forms_for_a_vertical_bounce():
    windows = np.zeros((1, 3, 3000))
    windows[0, 2] = 1 + 0.2 * np.cos(2 * np.pi * 1.875 * np.arange(3000) / 25)
    expected = {"stride_hz": 0.9375, "centroid_hz": 1.875, "step_level": np.log10(0.2), "stride_share": 0}
    expected |= {"level": np.log10(0.2 / 2**0.5), "magnitude_kurtosis": np.log(2.5), "obliquity": 0}
    expected |= dict.fromkeys(["step_share", "vertical_share", "gravity_g", "step_vertical_share"], 1)
    assert features(windows, 25).iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("fs", [10, 25, 98.9])
def test_the_band_keeps_gait_and_drops_vibration(fs):
    t = np.arange(round(20 * fs)) / fs
    vibration = np.cos(2 * np.pi * 8.2 * t) * (fs > 20)
    expected = 1 + np.cos(2 * np.pi * 1.8 * np.arange(200) / 10)
    assert_allclose(
        gait_band(1 + np.cos(2 * np.pi * 1.8 * t) + vibration, fs)[10:-10], expected[10:-10], atol=0.01
    )


def test_the_definitions_that_saved_detectors_rely_on_stay():
    pinned = json.loads((Path(__file__).parent / "gait_features.json").read_text())
    found = features([gait(10, 25, place=place).T for place in SHAPES], 25)
    assert list(found) == list(pinned)
    assert_allclose(found.T, list(pinned.values()), atol=1e-6)


def test_a_row_depends_on_no_other():
    alone = [features(window[np.newaxis], 20).iloc[0] for window in WINDOWS]
    assert_allclose(features(WINDOWS, 20, n_jobs=2), alone, atol=1e-12)


@pytest.mark.parametrize("shape", [(2, 3, 1), (2, 3, 7), (2, 3, 200), (2, 200)])
@pytest.mark.parametrize("value", [0, 1, 1e30])
def test_constant_rows_are_finite(shape, value):
    assert np.isfinite(features(np.full(shape, value, float), 20)).all(axis=None)


def test_staged_input_gives_the_fused_numbers():
    magnitudes = np.linalg.norm(WINDOWS, axis=1)
    ridge = MHRDRidgeExtractor(n_harmonics=4, fundamental_range_hz=(0.55, 1.5))
    own, followed = features(magnitudes, 20), features(magnitudes, 20, ridge=ridge)
    for stages, fused in (([], own), ([ridge], followed)):
        staged = make_pipeline(
            SSTTransformer(20, window_s=10), *stages, WalkingIndexFeaturizer(indices="gait")
        )
        assert_allclose(staged.fit_transform(magnitudes), fused, atol=1e-9)
    assert not np.allclose(own, followed)


def test_gait_combines_with_the_papers_indices():
    both = features(WINDOWS, 20, indices=["sst_wsi", "gait"])
    assert_array_equal(both.pop("sst_wsi"), features(WINDOWS, 20, indices="sst_wsi")["sst_wsi"])
    assert_allclose(both, features(WINDOWS, 20), atol=1e-12)


def test_the_cache_tells_the_two_trackers_apart():
    ridge = MHRDRidgeExtractor(n_harmonics=8, fundamental_range_hz=(0.55, 1.5))
    assert not np.allclose(features(WINDOWS, 20, cache=True), features(WINDOWS, 20, cache=True, ridge=ridge))


def test_a_low_rate_is_refused():
    with pytest.raises(ValueError, match="fs=5 is too low"):
        features(WINDOWS, 5)


def test_the_manual_defines_every_feature():
    manual = (Path(__file__).parents[3] / "docs" / "detector.md").read_text(encoding="utf-8")
    assert [name for name in features(WINDOWS, 20) if f"`{name}`" not in manual] == []
