import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import MHRDRidgeExtractor, SAMDDecomposer, SSTTransformer, WaveShapeFeaturizer
from tests.decomposition.simulated import noise, wandering_phase

FS = 25
T = np.arange(20 * FS) / FS


def wave(angle=1.0, shift=0.0, rate_hz=1.3):
    phase = wandering_phase(T, rate_hz, 0.04, 10) + shift
    return 4 * np.cos(phase) + 3 * np.cos(2 * phase + angle)


def table(X, **params):
    return WaveShapeFeaturizer(FS, **params).set_output(transform="pandas").fit_transform(X)


@parametrize_with_checks([WaveShapeFeaturizer(fs=20)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("upstream", [None, SAMDDecomposer(FS), MHRDRidgeExtractor(FS)])
def test_features_equal_their_closed_forms_whatever_the_shift(upstream):
    X = np.array([wave(shift=shift) for shift in (0, 1, 2.5)])
    found = table(X if upstream is None else upstream.fit_transform(X), n_harmonics=3)
    expected = {
        "rate_hz": 1.3, "confidence": 1, "level": 5 / 2**0.5, "level_variability": 0,
        "harmonic1_amplitude": 0.8, "harmonic2_amplitude": 0.6, "harmonic3_amplitude": 0,
        "harmonic2_cos": np.cos(1), "harmonic2_sin": np.sin(1),
    }  # fmt: skip
    assert_allclose(found[list(expected)], [list(expected.values())] * 3, atol=0.06)
    assert_allclose(found.rate_variability, 0.04 / 2**0.5, rtol=0.15)


def test_staged_equals_fused():
    X = np.array([wave(), wave(2, rate_hz=1.6)]) + noise((2, T.size), 0.3)
    fused = WaveShapeFeaturizer(FS).fit_transform(X)
    for first in (SAMDDecomposer(FS), SSTTransformer(FS)):
        assert_array_equal(make_pipeline(first, WaveShapeFeaturizer()).fit_transform(X), fused)


def test_names_follow_components_and_channels_and_an_absent_component_is_zero():
    X = np.array([[wave(), wave(2) / 2]]) + noise((1, 2, T.size), 0.1)
    X[0, :, 200:220] = np.nan
    found = table(X, decomposer=SAMDDecomposer(n_components="auto", max_components=2, missing="skip")).iloc[0]
    assert found.component0_channel1_level == pytest.approx(found.component0_channel0_level / 2, rel=0.02)
    assert found.component0_channel1_harmonic2_cos == pytest.approx(np.cos(2), abs=0.05)
    assert not found.filter(like="component1").any()


@pytest.mark.parametrize("stage", [SAMDDecomposer, MHRDRidgeExtractor])
def test_interference_channels_get_no_features(stage):
    X = [[noise(T.size, 100), wave()]]
    found = table(stage(FS, interference_channels=[0], fundamental_range_hz=(1, 2)).fit_transform(X))
    assert found.shape == table([wave()]).shape
    assert found.level.item() == pytest.approx(5 / 2**0.5, rel=0.25)


def test_a_search_tells_waves_apart_that_differ_only_in_shape():
    rng, y = np.random.default_rng(0), np.arange(16) % 2
    X = np.array([wave(2 * label - 1, *rng.uniform(1, 2, 2)) for label in y]) + noise((16, T.size), 0.5)
    model = make_pipeline(WaveShapeFeaturizer(FS, n_harmonics=2), SVC(kernel="linear"))
    search = GridSearchCV(model, {"waveshapefeaturizer__decomposer__n_harmonics": [1, 2]}, cv=2).fit(X, y)
    assert search.best_params_ == {"waveshapefeaturizer__decomposer__n_harmonics": 2}
    assert search.best_score_ == 1


def test_unlike_input_is_named():
    X = np.array([wave()])
    fitted = WaveShapeFeaturizer().fit(SAMDDecomposer(FS).fit_transform(X))
    with pytest.raises(ValueError, match="was fitted on a Ridges or a Decomposition"):
        fitted.transform(X)
    with pytest.raises(ValueError, match="need their sampling rate"):
        WaveShapeFeaturizer().fit(X)
