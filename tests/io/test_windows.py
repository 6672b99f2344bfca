import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import Recording, make_windows

runs = st.lists(st.tuples(st.sampled_from(["a", "b", None, "gap"]), st.integers(1, 15)), max_size=10)


def starts_by_scanning(labels, width, step):
    starts, age = [], 0
    for i, label in enumerate(labels):
        age = age + 1 if i and label == labels[i - 1] else 0
        if label in ("a", "b") and age % step == 0 and labels[i : i + width] == [label] * width:
            starts.append(i)
    return starts


@given(runs, st.integers(1, 8), st.integers(1, 8))
def test_windows_equal_a_sample_by_sample_scan(runs, width, step):
    states = [state for state, length in [*runs, ("a", 8)] for _ in range(length)]
    values = np.where([state == "gap" for state in states], np.nan, np.arange(len(states)))
    labels = ["a" if state == "gap" else state for state in states]
    windows = make_windows(values, 2, window_s=width / 2, step_s=step / 2, labels=labels)
    starts = starts_by_scanning(states, width, step)
    assert_array_equal(windows.data, np.add.outer(starts, np.arange(width)))
    assert_array_equal(windows.start_s * 2, starts)
    assert windows.target.tolist() == [states[start] for start in starts]


def test_several_triaxial_recordings_carry_their_labels_and_groups():
    first, second = np.random.default_rng(0).normal(size=(2, 25, 3)).astype(np.float32)
    windows = make_windows(
        [first, first[:0], pd.DataFrame(second)],
        fs=1,
        labels=["sit", "run", ["walk"] * 12 + ["sit"] * 13],
        groups=["ann", "eve", "bob"],
        walking_labels={"walk"},
    )
    assert_array_equal(windows.data, [first[:10].T, first[10:20].T, second[:10].T, second[12:22].T])
    assert windows.data.dtype == np.float32
    assert windows.activity.tolist() == ["sit", "sit", "walk", "sit"]
    assert windows.target.tolist() == [0, 0, 1, 0]
    assert windows.groups.tolist() == ["ann", "ann", "bob", "bob"]


def test_without_labels_each_recording_is_a_group():
    windows = make_windows([np.ones(20), np.ones(10)], fs=1)
    assert windows.groups.tolist() == [0, 0, 1]
    assert windows.target is windows.activity is None


def test_one_missing_axis_or_a_change_of_group_ends_a_window():
    values = np.ones((40, 3))
    values[3, 1] = np.nan
    windows = make_windows(values, 1, groups=np.repeat([7, 8], [19, 21]))
    assert windows.start_s.tolist() == [4, 19, 29]
    assert windows.groups.tolist() == [7, 8, 8]


@pytest.mark.parametrize("kind", [list, lambda labels: pd.Series(labels, dtype="string")])
def test_missing_labels_are_left_out(kind):
    windows = make_windows(np.ones(30), 1, labels=kind([np.nan] * 15 + ["walk"] * 15))
    assert windows.start_s.tolist() == [15]


@pytest.mark.parametrize("shape", [(20,), (20, 3)])
def test_a_plain_list_of_samples_is_one_recording(shape):
    assert make_windows(np.ones(shape).tolist(), 1).data.shape == (2, *shape[1:], 10)


def test_a_fractional_step_does_not_drift():
    windows = make_windows(np.zeros(10_000), 12.5, step_s=1)
    assert_allclose(windows.start_s, np.arange(791), atol=0.041)


def tone_recording(fs):
    wave = np.sin(2 * np.pi * np.arange(round(31 * fs)) / fs)
    return Recording(np.column_stack([wave] * 3), fs)


def test_recordings_bring_their_rate_and_are_resampled_to_a_common_one():
    assert make_windows(tone_recording(50)).fs == 50
    recordings = [tone_recording(50), tone_recording(98.9)]
    labels = [0, np.arange(len(recordings[1].acceleration)) >= 12 * 98.9]
    windows = make_windows(recordings, 50, labels=labels)
    assert windows.target.tolist() == [0, 0, 0, 0, 1]
    assert_allclose(windows.start_s, [0, 10, 20, 0, 12], atol=0.021)
    assert_allclose(
        windows.data[-1, 0], np.sin(2 * np.pi * (windows.start_s[-1] + np.arange(500) / 50)), atol=0.01
    )
    with pytest.raises(ValueError, match="rates differ"):
        make_windows(recordings)


@pytest.mark.parametrize(
    ("recordings", "settings", "message"),
    [
        (np.ones(20), {"fs": None}, "Pass fs"),
        (np.ones(20), {"fs": -1}, "fs must be .* -1"),
        (np.ones(20), {"step_s": 0}, "step_s=0"),
        (np.ones(20), {"window_s": np.nan}, "window_s=nan"),
        (np.ones((3, 20)), {}, r"shape \(3, 20\)"),
        (np.full(20, np.inf), {}, "infinity"),
        ([], {}, "empty"),
        (np.ones(7), {}, "lasts 7 s"),
        ([np.ones(20), np.ones((20, 3))], {}, "only one kind"),
        ([np.ones(20)] * 2, {"labels": [1, 2, 3]}, "3 entries for 2 recordings"),
        (np.ones(20), {"groups": [1, 2]}, "each of its 20 samples"),
        (np.ones(20), {"walking_labels": [1]}, "without labels"),
        (np.ones(100_000), {"window_s": 50_000, "step_s": 1}, "limit of 8 GiB"),
    ],
)
def test_bad_input_is_explained(recordings, settings, message):
    with pytest.raises(ValueError, match=message):
        make_windows(recordings, **{"fs": 1, **settings})
