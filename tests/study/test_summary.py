import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksamd.study._outputs import csv_bytes
from sksamd.study._summary import summarise_days


def detection(n_seconds, spans, gap=slice(0)):
    """Tables with a bout for each (start, end, cadence)."""
    cadence = np.full(n_seconds, np.nan)
    for start, end, rate in spans:
        cadence[start:end] = rate
    walking = pd.array(~np.isnan(cadence), dtype="boolean")
    walking[gap] = pd.NA
    seconds = pd.DataFrame({"time_s": np.arange(n_seconds), "walking": walking, "cadence_hz": cadence})
    bouts = [(start, round(cadence[start:end].sum())) for start, end, _ in spans]
    return seconds, pd.DataFrame(bouts, columns=["start_s", "steps"])


def rows(tables, start):
    return [tuple(day.values()) for day in summarise_days(*tables, start)]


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
        summarise_days(*tables, pd.Timestamp("2024-01-02") - pd.Timedelta(before_midnight, "s"))
    )
    assert (days["steps"].sum(), days["bouts"].sum()) == (tables[1]["steps"].sum(), len(bouts))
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
