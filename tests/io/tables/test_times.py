import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import read_recording
from sksamd.io.tables import parse_stamps
from tests.io.text import seconds, stamps, table

K = np.arange(300)
UNIX_S = 1_715_936_400
UTC_START = pd.Timestamp("2024-05-17 09:00", tz="UTC")


@pytest.mark.parametrize(
    ("times", "time_format", "start"),
    [
        (K / 50 + 12, "s", None),
        (K * 20, "ms", None),
        (K / 50 / 86400, "days", None),
        (K * 20_000, "us", None),
        (K * 20_000_000, "ns", None),
        (K * 20_000 + 1_700_000_000, "us", None),  # counters since power-on, as large as a Unix time
        (K * 20_000_000 + 1_700_000_000_000_000, "ns", None),
        (UNIX_S + K / 50, "s", UTC_START),
        (UNIX_S * 10**3 + K * 20, "ms", UTC_START),
        (UNIX_S * 10**6 + K * 20_000, "us", UTC_START),
        (UNIX_S * 10**9 + K * 20_000_000, "ns", UTC_START),
        (45429.375 + K / 50 / 86400, "excel", UTC_START.tz_localize(None)),
        (739389.375 + K / 50 / 86400, "matlab", UTC_START.tz_localize(None)),
    ],
)
def test_unit_and_origin_of_numbers(times, time_format, start, acc, write):
    recording = read_recording(write(table("time,x,y,z", times, acc)))
    assert (recording.time_format, recording.start_time) == (time_format, start)
    assert recording.fs == pytest.approx(50, rel=1e-5)
    assert_allclose(recording.acceleration, acc, atol=1e-3)


@pytest.mark.usefixtures("parser")
@pytest.mark.parametrize(
    ("pattern", "zone"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", None),
        ("%Y-%m-%d %H:%M:%S:%L", None),
        ("%Y/%m/%d %H:%M:%S,%L", None),
        ("%Y%m%d %H:%M:%S.%L", None),
        ("%d.%m.%y %H:%M:%S.%L", None),
        ("%d/%m/%Y %H:%M:%S.%L", None),
        ("%m/%d/%Y %I:%M:%S.%L %p", None),
        ("%d-%b-%Y %H:%M:%S.%L", None),
        ("%B %d, %Y %H:%M:%S.%L", None),
        ("%Y-%m-%d;%H:%M:%S.%L", None),
        ("%d %b %Y;%H:%M:%S.%L", None),
        ("%Y-%m-%d %H:%M:%S", None),
        ("%Y-%m-%dT%H:%M:%S.%LZ", "UTC"),
        ("%Y-%m-%dT%H:%M:%S.%L-04:00", "Etc/GMT+4"),
        ("%Y-%m-%d %H:%M:%S.%L +0530", "Asia/Kolkata"),
    ],
)
def test_spellings_of_dates_across_midnight(pattern, zone, acc, write):
    start = "2024-05-31 23:59:57.400"
    header = "Date;Time;x;y;z" if ";" in pattern else "Time;x;y;z"
    recording = read_recording(write(table(header, stamps(start, pattern), acc, sep=";")))
    assert (recording.fs, recording.start_time) == (50, pd.Timestamp(start, tz=zone))
    assert_allclose(recording.acceleration, acc, rtol=1e-15)


@given(
    st.lists(st.datetimes(pd.Timestamp("1971-01-01"), pd.Timestamp("2100-01-01")), min_size=1, max_size=30)
)
def test_ragged_stamps_agree_with_pandas(times):
    text = [
        f"{t.month}/{t.day}/{t.year} {t.hour}:{t:%M:%S}" + f".{t:%f}".rstrip("0").rstrip(".") for t in times
    ]
    expected = pd.DatetimeIndex(times).as_unit("ns").asi8
    assert_array_equal(parse_stamps(np.array(text, dtype=np.bytes_), "monthfirst"), expected)


def test_a_change_of_offset_is_no_jump(acc, write):
    times = pd.date_range("2024-10-27 00:59:57", periods=300, freq="20ms", tz="UTC").tz_convert(
        "Europe/Paris"
    )
    recording = read_recording(write(table("time,x,y,z", [time.isoformat() for time in times], acc)))
    assert recording.start_time == times[0]
    assert_array_equal(recording.acceleration, acc)


def test_times_of_day_wrap_at_midnight(acc, write):
    recording = read_recording(write(table("time,x,y,z", stamps("2024-05-31 23:59:57", "%H:%M:%S.%L"), acc)))
    assert (recording.fs, recording.start_time, len(recording.acceleration)) == (50, None, 300)


def test_a_spreadsheets_minutes_and_tenths_wrap_at_the_hour(acc, write):
    times = [stamp[:-2] for stamp in stamps("2024-05-31 10:59:57", "%M:%S.%L")]
    recording = read_recording(write(table("time,x,y,z", times, acc)))
    assert (recording.fs, recording.start_time) == (50, None)
    assert_allclose(recording.acceleration, acc)


def test_an_ambiguous_date_needs_a_choice(acc, write):
    path = write(table("time,x,y,z", stamps("2024-02-01 09:00", "%d/%m/%Y %H:%M:%S.%L"), acc))
    with pytest.raises(ValueError, match=r"01/02/2024 .* is ambiguous.*'dayfirst'"):
        read_recording(path)
    assert read_recording(path, time_format="dayfirst").start_time == pd.Timestamp("2024-02-01 09:00")
    assert read_recording(path, time_format="monthfirst").start_time == pd.Timestamp("2024-01-02 09:00")


def test_a_strptime_pattern_reads_any_other_spelling(acc, write):
    pattern = "%Y%m%dT%H%M%S.%f"
    path = write(table("time,x,y,z", stamps("2024-02-01 09:00", pattern), acc))
    with pytest.raises(ValueError, match=r"row 2, .*strptime"):
        read_recording(path)
    assert read_recording(path, time_format=pattern).start_time == pd.Timestamp("2024-02-01 09:00")


@pytest.mark.parametrize("times", [seconds(fs=9), seconds(fs=5), K, UNIX_S + 15 * K, 200 * K])
def test_a_rate_below_10_hz_is_refused(times, acc, write):
    with pytest.raises(ValueError, match=r"walk\.csv: .*at least 10 Hz"):
        read_recording(write(table("time,x,y,z", times, acc)))


def test_a_true_9_8_hz_passes(acc, write):
    assert read_recording(write(table("time,x,y,z", seconds(fs=9.8).round(3), acc))).fs == 9.8


def test_a_unit_in_the_name_or_from_the_caller_beats_the_guess(acc, write):
    assert read_recording(write(table("time (ms),x,y,z", K, acc))).fs == 1000
    assert read_recording(write(table("time,x,y,z", K, acc)), time_format="ms").fs == 1000
