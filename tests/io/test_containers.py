"""Exports of several files, archives, workbooks and Arrow's files."""

import gzip
import io
import re
import struct
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sksamd import read_recording
from sksamd.io import doubt_of_unread, files_read_with, find_recordings, read_labelled
from sksamd.io.sources import _files
from tests.io.devices.files import counts, movesense, zipped
from tests.io.devices.test_exports import START, actilife, empatica, sensor_logger
from tests.io.text import G, seconds, table

GRAVITY = np.array([0, 0.3, 0.9])
RUNS = [("START", 0, 0), ("PAUSE", 2, 2), ("START", 2, 12), ("PAUSE", 6, 16)]


def phyphox(values, runs=RUNS, sep=","):
    log = [
        (f'"{name}"', f"{t:E}", f"{1706778000 + s:.12E}", '"2024-02-01 10:00:00 UTC+01:00"')
        for name, t, s in runs
    ]
    files = {
        "Accelerometer.csv": table(
            sep.join(['"Time (s)"', *(f'"{a} (m/s^2)"' for a in "XYZ")]), seconds(), values * G, sep=sep
        ),
        "Location.csv": '"Time (s)"\n',
        "meta/device.csv": '"property"\n',
        "meta/time.csv": table('"event"', *zip(*log, strict=True), sep=sep),
    }
    return {name: text.replace(".", ",") if sep == ";" else text for name, text in files.items()}


def iphone(values):
    return {
        "Accelerometer.csv": sensor_logger(values - GRAVITY),
        "Gravity.csv": sensor_logger(np.tile(GRAVITY, (300, 1))),
        "TotalAcceleration.csv": "",
        "NewSensor.csv": "",
        "Metadata.csv": "version,sensors\n3,Accelerometer|Gravity|New Sensor",
    }


EXPORTS = {
    "phyphox": lambda a: (
        phyphox(a, [RUNS[0], ("PAUSE", 6, 6)])
        | {"Linear Accelerometer.csv": phyphox(a - 1)["Accelerometer.csv"]}
    ),
    "iPhone": iphone,
    "Android": lambda a: iphone(a * 0) | {"TotalAcceleration.csv": sensor_logger(a)},
    "uncalibrated": lambda a: {
        "Accelerometer.csv": sensor_logger(a - 1),
        "AccelerometerUncalibrated.csv": sensor_logger(a / G),
    },
    "Empatica": lambda a: {
        "ACC.csv": empatica(a * 64, rate="50"),
        "BVP.csv": "",
        "tags.csv": "",
        "info.txt": "",
    },
}


def unpack(files, folder):
    zipfile.ZipFile(io.BytesIO(zipped(files))).extractall(folder)
    return folder


@pytest.mark.parametrize("app", EXPORTS)
def test_an_export_is_one_recording_zipped_or_not(app, acc, write, tmp_path):
    files = EXPORTS[app](acc)
    (leader,) = find_recordings(folder := unpack(files, tmp_path / "export"))
    nested = {f"My walk/{name}": text for name, text in files.items()} | {"__MACOSX/My walk/._ACC.csv": "x"}
    assert not doubt_of_unread(folder)
    for source in (folder, leader, write(zipped(files), "a.zip"), write(zipped(nested), "b.zip")):
        recording = read_recording(source)
        assert (recording.fs, recording.start_time) == (50, START.tz_localize("UTC"))
        assert_allclose(recording.acceleration, acc, atol=1e-9)


@pytest.mark.parametrize("app", EXPORTS)
def test_no_other_file_is_passed_over_in_silence(app, acc, tmp_path):
    others = {
        "license_plate.csv": "",
        "sub/walk.txt": "",
        "walk.json": movesense(counts(8)),
        "a.mat": "",
        "b.json": "{}",
    }
    unpack(EXPORTS[app](acc) | others, tmp_path)
    (tmp_path / "link").symlink_to(tmp_path / "sub")
    found = {path.relative_to(tmp_path).as_posix() for path in find_recordings(tmp_path)}
    assert len(found) == 4 and found > {"license_plate.csv", "sub/walk.txt", "walk.json"}
    assert "Passed over a.mat, b.json, link," in doubt_of_unread(tmp_path)
    with pytest.warns(UserWarning, match=r"passed over license_plate\.csv, walk\.json"):
        read_recording(tmp_path)


def test_the_files_read_with_a_leader_are_known(acc, tmp_path):
    unpack(iphone(acc), tmp_path)
    assert files_read_with(tmp_path / "Accelerometer.csv") == [tmp_path / "Gravity.csv"]
    with pytest.warns(UserWarning, match="holds gravity, not acceleration"):
        read_recording(tmp_path / "Gravity.csv")


def test_acceleration_without_its_gravity_is_missing(acc, write):
    files = iphone(acc)
    files["Gravity.csv"] = "\n".join(files["Gravity.csv"].split("\n")[:201:2]) + "\n"
    with pytest.warns(UserWarning, match=r"Gravity\.csv lacks 31%"):
        recording = read_recording(write(zipped(files), "a.zip"))
    assert_allclose(recording.acceleration[:200], acc[:200], atol=1e-9)
    assert np.isnan(recording.acceleration[210:]).all()


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_a_pause_of_phyphox_is_a_gap(sep, acc, write):
    recording = read_recording(write(zipped(phyphox(acc, sep=sep)), "a.zip"))
    assert recording.start_time.isoformat() == "2024-02-01T10:00:00+01:00"
    assert_allclose(recording.acceleration, np.r_[acc[:100], np.full((500, 3), np.nan), acc[100:]])


@pytest.mark.parametrize("above", ["sep=,\n", "Visit 3,,,\n,,,\n"])
@pytest.mark.parametrize("export", [phyphox, iphone])
def test_an_export_is_known_after_a_spreadsheet_has_saved_it(export, above, acc, tmp_path):
    files = export(acc)
    saved = {name: above + text.rstrip() + "\n,,,\n" for name, text in files.items() if text}
    saved |= {name: files[name] for name in files.keys() & {"Metadata.csv"}}
    expected = read_recording(unpack(files, tmp_path / "plain"))
    (leader,) = find_recordings(unpack(saved, tmp_path / "saved"))
    assert read_recording(leader).start_time == expected.start_time
    assert_allclose(read_recording(leader).acceleration, expected.acceleration)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (RUNS[:2], "ends after 2 s"),
        ([("BEGIN", 0, 0)], "damaged"),
        ([RUNS[0], ("PAUSE", 60, 60)], "tells of 60 s"),
    ],
)
def test_a_log_that_does_not_fit_is_warned_of(runs, message, acc, write):
    with pytest.warns(UserWarning, match=rf"time\.csv .*{message}"):
        assert_allclose(read_recording(write(zipped(phyphox(acc, runs)), "a.zip")).acceleration, acc)


def test_an_archive_of_no_or_several_recordings_is_refused(acc, write):
    two = {f"{day}/{name}": text for day in "ab" for name, text in iphone(acc).items()}
    for files in ({"a.png": ""}, {"a.csv": "", "b.cwa": ""}, two):
        with pytest.raises(ValueError, match=r"a\.zip: The archive holds \d CSV files or other recordings"):
            read_recording(write(zipped(files), "a.zip"))
    with pytest.raises(ValueError, match="archives within archives"):
        read_recording(write(zipped({"b.zip": zipped({"c.zip": zipped(iphone(acc))})}), "a.zip"))


def test_an_archive_that_claims_too_much_is_refused_unopened(write):
    content = bytearray(zipped({"a.csv": "x,y,z\n"}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 1 << 31)
    with pytest.raises(ValueError, match=r"a\.zip: .*2,048 MiB, past the limit of 256 MiB"):
        read_recording(write(bytes(content), "a.zip"))


def test_a_stream_is_refused_when_it_passes_the_limit(write, monkeypatch):
    monkeypatch.setattr(_files, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(ValueError, match="past the limit"):
        read_recording(write(gzip.compress(b"0,0,1\n" * 10**6)), fs=50)


@pytest.fixture
def frame(acc):
    times = pd.date_range(START, periods=300, freq="20ms")
    return pd.DataFrame(acc, columns=[*"xyz"]).assign(time=times, activity="walk")


@pytest.mark.parametrize(
    ("library", "save", "name"),
    [
        ("pyarrow", pd.DataFrame.to_parquet, "Parquet"),
        ("pyarrow", lambda frame, path: frame.set_index("time").to_parquet(path), "Parquet"),
        ("pyarrow", pd.DataFrame.to_feather, "Feather"),
        ("openpyxl", pd.DataFrame.to_excel, "Excel"),
    ],
)
def test_tables_that_a_library_reads(library, save, name, frame, acc, tmp_path, monkeypatch):
    pytest.importorskip(library)
    save(frame, path := tmp_path / f"a.{'xlsx' if name == 'Excel' else name.lower()}")
    recording, labels = read_labelled(*find_recordings(tmp_path))
    assert (recording.format, recording.fs, recording.start_time, set(labels)) == (name, 50, START, {"walk"})
    assert_allclose(recording.acceleration, acc)

    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ValueError, match=rf"{re.escape(path.name)}: .*truncated"):
        read_recording(path)
    save(frame, path)
    for module in (library, "pyarrow.parquet", "pyarrow.feather"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"'(arrow|excel)' extra"):
        read_recording(path)


def test_the_checksums_of_a_parquet_file_are_verified(frame, tmp_path):
    pytest.importorskip("pyarrow")
    frame.loc[100, "x"] = 0.123456
    settings = {"compression": None, "use_dictionary": False, "write_statistics": False}
    frame.to_parquet(path := tmp_path / "a.parquet", write_page_checksum=True, **settings)
    assert read_recording(path).acceleration[100, 0] == 0.123456
    path.write_bytes(path.read_bytes().replace(struct.pack("<d", 0.123456), struct.pack("<d", 0.5)))
    with pytest.raises(ValueError, match=r"a\.parquet: .*damaged.*checksum"):
        read_recording(path)


def test_sheets_are_read_like_text(acc, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def read(**sheets):
        book = openpyxl.Workbook()
        for title, text in sheets.items():
            sheet = book.create_sheet(title.replace("_", " "))
            for line in text.splitlines():
                sheet.append([cell.strip('"') for cell in line.split(",")])
        book.save(tmp_path / "a.xlsx")
        return read_recording(tmp_path / "a.xlsx")

    recording = read(Notes="Visit 3", Data=actilife() + table(None, acc))
    assert (recording.format, recording.start_time) == ("ActiLife", START)
    assert_allclose(recording.acceleration, acc)
    files = phyphox(acc)
    assert (
        len(read(Raw_Data=files["Accelerometer.csv"], Metadata_Time=files["meta/time.csv"]).acceleration)
        == 800
    )
    with pytest.raises(ValueError, match=r"2 sheets .*\['Left', 'Right'\]"):
        read(Left=table("x,y,z", acc), Right=table("x,y,z", acc))
