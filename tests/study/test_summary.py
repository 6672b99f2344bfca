import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksamd import Detection
from sksamd.study._outputs import csv_bytes
from sksamd.study._summary import summarise_days


def detection(n_seconds, spans, gap=slice(0), running=(), worn=slice(None)):
    """A bout for each (start, end, cadence), and steps at the times `running`."""
    cadence, bouts, steps = np.full(n_seconds, np.nan), [], [(time, "running") for time in running]
    for start, end, rate in spans:
        cadence[start:end] = rate
        counted = np.append(0, cadence[start:end].cumsum())
        times = np.interp(np.arange(0.5, counted[-1], 1), counted, np.arange(start, end + 1))
        bouts.append((start, end, len(times)))
        steps += [(time, "walking") for time in times]
    walking = pd.array(~np.isnan(cadence), dtype="boolean")
    walking[gap] = pd.NA
    seconds = pd.DataFrame({"time_s": np.arange(n_seconds), "walking": walking, "cadence_hz": cadence})
    seconds["worn"] = seconds.index.isin(seconds.index[worn]) & seconds["walking"].notna()
    bouts = pd.DataFrame(np.reshape(bouts, (-1, 3)), columns=["start_s", "end_s", "steps"])
    return Detection(seconds, bouts, pd.DataFrame(sorted(steps), columns=["time_s", "gait"]))


def rows(found, start, columns=slice(6)):
    return [tuple(day.values())[columns] for day in summarise_days(found, start)]


def test_wear_running_and_peak_cadence():
    # Two steps a second across one turn of the clock's minute, then a run of 170 steps within another minute.
    found = detection(24 * 3600, [(0, 60, 2)], running=np.linspace(91, 149, 170), worn=slice(36000 + 59 * 60))
    assert rows(found, pd.Timestamp("2024-05-17 13:59:30"), slice(6, None)) == [
        (600.5, True, 170, 170, round((170 + 60 + 60) / 30, 1)),
        (58.5, False, 0, 0, 0),
    ]


def test_a_bout_over_midnight_is_split_by_its_cadence():
    tables = detection(240, [(0, 30, 2), (60, 180, np.repeat([1.5, 2], 60))], gap=slice(210, None))
    assert rows(tables, pd.Timestamp("2024-02-29 23:58")) == [
        ("2024-02-29", 2, 1.5, 2, 150, 1.667),
        ("2024-03-01", 1.5, 1, 0, 120, 2),
    ]
    assert rows(tables, None) == [(None, 3.5, 2.5, 2, 270, 1.8)]


def test_days_follow_the_local_clock_and_may_be_empty():
    start = pd.Timestamp("2024-10-26 23:00", tz="Europe/Paris")  # the next day has 25 hours
    days = rows(detection(51 * 3600, [], gap=slice(26 * 3600, 50 * 3600)), start)
    assert [day[1] for day in days] == [60, 1500, 0, 60]
    assert {day[2:] for day in days} == {(0, 0, 0, None)}


@given(st.lists(st.tuples(st.integers(5, 40), st.floats(1.1, 2.9)), max_size=6), st.integers(1, 299))
def test_the_days_add_up_to_the_bouts(bouts, before_midnight):
    tables = detection(300, [(50 * i, 50 * i + length, rate) for i, (length, rate) in enumerate(bouts)])
    days = pd.DataFrame(
        summarise_days(tables, pd.Timestamp("2024-01-02") - pd.Timedelta(before_midnight, "s"))
    )
    assert (days["steps"].sum(), days["bouts"].sum()) == (tables.bouts["steps"].sum(), len(bouts))
    assert days["walking_minutes"].sum() == pytest.approx(sum(length for length, _ in bouts) / 60, abs=0.002)


def test_text_cannot_become_a_formula_and_numbers_keep_their_sign():
    names = ["=1+1", "+a", "-a", "@a", " =a", "\ta", "a;=b", "a-b=c"]
    table = pd.read_csv(io.BytesIO(csv_bytes(pd.DataFrame({"name": names, "number": -1.5}))))
    assert table["name"].tolist() == ["'=1+1", "'+a", "'-a", "'@a", "' =a", "'\ta", "a;'=b", "a-b=c"]
    assert (table["number"] == -1.5).all()


def test_times_are_written_in_one_width_with_their_offsets():
    times = pd.date_range("2024-10-27 00:59:59.5", periods=2, freq="500ms", tz="UTC").tz_convert(
        "Europe/Paris"
    )
    assert csv_bytes(pd.DataFrame({"time": times})).decode().splitlines()[1:] == [
        "2024-10-27 02:59:59.500+02:00",
        "2024-10-27 02:00:00.000+01:00",
    ]
