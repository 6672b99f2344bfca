"""Simulated files in the layouts of real ones, each of which shows one trap."""

import numpy as np
import pandas as pd
import pytest

from sksamd import WalkingDetector, detect_files, read_recording

LOCAL = pd.Timestamp("2024-03-14 09:00")
UTC = LOCAL.tz_localize("UTC")

FILES = [  # the name, the samples, the rate, the start, and the rows that are missing
    ("gt3x_zero_padding.gt3x", 1800, 30, LOCAL, ()),
    ("gt3x_old_format.gt3x", 1800, 30, LOCAL, ()),
    ("gt3x_old_format_no_log.gt3x", 1800, 30, LOCAL, ()),
    ("gt3x_no_scale.gt3x", 1800, 30, LOCAL, ()),
    ("cwa_part_block_slow.cwa", 5957, 97, LOCAL, ()),
    ("cwa_part_block_fast.cwa", 5957, 103, LOCAL, ()),
    ("geneactiv_decimal_comma.bin", 3000, 50, LOCAL, ()),
    ("geneactiv_cp1252_note.bin", 3000, 50, LOCAL, ()),
    ("geneactiv_two_line_note.bin", 3000, 50, LOCAL, ()),
    ("actilife_year_first.csv", 900, 30, LOCAL, ()),
    ("actilife_raw_axis123.csv", 900, 30, LOCAL, ()),
    ("phyphox_paused.zip", 17_000, 50, UTC, range(1000, 16_000)),
    ("omgui_relative_days.csv", 3000, 100, None, ()),
    ("xsens_ticks.txt", 3000, 100, None, ()),
    ("xsens_counter_only.txt", 3000, 100, None, range(1000, 1300)),
    ("phone_late_stamps.csv", 6000, 200, None, ()),
    ("sensor_logger_iphone.zip", 1500, 50, UTC, ()),
    ("sensor_logger_iphone_uncalibrated.csv", 1500, 50, UTC, ()),
    ("empatica_e4_ACC.csv", 1920, 32, UTC, ()),
    ("physics_toolbox_multi.csv", 1500, 50, None, ()),
]


@pytest.fixture
def faults(data_dir):
    return data_dir / "faults"


@pytest.mark.parametrize(("name", "n_times", "fs", "start", "missing"), FILES)
def test_each_file_holds_the_same_walk(name, n_times, fs, start, missing, faults):
    recording = read_recording(faults / name)
    magnitude = np.linalg.norm(recording.acceleration, axis=1)
    assert (len(magnitude), round(recording.fs, 2), recording.start_time) == (n_times, fs, start)
    assert np.flatnonzero(np.isnan(magnitude)).tolist() == [*missing]
    # Over ten seconds: 1 g, and 1.8 steps a second.
    first = magnitude[: 10 * fs]
    assert first.mean() == pytest.approx(1, abs=0.03)
    assert np.abs(np.fft.rfft(first))[1:].argmax() + 1 == 18


@pytest.mark.parametrize(
    ("name", "bouts", "steps"),
    [
        ("gt3x_zero_padding.gt3x", 1, 108),
        ("xsens_ticks.txt", 1, 54),
        ("sensor_logger_iphone.zip", 1, 54),
        ("phyphox_paused.zip", 2, 72),
    ],
)
def test_steps(name, bouts, steps, faults):
    found = WalkingDetector.pretrained("wrist").detect(read_recording(faults / name)).bouts
    assert (len(found), found["steps"].sum()) == (bouts, pytest.approx(steps, abs=3))


def test_a_file_of_only_sleep(faults):
    with pytest.raises(ValueError, match=r"gt3x_all_asleep\.gt3x: It holds no samples"):
        read_recording(faults / "gt3x_all_asleep.gt3x")


def test_folders(faults, tmp_path):
    folders = [faults / "folder_with_total_acceleration", faults / "phyphox_linear_folder"]
    files = detect_files(folders, tmp_path, plot=False, callback=lambda row, n_files: None).files
    assert files["status"].tolist() == ["done", "done", "done", "failed"]
    assert "gravity" in files.loc[3, "message"]
