import json
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from sksamd import MHRDRidgeExtractor, WalkingDetector, WalkingIndexFeaturizer
from sksamd.datasets import make_walking_cohort
from sksamd.walking.detection import _file_format
from tests.walking.gaits import SHAPES, gait

FILES = Path(__file__).parent / "files"
COHORT = make_walking_cohort(3, duration_s=30, random_state=2)
RIDGE = MHRDRidgeExtractor(n_harmonics=np.int64(4), fundamental_range_hz=(0.6, 1.4), smoothness=3)


def rewritten(path, header=(), **arrays):
    with np.load(FILES / "format_1_gait.npz") as archive:
        contents = dict(archive) | arrays
    text = json.dumps(json.loads(contents["header"].tobytes()) | dict(header))
    np.savez(path, **contents | {"header": np.frombuffer(text.encode(), np.uint8)})
    return path


@pytest.mark.parametrize(
    ("params", "labels"),
    [
        ({}, (False, True)),
        ({"classifier": SVC(kernel="poly", degree=2, class_weight={1: 2.0}), "augment": False}, (0, 1)),
        ({"featurizer": WalkingIndexFeaturizer(indices=["gait", "sst_wsi"])}, ("rest", "walk")),
        (
            {"featurizer": WalkingIndexFeaturizer(indices="gait", ridge=RIDGE), "walking_label": "a"},
            ("b", "a"),
        ),
    ],
)
def test_a_detector_comes_back_whole(tmp_path, params, labels):
    X, y = COHORT.data, np.array(labels)[COHORT.target]
    detector = WalkingDetector(20, **params).fit(X, y)
    detector.save(tmp_path / "model")
    loaded = WalkingDetector.load(tmp_path / "model")
    assert_array_equal(loaded.predict_proba(X), detector.predict_proba(X))
    assert_array_equal(loaded.predict(X), detector.predict(X), strict=True)
    assert_frame_equal(loaded.detect(gait(30, 50), 50).seconds, detector.detect(gait(30, 50), 50).seconds)
    assert_allclose(clone(loaded).fit(X, y).predict_proba(X), detector.predict_proba(X))
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "model").read_bytes()


def test_settings_changed_after_fitting_are_not_saved(tmp_path):
    detector = WalkingDetector(20).fit(COHORT.data, COHORT.target)
    detector.set_params(fs=50, classifier=LogisticRegression()).save(tmp_path / "model")
    loaded = WalkingDetector.load(tmp_path / "model")
    assert (loaded.fs, loaded.classifier.C) == (20, 10)


@pytest.mark.parametrize("name", ["gait", "paper"])
def test_files_of_format_1_keep_their_answers(name):
    """Never remake these files: they stand for the ones that users have saved."""
    windows = [gait(10, 20, cadence, place).T for place in SHAPES for cadence in (1.2, 1.8, 2.9)]
    found = WalkingDetector.load(FILES / f"format_1_{name}.npz").predict_proba(windows)[:, 1]
    assert_allclose(found, json.loads((FILES / "format_1.json").read_text())[name], atol=1e-4)


def test_nothing_is_overwritten_or_left_half_written(tmp_path, monkeypatch):
    detector, path = WalkingDetector.load(FILES / "format_1_gait.npz"), tmp_path / "model.npz"
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        detector.save(path)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(np, "savez_compressed", lambda file, **_: file.write(b"half") / 0)
        detector.save(path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "precious"
    detector.save(path, overwrite=True)
    assert WalkingDetector.load(path).fs_ == 20
    with pytest.raises(FileNotFoundError, match="folder"):
        detector.save(tmp_path / "nowhere" / "model.npz")


def test_what_cannot_be_stored_is_refused(tmp_path):
    with pytest.raises(NotFittedError):
        WalkingDetector(20).save(tmp_path / "model")
    detector = WalkingDetector(20, classifier=LogisticRegression()).fit(COHORT.data, COHORT.target)
    with pytest.raises(ValueError, match=r"LogisticRegression\(\) cannot be saved"):
        detector.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ValueError, match=r"format version 3.*Upgrade"):
        WalkingDetector.load(rewritten(tmp_path / "model.npz", {"version": 3, "featurizer": "new"}))


@pytest.mark.parametrize(
    "change",
    [
        {"weights": np.array([{"pickled": True}])},
        {"weights": np.ones(1)},
        {"scale": np.full(37, np.nan)},
        {"header": {"format": "something else"}},
        {"header": {"featurizer": {"stage": "read_recording"}}},
        {"header": {"featurizer": None, "svc": 3}},
        {"header": {"window_shape": [3, 10**12]}},
        {"header": {"features": ["stride_hz"]}},
    ],
)
def test_a_file_with_wrong_contents_is_refused(tmp_path, change):
    with pytest.raises(ValueError, match=r"model\.npz is damaged"):
        WalkingDetector.load(rewritten(tmp_path / "model.npz", **change))


def test_a_cut_or_corrupted_file_is_refused(tmp_path, monkeypatch):
    good, path = (FILES / "format_1_gait.npz").read_bytes(), tmp_path / "model.npz"
    middle = len(good) // 2
    for data in (b"", b"x,y,z\n", good[:middle], good[:middle] + b"\0" * 9 + good[middle + 9 :]):
        path.write_bytes(data)
        with pytest.raises(ValueError, match="is damaged"):
            WalkingDetector.load(path)
    monkeypatch.setattr(_file_format, "_MAX_BYTES", 100)
    with pytest.raises(ValueError, match="over the limit"):
        WalkingDetector.load(FILES / "format_1_gait.npz")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


@pytest.mark.parametrize("compress", [0, 3, "gzip", "bz2", "xz", "lzma"])
def test_a_pickle_is_named_and_never_loaded(tmp_path, compress):
    joblib.dump(Trap(), tmp_path / "model", compress=compress)
    with pytest.raises(ValueError, match=r"looks like .*joblib.*never loaded"):
        WalkingDetector.load(tmp_path / "model")


def test_the_ready_made_files_are_small():
    sizes = [path.stat().st_size for path in (Path(_file_format.__file__).parent / "models").iterdir()]
    assert len(sizes) == 4 and max(sizes) < 10**6
