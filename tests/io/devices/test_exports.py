import gzip
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import read_recording
from sksamd.io.devices._axivity import _spread_packets
from tests.io.text import G, seconds, stamps, table

START = pd.Timestamp("2024-02-01 09:00")
AXES = "Accelerometer X,Accelerometer Y,Accelerometer Z"
UNIX_NS = START.value + np.arange(300) * 20_000_000


def actilife(date_format="M/d/yyyy", date="2/1/2024", epoch="00:00:00"):
    return (
        f"------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format {date_format} at 50 Hz "
        f"Filter Normal ------\nSerial Number: X1\nStart Time 09:00:00\nStart Date {date}\n"
        f"Epoch Period (hh:mm:ss) {epoch}\nCurrent Battery Voltage: 4,18     Mode = 12\n----------\n"
    )


def sensor_logger(values):
    return table("time,seconds_elapsed,z,y,x", UNIX_NS, seconds(), values[:, ::-1] * G)


def iso(pattern="%Y-%m-%d %H:%M:%S.%L"):
    return stamps(START, pattern)


EXPORTS = [
    ("ActiLife", lambda a: actilife() + table(AXES, a)),
    ("ActiLife", lambda a: actilife("dd/MM/yyyy", "01/02/2024") + table(None, a)),
    ("ActiLife", lambda a: actilife("yyyy-MM-dd", "2024-02-01") + table(None, iso(), a)),
    ("ActiLife", lambda a: actilife() + table(f"Timestamp,{AXES}", iso("%m/%d/%Y %H:%M:%S.%L"), a)),
    (
        "ActiLife",
        lambda a: (
            actilife("dd.MM.yyyy", "01.02.2024")
            + table(AXES, np.array([[f'"{v}"'.replace(".", ",") for v in row] for row in a]))
        ),
    ),
    (
        "GENEActiv",
        lambda a: (
            "Device Type,GENEActiv  \nSubject Notes,\0\0\0\n\nRange,-8 to 8\n\n"
            + table(None, iso("%Y-%m-%d %H:%M:%S:%L"), a, [0] * 300, [0] * 300, [31.6] * 300)
        ),
    ),
    ("OMGUI", lambda a: table(None, UNIX_NS / 1e9, a)),
    ("OMGUI", lambda a: table(None, iso(), a, a * 250)),
    (
        "Beiwe",
        lambda a: table("timestamp,UTC time,accuracy,x,y,z", UNIX_NS // 10**6, iso(), ["3"] * 300, a * G),
    ),
    ("Sensor Logger", sensor_logger),
]


@pytest.mark.usefixtures("parser")
@pytest.mark.parametrize(("name", "export"), EXPORTS)
def test_layouts_of_exports(name, export, acc, write):
    recording = read_recording(write(export(acc)))
    assert (recording.format, recording.fs, recording.start_time.tz_localize(None)) == (name, 50, START)
    assert_allclose(recording.acceleration, acc, atol=1e-12)


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", ","), ("\t", ".")])
@pytest.mark.parametrize("name", ["Acceleration {} (m/s^2)", "{} (m/s^2)"])
def test_phyphox(sep, decimal, name, acc, write):
    header = sep.join(f'"{cell}"' for cell in ["Time (s)", *map(name.format, "xyz")])
    cells = np.char.mod("%.9E", np.c_[seconds() + 0.008126, acc * G])
    recording = read_recording(write(table(header, cells, sep=sep).replace(".", decimal)))
    assert (recording.format, recording.unit, recording.fs) == ("phyphox", "m/s^2", 50)
    assert_allclose(recording.acceleration, acc, atol=1e-8)


def test_data_without_gravity_is_noticed(acc, write):
    free = acc - acc.mean(axis=0)
    with pytest.warns(UserWarning, match=r"walk\.csv: .*no gravity.*TotalAcceleration"):
        assert_allclose(read_recording(write(sensor_logger(free))).acceleration, free, atol=1e-12)
    with pytest.raises(ValueError, match=r"no gravity.*unit="):
        read_recording(write(table("time,x,y,z", seconds(), free)))


def test_the_table_with_gravity_is_taken_from_an_archive_or_a_folder(acc, tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("Accelerometer.csv", sensor_logger(acc - acc.mean(axis=0)))
        archive.writestr("TotalAcceleration.csv", sensor_logger(acc))
        archive.extractall(tmp_path / "export")
    for source in ("export.zip", "export"):
        assert_allclose(read_recording(tmp_path / source).acceleration, acc, atol=1e-12)
    with pytest.raises(ValueError, match="holds 0 CSV files"):
        read_recording(tmp_path)


@pytest.mark.parametrize("head", [actilife(epoch="00:01:00"), "Axis1,Axis2,Axis3\n"])
def test_epoch_counts_are_refused(head, write):
    with pytest.raises(ValueError, match=r"epoch counts.*Export the raw data"):
        read_recording(write(head + "12,40,7\n" * 50))


@pytest.mark.parametrize("rate", [98.9, 102.0])
def test_packets_of_a_slow_or_fast_axivity_are_spread_but_not_over_a_gap(rate):
    k = np.delete(np.arange(1200), np.s_[480:600])
    nanoseconds = np.rint(1e9 * (k // 120 * 120 / rate + k % 120 / 100)).astype(np.int64)
    _spread_packets(nanoseconds, 9)
    assert_allclose(nanoseconds / 1e9, k / rate, atol=1e-8)


def test_a_missing_extra_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "actfast", None)
    with pytest.raises(ImportError, match="'binary' extra"):
        read_recording(write("Device Identity\n", "walk.bin"))


def test_an_axivity_file_without_samples_is_refused(write):
    pytest.importorskip("actfast")
    with pytest.raises(ValueError, match=r"walk\.cwa: actfast found no samples"):
        read_recording(write(b"MD\xfc\x03".ljust(1024, b"\0"), "walk.cwa"))


class TestRealFiles:
    @pytest.fixture
    def devices(self, data_dir):
        return data_dir / "devices"

    @pytest.mark.usefixtures("parser")
    def test_actilife(self, devices):
        recording = read_recording(devices / "actilife_raw.csv.gz")
        with gzip.open(devices / "actilife_raw.csv.gz") as file:
            expected = np.loadtxt(file, delimiter=",", skiprows=11)
        expected[~expected.any(axis=1)] = np.nan
        assert (recording.fs, recording.start_time) == (100, pd.Timestamp("2019-09-17 18:40"))
        assert_allclose(recording.acceleration, expected, rtol=1e-15)
        with pytest.raises(ValueError, match="epoch counts"):
            read_recording(devices / "actilife_epoch_counts.csv")

    def test_gt3x_agrees_with_its_export(self, devices):
        pytest.importorskip("pygt3x")
        binary, text = (read_recording(devices / f"actilife_raw.{end}") for end in ("gt3x", "csv.gz"))
        assert (binary.fs, binary.start_time) == (text.fs, text.start_time)
        difference = binary.acceleration - text.acceleration[: len(binary.acceleration)]
        assert (np.abs(difference) < 1e-3).all(axis=1).sum() == 215_200

    @pytest.mark.usefixtures("parser")
    def test_geneactiv_export(self, devices):
        recording = read_recording(devices / "geneactiv_export.csv")
        lines = (devices / "geneactiv_export.csv").read_text().splitlines()[100:]
        present = recording.acceleration[~np.isnan(recording.acceleration[:, 0])]
        assert (recording.fs, recording.start_time) == (50, pd.Timestamp("2019-08-06 10:25:50"))
        assert len(recording.acceleration) == 1 + 168.48 * 50  # the last row is stamped 10:28:38:480
        assert_allclose(present, np.loadtxt(lines, delimiter=",", usecols=(1, 2, 3)), rtol=1e-15)

    def test_beiwe(self, devices):
        recording = read_recording(devices / "beiwe.csv")
        assert recording.start_time == pd.Timestamp("2020-02-25 18:18:31.262", tz="UTC")
        assert (recording.unit, round(recording.fs, 1)) == ("g", 10)
        assert np.isfinite(recording.acceleration).all()

    def test_axivity_runs_at_its_true_rate_and_agrees_with_omgui(self, devices):
        pytest.importorskip("actfast")
        binary, text = (read_recording(devices / name) for name in ("axivity_ax3.cwa", "omgui_unix_time.csv"))
        assert binary.fs == pytest.approx(98.9, abs=0.1)
        assert np.isfinite(binary.acceleration).all()
        assert abs(binary.start_time - text.start_time) < pd.Timedelta(milliseconds=1)
        assert np.median(np.abs(binary.acceleration[:200] - text.acceleration[:200])) < 0.01

    def test_a_damaged_axivity_block_is_a_gap(self, devices, write):
        pytest.importorskip("actfast")
        content = bytearray((devices / "axivity_ax3.cwa").read_bytes())
        content[20_000] ^= 1
        missing = np.flatnonzero(np.isnan(read_recording(write(bytes(content), "a.cwa")).acceleration[:, 0]))
        assert len(missing) == np.ptp(missing) + 1 == pytest.approx(120, abs=2)

    def test_geneactiv_binary(self, devices):
        raw = pytest.importorskip("actfast").read(devices / "geneactiv.bin")["timeseries"]["high_frequency"]
        recording = read_recording(devices / "geneactiv.bin")
        assert (recording.fs, recording.start_time) == (60, pd.Timestamp("2024-04-30 15:13:30"))
        assert_array_equal(recording.acceleration, raw["acceleration"])

    @pytest.mark.parametrize("name", ["axivity_ax3.cwa", "geneactiv.bin", "actilife_raw.gt3x"])
    @pytest.mark.parametrize("end", [1500, -100])
    def test_truncated_binary_files_are_refused(self, name, end, devices, write):
        pytest.importorskip("pygt3x" if name.endswith("gt3x") else "actfast")
        with pytest.raises(ValueError, match=f"{name}: .*truncated"):
            read_recording(write((devices / name).read_bytes()[:end], name))
