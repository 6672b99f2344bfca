import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import Recording, read_recording
from sksamd.io._read import read_labelled
from tests.io.text import G, seconds, stamps, table


@pytest.fixture
def frame(acc):
    return pd.DataFrame(acc, columns=list("xyz"))


@pytest.mark.parametrize("time", ["t", "TIME", "Timestamp", "time_s", "Elapsed (sec)", "loggingTime"])
@pytest.mark.parametrize("axis", ["{}", "a{}", "acc_{}", "Accel-{} (g)", "accel{}", "{}-axis", "wrist.{}"])
def test_columns_are_found_by_name_in_any_order(time, axis, acc, write):
    names = [axis.format("Z"), "gyro_x", "gyro_y", "gyro_z", axis.format("X"), time, axis.format("Y")]
    path = write(table(",".join(names), acc[:, 2], acc * 50, acc[:, 0], seconds(), acc[:, 1]))
    assert_allclose(read_recording(path).acceleration, acc, rtol=1e-15)


def test_one_of_several_sensors_must_be_chosen(acc, write):
    path = write(table("time,lw_x,lw_y,lw_z,lh_x,lh_y,lh_z", seconds(), acc, -acc))
    with pytest.raises(ValueError, match=r"several sensors.*lw_x.*lh_x.*columns="):
        read_recording(path)
    for columns in (["LH_X", "lh_y", "lh_z"], [4, 5, 6]):
        assert_allclose(read_recording(path, columns=columns).acceleration, -acc, rtol=1e-15)


def test_unknown_names_are_listed_and_can_be_given(acc, write):
    path = write(table("when,ap,ml,v", seconds(), acc))
    with pytest.raises(ValueError, match=r"among \['when', 'ap', 'ml', 'v'\]"):
        read_recording(path)
    assert read_recording(path, columns=["ap", "ml", "v"], time_column="when").fs == 50


@pytest.mark.parametrize("header", [None, "0,1,2,3"])
def test_without_names_time_comes_first(header, acc, write):
    assert_allclose(read_recording(write(table(header, seconds(), acc))).acceleration, acc, rtol=1e-15)


@pytest.mark.parametrize("header", [",time,x,y,z", "time,x,y,z"])
def test_row_numbers_from_pandas_and_r_are_ignored(header, acc, write):
    recording = read_recording(write(table(header, np.arange(1, 301), seconds(), acc)))
    assert recording.fs == 50
    assert_allclose(recording.acceleration, acc, rtol=1e-15)


@pytest.mark.parametrize(("scale", "unit"), [(1, "g"), (G, "m/s^2"), (1000, "mg")])
def test_the_unit_is_detected_and_reported(scale, unit, acc, frame):
    recording = read_recording(frame * scale, fs=50)
    assert f"unit={unit!r}" in repr(recording)
    assert_allclose(recording.acceleration, acc)


def test_counts_and_contradictions_need_a_unit(acc, frame):
    mislabelled = (frame * G).add_suffix(" (g)")
    with pytest.raises(ValueError, match="unit=256"):
        read_recording(frame * 4096, fs=50)
    with pytest.raises(ValueError, match=r"should be g, but the values look like m/s\^2"):
        read_recording(mislabelled, fs=50)
    assert_allclose(read_recording(frame * 4096, fs=50, unit=4096).acceleration, acc)
    assert_allclose(read_recording(mislabelled, fs=50, unit="m/s²").acceleration, acc)


def test_fs_resamples_times_and_replaces_them_when_they_are_ignored(acc, frame):
    with pytest.raises(ValueError, match="Pass fs="):
        read_recording(frame)
    frame["time"] = seconds()
    assert_allclose(read_recording(frame, fs=100).acceleration[::2], acc, atol=1e-12)
    assert_array_equal(read_recording(frame, fs=100, time_column=False).acceleration, acc)


CLOCK = pd.date_range("2024-05-17 09:00", periods=300, freq="20ms")


@pytest.mark.parametrize("as_index", [False, True])
@pytest.mark.parametrize(
    ("times", "start"),
    [
        (seconds(), None),
        (CLOCK, CLOCK[0]),
        (CLOCK.as_unit("ms").tz_localize("Europe/Paris"), CLOCK[0].tz_localize("Europe/Paris")),
        (CLOCK - CLOCK[0], None),
        (stamps(CLOCK[0], "%d/%m/%Y %H:%M:%S.%L"), CLOCK[0]),
    ],
)
def test_dataframes_are_read_and_left_alone(times, start, as_index, acc, frame):
    frame = (frame * G).set_axis(times) if as_index else (frame * G).assign(time=times)
    before = frame.copy()
    recording = read_recording(frame)
    assert (recording.fs, recording.start_time) == (50, start)
    assert_allclose(recording.acceleration, acc)
    pd.testing.assert_frame_equal(frame, before)


def test_faults_in_a_dataframe_name_the_row(frame):
    frame["time"] = seconds()
    for column, value, message in [
        ("y", "oops", "'oops'"),
        ("time", None, "missing"),
        ("time", 0, "backwards"),
    ]:
        faulty = frame.astype(object)
        faulty.loc[7, column] = value
        with pytest.raises(ValueError, match=rf"DataFrame: In row 7 .*{message}"):
            read_recording(faulty)


@pytest.mark.usefixtures("parser")
def test_labels_are_carried_onto_the_grid(acc, write):
    labels = np.repeat(["sit", "gehen über", ""], 100)
    path = write(table("Activity,time,x,y,z", labels, seconds(), acc))
    for source in (path, pd.read_csv(path)):
        assert_array_equal(read_labelled(source, "activity", fs=25)[1], labels[::2])
    with pytest.raises(ValueError, match="no column 'label' among"):
        read_labelled(path, "label")


@pytest.mark.parametrize(
    "option",
    [{"fs": 0}, {"fs": 5}, {"unit": "furlongs"}, {"unit": -1}, {"time_format": "iso"}, {"columns": "xyz"}],
)
def test_bad_options_are_named(option, frame):
    with pytest.raises(ValueError, match=next(iter(option))):
        read_recording(frame.assign(time=seconds()), **option)


def test_other_sources_are_refused(acc, tmp_path):
    with pytest.raises(TypeError, match=r"Recording\(acceleration, fs\)"):
        read_recording(acc)
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_recording(tmp_path / "absent.csv")


def test_a_recording_checks_its_fields_and_pickles(acc):
    copy = pickle.loads(pickle.dumps(Recording(acc.tolist(), 50, "2024-05-17")))
    assert_array_equal(copy.acceleration, acc)
    assert copy.start_time == pd.Timestamp("2024-05-17")
    with pytest.raises(ValueError, match=r"\(3, 300\)"):
        Recording(acc.T, 50)
    with pytest.raises(ValueError, match="fs"):
        Recording(acc, float("nan"))
