import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone

from sksamd import Recording, WalkingDetector
from sksamd.walking.detection import check_labelled
from tests.walking.gaits import gait, labelled_walks

RECORDINGS, LABELS, STEPS = labelled_walks(3)
MACHINE = gait(40, 20, 2.1, "wrist")  # the ready-made detectors take it for walking
LATER_S = 0.2


@pytest.fixture(scope="module")
def fitted():
    """Its user calls the machine no walking, and marks steps later than their peaks."""
    labels = [np.where(each, "walk", "working") for each in [*LABELS[:2], np.zeros(800)]]
    holed = RECORDINGS[1].copy()
    holed[:40] = np.nan
    steps = [STEPS[0] + LATER_S, STEPS[1] + LATER_S, None]
    return WalkingDetector().fit_recordings(
        [RECORDINGS[0], holed, Recording(MACHINE, 20)], labels, steps, fs=20
    )


def test_it_learns_the_users_activities_and_steps(fitted):
    ready = WalkingDetector.pretrained("any")
    assert len(ready.detect(MACHINE, 20).steps) > 40 and fitted.detect(MACHINE, 20).steps.empty
    for detector, delay_s in ((ready, 0), (fitted, LATER_S)):
        found = detector.detect(RECORDINGS[2], 20).steps["time_s"].to_numpy()
        assert len(found) == pytest.approx(len(STEPS[2]), abs=2)
        assert np.median(np.abs(found - (STEPS[2] + delay_s)[:, np.newaxis]).min(axis=1)) < 0.06


def test_marks_whose_clocks_disagree_do_not_blur_the_timing():
    steps = [STEPS[0] + 0.16, STEPS[1] - 0.16]
    tuned = WalkingDetector().fit_recordings(RECORDINGS[:2], LABELS[:2], steps, fs=20)
    for recording, truth in zip(RECORDINGS, STEPS, strict=True):
        found = tuned.detect(recording, 20).steps["time_s"].to_numpy()
        assert np.median(np.abs(found - truth[:, np.newaxis]).min(axis=1)) < 0.05


def test_a_path_may_start_at_home(fitted, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    fitted.save("~/mine.npz")
    assert (tmp_path / "mine.npz").exists() and WalkingDetector.load("~/mine.npz").walking_label_ == "walk"


def test_it_classifies_windows_with_the_users_labels(fitted):
    assert fitted.predict([MACHINE[:200].T, RECORDINGS[2][300:500].T]).tolist() == ["working", "walk"]


def test_it_is_saved_in_format_2_and_comes_back_whole(fitted, tmp_path):
    fitted.save(tmp_path / "mine.npz")
    assert b'"version": 2' in np.load(tmp_path / "mine.npz")["header"].tobytes()
    loaded = WalkingDetector.load(tmp_path / "mine.npz")
    assert loaded.get_params() == fitted.get_params() and loaded.walking_label_ == "walk"
    assert_frame_equal(loaded.detect(RECORDINGS[2], 20).steps, fitted.detect(RECORDINGS[2], 20).steps)


def test_without_step_times_it_keeps_the_steps_and_the_running_that_it_knew():
    ready = WalkingDetector.pretrained("trunk")
    before = ready.detect(RECORDINGS[2], 20).steps["time_s"]
    tuned = clone(ready).fit_recordings(RECORDINGS[:2], LABELS[:2], fs=20)
    assert tuned.start_from == "trunk"
    after = tuned.detect(RECORDINGS[2], 20).steps["time_s"].to_numpy()
    assert_allclose(np.abs(after - before.to_numpy()[2:-2, np.newaxis]).min(axis=1), 0, atol=0.05)
    assert tuned.detect(3.5 * gait(30, 25, 2.8, "trunk") - [0, 0, 2.5], 25).seconds["running"].mean() > 0.9
    assert_array_equal(WalkingDetector.pretrained("trunk").detect(RECORDINGS[2], 20).steps["time_s"], before)


@pytest.mark.parametrize(
    ("labels", "walking_label", "gaits"),
    [
        ([True, False], None, [1, 0]),
        ([1, -1], None, [1, 0]),
        ([1, 0, -1], None, [1, 0, -1]),
        ([1.0, 0.0, np.nan], None, [1, 0, -1]),
        (pd.array([True, False, None]), None, [1, 0, -1]),
        (["upstairs", "Jogging", "running errands", "", None], None, [1, 2, 0, -1, -1]),
        ([3, 4, 5, -1], [3, 5], [1, 0, 1, -1]),
        (["gait", "idle"], "gait", [1, 0]),
    ],
)
def test_what_labels_mean(labels, walking_label, gaits):
    detector = WalkingDetector(walking_label=walking_label)
    (found,), _ = check_labelled(detector, [MACHINE[: len(labels)]], [labels], None, 20)
    assert found.gait.tolist() == gaits


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": [LABELS[0], LABELS[1][:-1]]}, r"recordings\[1\]: It has 800 samples.*\(799,\)"),
        ({"labels": LABELS[:1]}, "labels has 1 entries for 2"),
        ({"labels": [np.arange(800) % 3] * 2}, r"unclear which of \[0, 1, 2\]"),
        ({"labels": [np.ones(800, bool)] * 2}, "80 s of walking and 0 s of anything else"),
        ({"steps": [None, STEPS[1] * 20]}, r"recordings\[1\]: It lasts 40 s, but has a step at 180"),
        ({"steps": [[-1.0], None]}, r"recordings\[0\].*a step at -1"),
        ({"steps": [[np.nan], None]}, r"recordings\[0\].*a step at nan"),
        ({"steps": [[2, 1, 2], None]}, r"recordings\[0\]: It has two steps at 2 s"),
        ({"steps": [40, 38]}, r"recordings\[0\]: Its steps must be a list of times"),
        ({"recordings": [RECORDINGS[0], 9.81 * RECORDINGS[1]]}, r"recordings\[1\].*m/s²"),
        ({"recordings": RECORDINGS[0]}, "must be a list"),
        ({"recordings": []}, "is empty"),
        ({"fs": None}, r"recordings\[0\].*needs its sampling rate"),
        ({"fs": [20, 2]}, r"recordings\[1\].*too low"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        WalkingDetector().fit_recordings(
            **{"recordings": RECORDINGS[:2], "labels": LABELS[:2], "fs": 20} | change
        )
