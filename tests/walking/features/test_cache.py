import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sksamd import WalkingIndexFeaturizer
from sksamd.walking.features import _cache

X = 1 + np.random.default_rng(0).standard_normal((24, 200))


@pytest.fixture
def computed(monkeypatch):
    """An empty cache, and the sizes of the batches that were featurised."""
    sizes, compute = [], WalkingIndexFeaturizer._compute

    def counting(self, windows, rows):
        sizes.append(len(rows))
        return compute(self, windows, rows)

    _cache.clear()
    monkeypatch.setattr(WalkingIndexFeaturizer, "_compute", counting)
    return sizes


@pytest.mark.parametrize(("cache", "passes"), [(True, 1), (False, 3 * 4 + 1)])
def test_a_search_featurises_each_window_once(computed, cache, passes):
    model = make_pipeline(WalkingIndexFeaturizer(20, cache=cache), SVC())
    search = GridSearchCV(model, {"svc__C": [0.1, 1, 10]}, cv=LeaveOneGroupOut())
    search.fit(X, np.arange(24) % 2, groups=np.arange(24) // 6)
    assert sum(computed) == passes * len(X)


@pytest.mark.parametrize(
    "change",
    [
        {"fs": 25},
        {"indices": ["entropy_ratio", "sst_wsi"]},
        {"ridge__smoothness": 10},
        {"ridge__n_harmonics": 2},
        {"ridge__sst__order": 1},
        {"ridge__sst__window_s": 5},
    ],
)
def test_other_settings_get_their_own_features(computed, change):
    before = WalkingIndexFeaturizer(20).fit_transform(X)
    after = WalkingIndexFeaturizer(20).set_params(**change).fit_transform(X)
    assert_array_equal(after, WalkingIndexFeaturizer(20, cache=False).set_params(**change).fit_transform(X))
    assert not np.array_equal(before, after)


def test_edits_to_input_or_output_do_not_poison_it(computed):
    windows, featurizer = X.copy(), WalkingIndexFeaturizer(20)
    featurizer.fit_transform(windows)[:] = 0
    windows[3, [10, 11]] = windows[3, [11, 10]]
    again = featurizer.transform(windows[::-1])
    assert computed == [24, 1]
    assert_array_equal(again, WalkingIndexFeaturizer(20, cache=False).fit_transform(windows[::-1]))


def test_it_is_bounded_and_forgets_the_oldest(computed, monkeypatch):
    monkeypatch.setattr(_cache, "MAX_BYTES", 2000)
    featurizer = WalkingIndexFeaturizer(20)
    first = featurizer.fit_transform(X)
    assert 0 < len(_cache._entries) <= 10
    assert_array_equal(featurizer.transform(X[[0, -1]]), first[[0, -1]])
    assert computed == [24, 1]


def test_rows_that_differ_by_signs_or_order_have_their_own_keys():
    row = np.random.default_rng(0).normal(size=10)
    signs = 1 - 2 * (np.arange(1024)[:, np.newaxis] >> np.arange(10) & 1)
    rows = np.vstack([signs * row, *(np.roll(row, shift) for shift in range(1, 10)), np.zeros(10)])
    keys = _cache._row_keys(rows, bytes(16))
    assert len(set(keys)) == len(rows)
    assert not set(keys) & set(_cache._row_keys(rows, b"\1" * 16))
