import lzma
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import g

from sksamd.datasets import load_wisdm

STEADY = np.arange(0, 20.5, 0.05)


def rows(subject, activity, times):
    """A 1 Hz sine of 1 g on x, and gravity on z."""
    return "".join(
        f"{subject},{activity},{round((90_000 + t) * 1e9)},{g * np.sin(2 * np.pi * t):.6f},0,{g};\n"
        for t in times
    )


def test_only_watch_accelerometer_files_are_taken_from_the_published_tree(tmp_path):
    for device in ("watch", "phone"):
        for sensor in ("accel", "gyro"):
            folder = tmp_path / "wisdm-dataset" / "raw" / device / sensor
            folder.mkdir(parents=True)
            (folder / ".DS_Store").write_bytes(b"\0")
            (folder / f"data_1600_{sensor}_{device}.txt").write_text(rows(1600, "A", STEADY))
    packed = lzma.compress((rows(1601, "B", STEADY) + rows(1601, "D", STEADY)).encode())
    (tmp_path / "data_1601_accel_watch.txt.xz").write_bytes(packed)

    wisdm = load_wisdm(tmp_path)
    assert wisdm.groups.tolist() == [1600] * 2 + [1601] * 4
    assert "".join(wisdm.activity) == "AABBDD"
    assert wisdm.target.tolist() == [1, 1, 0, 0, 0, 0]
    assert "".join(load_wisdm(tmp_path, subset="sedentary").activity) == "AADD"


def test_bursts_and_gaps_are_resampled_by_timestamp(tmp_path):
    times = np.concatenate(
        [np.arange(0, 4, 0.05), np.arange(4, 7, 0.01), np.arange(7, 15, 0.05), STEADY + 70]
    )
    (tmp_path / "data_1600_accel_watch.txt").write_text(rows(1600, "C", times))
    wisdm = load_wisdm(tmp_path)
    assert_allclose(wisdm.start_s, [0, 70, 80], atol=0.051)
    assert_allclose(
        wisdm.data[:, 0], np.sin(2 * np.pi * np.add.outer(wisdm.start_s, np.arange(200) / 20)), atol=0.03
    )
    assert_allclose(wisdm.data[:, 2], 1, atol=1e-3)


def test_repeated_rows_and_a_session_years_later_are_read(tmp_path):
    text = 2 * rows(1600, "A", STEADY) + rows(1600, "A", STEADY + 1e8)
    (tmp_path / "data_1600_accel_watch.txt").write_text(text)
    assert load_wisdm(tmp_path).start_s.tolist() == [0, 10, 0, 10]


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("", b""),
        ("", b"<html>Not found</html>"),
        ("", rows(1600, "A", STEADY).encode()[:-12]),
        (".xz", lzma.compress(rows(1600, "A", STEADY).encode())[:-40]),
        (".xz", b"not compressed"),
    ],
    ids=["empty", "web page", "cut short", "archive cut short", "no archive"],
)
def test_a_damaged_file_is_named(tmp_path, suffix, content):
    (tmp_path / f"data_1600_accel_watch.txt{suffix}").write_bytes(content)
    with pytest.raises(ValueError, match=r"data_1600_accel_watch.*(empty|truncated)"):
        load_wisdm(tmp_path)


def test_a_subject_is_never_loaded_twice(tmp_path):
    text = rows(1600, "A", STEADY)
    (tmp_path / "data_1600_accel_watch.txt").write_text(text)
    (tmp_path / "data_1600_accel_watch.txt.xz").write_bytes(lzma.compress(text.encode()))
    assert len(load_wisdm(tmp_path).data) == 2
    (tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / "data_1600_accel_watch.txt", tmp_path / "copy")
    with pytest.raises(ValueError, match="Subject 1600 is in both"):
        load_wisdm(tmp_path)


def test_a_wrong_folder_or_subset_is_explained(tmp_path):
    with pytest.raises(FileNotFoundError, match="is not a folder"):
        load_wisdm(tmp_path / "absent")
    with pytest.raises(FileNotFoundError, match="holds no file named like"):
        load_wisdm(tmp_path)
    with pytest.raises(ValueError, match="subset='sitting'"):
        load_wisdm(tmp_path, subset="sitting")


def test_real_recordings_are_in_g_and_walking_has_a_human_step_rate(data_dir, tmp_path):
    for subject in (1609, 1649):  # one with bursts at 100 Hz, one with a gap of 57 s
        shutil.copy(data_dir / "wisdm" / f"data_{subject}_accel_watch.txt.xz", tmp_path)
    wisdm = load_wisdm(tmp_path)
    _, counts = np.unique(np.char.add(wisdm.groups.astype(str), wisdm.activity), return_counts=True)
    assert len(counts) == 36
    assert np.median(counts) in (17, 18)
    magnitude = np.linalg.norm(wisdm.data, axis=1)
    assert magnitude[wisdm.activity == "D"].mean() == pytest.approx(1, abs=0.03)
    spectrum = np.abs(np.fft.rfft(magnitude[wisdm.activity == "A"])).mean(axis=0)
    assert 1.5 < np.fft.rfftfreq(200, 1 / wisdm.fs)[5 + spectrum[5:].argmax()] < 2.2
