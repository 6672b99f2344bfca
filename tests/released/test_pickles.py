"""What each release pickled still loads, and gives what it gave."""

import warnings
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning


@pytest.fixture(scope="module", params=["0.1.0"])
def stored(request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        cases = joblib.load(Path(__file__).parent / f"{request.param}.joblib")
    return {type(case[0]).__name__: case for case in cases}


def test_estimators_give_what_they_gave(stored):
    assert len(stored) == 8
    for name, (estimator, method, X, expected) in stored.items():
        found, expected = np.asarray(getattr(estimator, method)(X)), np.asarray(expected)
        assert np.linalg.norm(found - expected) < 0.02 * np.linalg.norm(expected), name


def test_later_parameters_have_their_defaults(stored):
    extractor = stored["MHRDRidgeExtractor"][0]
    assert (extractor.missing, extractor.interference_channels) == ("raise", None)
    for estimator, *_ in stored.values():
        assert repr(clone(estimator)) == repr(estimator)


def test_results_have_the_later_attributes(stored):
    ridges, parts = stored["MHRDRidgeExtractor"][3], stored["SAMDDecomposer"][3]
    assert ridges[:1].confidence.shape == (1, len(ridges.times))
    assert ridges.confidence.mean() > 0.5
    assert_allclose(parts[:1].components.sum(axis=1) + parts.residual, parts.signal, atol=1e-4)
