import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import read_recording
from sksamd.io import Request, open_samples
from tests.io.text import G, seconds, stamps, table

START = pd.Timestamp("2024-02-01 09:00")
AXES = "Accelerometer X,Accelerometer Y,Accelerometer Z"
K = np.arange(300)
UNIX_NS = START.value + K * 20_000_000


def actilife(date_format="M/d/yyyy", date="2/1/2024", epoch="00:00:00"):
    return (
        f"------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format {date_format} at 50 Hz "
        f"Filter Normal ------\nSerial Number: X1\nStart Time 09:00:00\nStart Date {date}\n"
        f"Epoch Period (hh:mm:ss) {epoch}\nCurrent Battery Voltage: 4,18     Mode = 12\n----------\n"
    )


def sensor_logger(values):
    return table("time,seconds_elapsed,z,y,x", UNIX_NS, seconds(), values[:, ::-1] * G)


def empatica(counts, start="1706778000.000000", rate="32.000000"):
    return table(f"{start}, {start}, {start}\n{rate}, {rate}, {rate}", counts)


def xsens(counter, ticks, values, rate=50):
    preamble = "// Start Time: Unknown\n" + (f"// Update Rate: {rate}.0Hz\n" if rate else "")
    return preamble + table(
        "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z", counter, ticks, values * G, sep="\t"
    )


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
    ("Sensor Logger", lambda a: sensor_logger(a / G)),  # an iPhone's uncalibrated acceleration
    ("ActiLife", lambda a: actilife("yy/MM/dd", "24/02/01") + table(None, iso("%y/%m/%d %H:%M:%S.%L"), a)),
    ("ActiLife", lambda a: actilife() + table("Axis1,Axis2,Axis3", a)),
    ("Empatica E4", lambda a: empatica(a * 64, "1706778000.000000", "50.000000")),
    ("Empatica E4", lambda a: table('"1,706778E+09";1706778000;1706778000\n50;50;50', a * 64, sep=";")),
    ("Empatica E4", lambda a: empatica(a * 64, "2024-02-01 09:00:00", "50.0")),
    (
        "Xsens",
        lambda a: (
            "sep=,\nDeviceTag:,1\nOutputRate:,50Hz\nStartTime: ,2024-02-01_09:00:00_000 CET\n\n"
            + table(
                "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z",
                K,
                (2**32 - 10**6 + K * 20_000) % 2**32,
                a * G,
            )
        ),
    ),
    (
        "Shimmer",
        lambda a: table(
            '"sep=,"\nS_1_Timestamp_Unix_CAL,'
            + "".join(f"S_1_Accel_{kind}_{axis}_CAL," for kind in ("LN", "WR") for axis in "XYZ")
            + "\nms,"
            + "m/(s^2)," * 6,
            np.char.mod("%.12E", UNIX_NS / 1e6),
            a.clip(max=1) * G,
            a * G,
            [""] * 300,
        ),
    ),
    (
        "Polar",
        lambda a: table(
            "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
            np.repeat(iso("%Y-%m-%dT%H:%M:%S.%L")[::30], 30),
            834_363_823_499_951_360 + K * 20_000_000,
            a * 1000,
            sep=";",
        ),
    ),
    (
        "MetaMotion",
        lambda a: table(
            "epoc (ms),timestamp (+0100),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
            UNIX_NS // 10**6,
            iso("%Y-%m-%dT%H.%M.%S.%L"),
            seconds(),
            a,
        ),
    ),
    (
        "SensorLog",
        lambda a: table(
            "loggingTime(txt),locationTimestamp_since1970(s),accelerometerTimestamp_sinceReboot(s),"
            + ",".join(
                f"{kind}Acceleration{axis}(G)" for kind in ("accelerometer", "motionUser") for axis in "XYZ"
            ),
            stamps(START, "%Y-%m-%d %H:%M:%S.%L +0200", step_ms=21),
            UNIX_NS / 1e9 - 9,
            62_608 + seconds(),
            a,
            a - 1,
        ),
    ),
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


def test_physics_toolbox_gives_the_axes_with_gravity(acc, write):
    path = write("\n" + table("time,ax,ay,az,gFx,gFy,gFz,", seconds(), acc - 1, acc, [""] * 300))
    assert_allclose(read_recording(path).acceleration, acc)
    assert_allclose(read_recording(path, columns=["ax", "ay", "az"], unit="g").acceleration, acc - 1)


@pytest.mark.usefixtures("parser")
@pytest.mark.parametrize("with_ticks", [False, True])
@pytest.mark.parametrize("rate", [50, None])
def test_packets_that_xsens_skips_are_missing_also_where_its_counter_wraps(with_ticks, rate, acc, write):
    k = np.delete(K, np.s_[100:140])
    path = write(xsens((65_420 + k) % 2**16, k * 200 if with_ticks else [""] * 260, acc[k], rate))
    recording = read_recording(path, fs=None if rate or with_ticks else 50)
    acc[100:140] = np.nan
    assert recording.fs == 50
    assert_allclose(recording.acceleration, acc)


def test_a_makers_names_may_be_in_any_case(acc, write):
    assert read_recording(write(xsens(K, K * 200, acc).upper())).fs == 50


def test_a_counter_that_runs_backwards_is_refused(acc, write):
    with pytest.raises(ValueError, match="row 204, time runs backwards"):
        read_recording(write(xsens(K % 200, [""] * 300, acc)))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (lambda a: xsens(K, K * 400, a), {}, "states 50 Hz, but its times show 25 Hz"),
        (lambda a: xsens(K + 7 * (K > 99), K * 200, a), {}, "skips 7 samples .* row 104"),
        (lambda a: actilife() + table(AXES, a), {"fs": 100}, "states 50 Hz.*fs=100"),
        (lambda a: actilife(date="2/9/2024") + table(None, iso(), a), {}, "start at 2024-02-09"),
        (lambda a: "Sampling rate (Hz): 100\n" + table("t,x,y,z", seconds(), a), {}, "states 100 Hz"),
        (lambda a: table("x,y,z\n0,0,1\n0,0,3e7", np.tile(a, (4, 1))), {"fs": 50}, r"3e\+07 g after 0\.02 s"),
        (lambda a: table("t,x,y,z", seconds(fs=100) / 60, a), {}, "6000 Hz, which is more than worn"),
        (lambda a: table("t,x,y,z", stamps("2150-01-01", "%F %T.%L"), a), {}, "in the future, on 2150"),
    ],
)
def test_what_a_file_states_is_checked(text, options, message, acc, write):
    with pytest.warns(UserWarning, match=rf"walk\.csv: .*{message}"):
        read_recording(write(text(acc)), **options)


def test_a_stated_rate_times_the_rows_or_settles_their_unit(acc, write):
    assert read_recording(write("# fs = 12,5 Hz\n" + table("x,y,z", acc))).fs == 12.5
    assert read_recording(write("Sample rate: 1000 Hz\n" + table("t,x,y,z", K, acc))).fs == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda a: empatica(a * 64, rate="3200000"), "rate of 3.2e\\+06 Hz, which no sensor has"),
        (lambda a: empatica(a * 64, start="91706778000"), "year 4876"),
        (lambda a: empatica(a * 640), "should be g"),
        (lambda a: table("t,x,y,z", seconds() / 3600, a), "1.8e\\+05 Hz, which no sensor has.*'h'"),
        (lambda a: table("Phone timestamp,sensor timestamp [ns],X [G],Y [G],Z [G]", iso(), K, a), "ACC file"),
    ],
)
def test_what_no_accelerometer_could_give_is_refused(text, message, acc, write):
    with pytest.raises(ValueError, match=message):
        read_recording(write(text(acc)))


@pytest.mark.parametrize("head", [actilife(epoch="00:01:00"), "Axis1,Axis2,Axis3\n"])
def test_epoch_counts_are_refused(head, write):
    with pytest.raises(ValueError, match=r"epoch counts.*Export the raw data"):
        read_recording(write(head + "12,40,7\n" * 50))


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

    def test_gt3x_agrees_with_its_export_which_repeats_the_last_sample_in_idle_sleep(self, devices):
        binary, text = (read_recording(devices / f"actilife_raw.{end}") for end in ("gt3x", "csv.gz"))
        assert (binary.fs, binary.start_time) == (text.fs, text.start_time)
        assert np.isfinite(binary.acceleration).all(axis=1).sum() == 33_000
        difference = pd.DataFrame(binary.acceleration).ffill() - text.acceleration[: len(binary.acceleration)]
        assert (np.abs(difference) < 1e-3).all(axis=1).sum() == 215_300  # all that are not zero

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
        binary, text = (read_recording(devices / name) for name in ("axivity_ax3.cwa", "omgui_unix_time.csv"))
        assert binary.fs == pytest.approx(98.9, abs=0.1)
        assert np.isfinite(binary.acceleration).all()
        assert abs(binary.start_time - text.start_time) < pd.Timedelta(milliseconds=1)
        assert np.median(np.abs(binary.acceleration[:200] - text.acceleration[:200])) < 0.01

    @pytest.mark.parametrize("name", ["axivity_ax3.cwa", "geneactiv.bin"])
    def test_values_are_those_of_an_independent_reader(self, name, devices):
        raw = pytest.importorskip("actfast").read(devices / name)["timeseries"]["high_frequency"]
        with open_samples(devices / name, Request()) as samples:
            assert_array_equal(samples.values, raw["acceleration"])
            assert samples.timeline.start.value == pytest.approx(raw["datetime"][0], abs=1000)
            assert_allclose(samples.timeline.seconds, (raw["datetime"] - raw["datetime"][0]) / 1e9, atol=0.02)
