import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV

from sksamd import MHRDRidgeExtractor, SSTTransformer, harmonic_scorer
from sksamd._memo import forget_all
from sksamd.timefreq import _remembered, _transform

X = np.cos(np.outer([0.5, 0.6, 0.7, 0.8], np.arange(400))) + np.random.default_rng(0).normal(0, 0.3, (4, 400))
SETTINGS = {"fs": 20, "fundamental_range_hz": (1, 3), "sst": SSTTransformer(window_s=5)}
GRID = {"smoothness": [0.3, 3], "beta": [0.03, 0.3]}


@pytest.fixture
def orders(monkeypatch):
    """The order of each row's transform, whoever asks for it."""
    seen, cut_frames = [], _transform.cut_frames

    def counting(signals, tapers, hop, n_frames, first, out):
        seen.extend([len(tapers) - 1] * len(signals) * (first == 0))
        cut_frames(signals, tapers, hop, n_frames, first, out)

    forget_all()
    monkeypatch.setattr(_transform, "cut_frames", counting)
    return seen


@pytest.mark.parametrize(("scoring", "n_stfts"), [(None, 0), (harmonic_scorer, 4)])
def test_a_search_transforms_each_row_once_and_scores_the_same(orders, monkeypatch, scoring, n_stfts):
    def scores():
        search = GridSearchCV(MHRDRidgeExtractor(**SETTINGS), GRID, scoring=scoring, cv=2).fit(X)
        return search.cv_results_["mean_test_score"]

    remembered = scores()
    assert (orders.count(2), orders.count(0)) == (4, n_stfts)
    monkeypatch.setattr(_remembered, "_LIMIT", 0)
    assert_array_equal(scores(), remembered)
    assert orders.count(2) == 4 + 4 * 4


def test_rows_are_known_by_content_in_any_company(orders):
    extractor = MHRDRidgeExtractor(**SETTINGS).fit(X)
    first = extractor.transform(X[[2, 0]])
    assert_array_equal(extractor.transform(X).frequencies[[2, 0]], first.frequencies)
    assert len(orders) == 4


def test_a_large_transform_outside_a_search_leaves_nothing_behind(orders):
    MHRDRidgeExtractor(**SETTINGS).fit_transform(np.tile(X, (40, 1)))
    assert len(orders) == 160
    assert _remembered._FRAMES.held == 0
