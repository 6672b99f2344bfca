import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import MHRDRidgeExtractor, SAMDDecomposer, SSTTransformer, decompose

FS = 25
MODELS = ["auto", "spline", "cycle", "polynomial"]


@pytest.fixture(scope="module")
def X():
    """Two components a row; the slower one has two harmonics in row 0 and one in row 1."""
    t = np.arange(600) / FS
    slow = 2 * np.pi * (t + t**2 / 200)
    clean = np.cos(slow) + [[0.6], [0]] * np.sin(2 * slow) + 0.8 * np.cos(2 * np.pi * 3.6 * t)
    return 2 + clean + 0.1 * np.random.default_rng(0).standard_normal(clean.shape)


@pytest.fixture(scope="module")
def fitted(X):
    return SAMDDecomposer(FS, n_components=2).fit(X)


@pytest.fixture(scope="module")
def parts(X, fitted):
    return fitted.transform(X)


@parametrize_with_checks([SAMDDecomposer(fs=20, n_iter=1)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_the_parts_add_up(X, fitted, parts):
    assert parts.n_harmonics.tolist() == [[2, 1], [1, 1]]
    assert_allclose(parts.components.sum(axis=1) + parts.residual, X)
    assert_allclose(parts.harmonics.sum(axis=2), parts.components)
    for given_as in (parts, parts.components, np.asarray(parts)):
        assert_allclose(fitted.inverse_transform(given_as), X - parts.residual)
    assert parts.shape == (2, 1200) == (2, len(fitted.get_feature_names_out()))


def test_ridges_describe_the_harmonics(parts):
    frames = np.rint(parts.times * FS).astype(int)
    for number, ridges in enumerate(parts.ridges):
        waves = ridges.amplitudes * np.cos(ridges.phases)
        assert_allclose(waves, parts.harmonics[:, number][..., frames], atol=1e-6)
    assert_allclose(parts.ridges[0].frequencies[0], np.outer([1, 2], 1 + parts.times / 100), rtol=0.02)


def test_a_row_does_not_depend_on_its_batch_or_the_threads(X, fitted, parts):
    assert_array_equal(fitted.transform(X[1:]).components, parts[1].components)
    assert_array_equal(clone(fitted).set_params(n_jobs=2).fit_transform(X).components, parts.components)


@pytest.mark.parametrize(("scale", "speed"), [(1e-200, 1), (-3.7e150, 1), (1, 60), (1, 1 / 7)])
def test_units_do_not_matter(X, parts, scale, speed):
    other = SAMDDecomposer(FS * speed, n_components=2).fit_transform(X * scale)
    assert_allclose(other.components / scale, parts.components, atol=1e-6)
    assert_allclose(other.frequencies / speed, parts.frequencies, rtol=1e-6)


def test_float32_is_kept(X, fitted, parts):
    single = fitted.transform(X.astype(np.float32))
    for name in ("components", "residual", "harmonics", "frequencies", "amplitudes"):
        assert getattr(single, name).dtype == np.float32
        assert_allclose(getattr(single, name), getattr(parts, name), atol=1e-3)


def test_staged_equals_fused(X, parts):
    staged = make_pipeline(SSTTransformer(FS), SAMDDecomposer(n_components=2))
    assert_array_equal(staged.fit_transform(X).components, parts.components)


def test_pickles_and_data_frames(X, parts):
    frame = pd.DataFrame(X).add_prefix("t")
    revived = pickle.loads(pickle.dumps(SAMDDecomposer(FS, n_components=2).fit(frame)))
    assert_array_equal(pickle.loads(pickle.dumps(revived.transform(frame))).components, parts.components)


def test_ridge_settings_can_be_searched_and_are_left_alone(X):
    search = GridSearchCV(
        SAMDDecomposer(FS, n_harmonics=2, n_iter=1),
        {"ridge__smoothness": [0.5, 2], "n_components": [1, 2]},
        scoring=lambda model, rows: -model.transform(rows).residual.var(),
        cv=2,
    ).fit(X)
    assert search.best_params_["n_components"] == 2
    assert search.best_estimator_.ridge_.smoothness == search.best_params_["ridge__smoothness"]
    assert search.best_estimator_.ridge.n_harmonics == MHRDRidgeExtractor().n_harmonics


@pytest.mark.parametrize("shape_model", MODELS)
@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_constant_is_all_residual(level, shape_model):
    parts = decompose(np.full(200, level), FS, n_components=2, shape_model=shape_model)
    assert not parts.components.any()
    assert_array_equal(parts.residual, level)
    assert np.isfinite(parts.frequencies).all()


@given(st.integers(1, 70), st.integers(1, 3), st.sampled_from([1, 4, "auto"]), st.sampled_from(MODELS))
@example(2, 3, 1, "spline")  # its fitted phase turns faster than Nyquist
def test_very_short_rows_give_finite_results(n_times, n_components, n_harmonics, shape_model):
    x = np.random.default_rng(n_times).standard_normal(n_times)
    parts = decompose(x, FS, n_components=n_components, n_harmonics=n_harmonics, shape_model=shape_model)
    assert np.isfinite([parts.frequencies, parts.amplitudes, parts.phases]).all()
    assert np.abs(parts.components).max() <= 10 * np.abs(x).max()


def test_a_last_pass_that_changes_much_warns():
    class Misled(MHRDRidgeExtractor):
        """Sees only noise in the first pass."""

        def _extract(self, tfr):
            calls.append(self)
            band = (4, 6) if len(calls) == 1 else (1, 6)
            return MHRDRidgeExtractor(n_harmonics=1, fundamental_range_hz=band)._extract(tfr)

    calls, phase = [], 2 * np.pi * np.arange(600) / FS
    x = np.cos(2 * phase) + 0.1 * np.random.default_rng(0).standard_normal(600)
    with pytest.warns(ConvergenceWarning, match="Raise n_iter=2"):
        decompose(x, FS, n_harmonics=1, n_iter=2, ridge=Misled())
    calls.clear()
    assert_allclose(decompose(x, FS, n_harmonics=1, n_iter=3, ridge=Misled()).frequencies, 2, atol=0.05)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"fs": None}, "need their sampling rate"),
        ({"fundamental_range_hz": (1, 20)}, "above the Nyquist"),
        ({"ridge": MHRDRidgeExtractor(fs=30)}, "contradicts"),
        ({"ridge": MHRDRidgeExtractor(smoothness=-1)}, "smoothness"),
        ({"ridge": SSTTransformer()}, "ridge"),
        ({"n_components": 0}, "n_components"),
        ({"n_components": 5000}, "limit is 64"),
        ({"n_harmonics": 5000}, "limit is 2000 harmonics"),
        ({"n_components": 3, "fundamental_range_hz": [(0.5, 2), (2, 5)]}, "2 bands, but n_components=3"),
        ({"n_components": "auto", "fundamental_range_hz": [(0.5, 2), (2, 5)]}, "Give n_components=2"),
        ({"n_components": 2, "fundamental_range_hz": [(0.01, 0.8), (1, 5)]}, "24 s, is too short.*100 s"),
        ({"n_components": 2, "fundamental_range_hz": [(0.5, 2), (5, 2)]}, "low < high"),
        ({"interference_channels": [1]}, "out of range"),
        ({"shape_model": "fourier"}, "shape_model"),
    ],
)
def test_bad_settings_are_named(X, params, message):
    with pytest.raises(ValueError, match=message):
        SAMDDecomposer(**{"fs": FS} | params).fit(X)


def test_bad_input_is_named(X, fitted, parts):
    with pytest.raises(ValueError, match="one signal"):
        decompose(X[np.newaxis], FS)
    with pytest.raises(ValueError, match="cannot take a Ridges"):
        fitted.transform(parts.ridges[0])
    with pytest.raises(ValueError, match=r"\(n_signals, 2, 600\)"):
        fitted.inverse_transform(X)


def test_plot_draws_the_chosen_row(parts):
    ax = parts.plot(1)
    assert [label.get_text() for label in ax.get_yticklabels()][1:] == [
        "component 1",
        "component 2",
        "residual",
    ]
    assert_allclose(np.diff(ax.lines[2].get_ydata()), np.diff(parts.components[1, 1]), atol=1e-12)
    plt.close(ax.figure)
