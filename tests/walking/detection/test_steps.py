import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import Detection, Recording, WalkingDetector
from sksamd.walking.detection._bouts import best_spans
from tests.walking.gaits import gait, stepping

TRUNK = WalkingDetector.pretrained("trunk")
STILL = np.array([0.0, 0.6, 0.8])


def walk_and_run():
    running = 3.5 * (gait(90, 25, 2.8, "trunk", [(40, 60)]) - [0, 0, 1])
    return gait(90, 25, 1.8, "trunk", [(10, 30), (70, 85)]) + running


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=9), st.sampled_from([0.5, 2.5, 6]))
def test_the_spans_are_the_best_of_all(gains, cost):
    def worth(inside):
        return np.dot(gains, inside) - cost * np.abs(np.diff(inside)).sum()

    found = np.zeros(len(gains))
    for start, stop in best_spans(np.array(gains, float), cost):
        found[start:stop] = 1
    assert worth(found) == max(map(worth, itertools.product([0, 1], repeat=len(gains))))


@pytest.mark.parametrize("place", ["trunk", "any"])
@pytest.mark.parametrize("cadence_hz", [1.1, 1.5, 2])
def test_each_step_is_timed(place, cadence_hz):
    steps = 5 + np.cumsum(np.random.default_rng(0).normal(1, 0.04, 60)) / cadence_hz
    found = WalkingDetector.pretrained(place).detect(stepping(steps, steps[-1] + 6, 50), 50).steps["time_s"]
    assert len(found) == pytest.approx(60, abs=2)
    assert np.abs(found.to_numpy() - steps[2:-2, np.newaxis]).min(axis=1).max() < 0.08


@pytest.mark.parametrize(("break_s", "n_bouts"), [(2.8, 1), (4, 2)])
def test_a_break_as_short_as_a_turn_stays_in_its_bout_and_has_no_steps(break_s, n_bouts):
    there = 5 + 0.55 * np.arange(16)
    back = there[-1] + break_s + 0.55 * np.arange(16)
    found = TRUNK.detect(stepping(np.concatenate([there, back]), 32, 50), 50)
    assert len(found.bouts) == n_bouts
    assert not found.steps["time_s"].between(there[-1] + 0.7, back[0] - 0.7).any()


@pytest.mark.parametrize("spread", [0.01, 0.04, 0.08])
def test_the_variability_of_strides_is_near_the_true_one(spread):
    steps = 5 + 0.56 * np.cumsum(np.random.default_rng(0).normal(1, spread, 150))
    (found,) = TRUNK.detect(stepping(steps, 96, 50), 50).bouts["stride_time_cv"]
    strides = steps[2:] - steps[:-2]
    assert found == pytest.approx(strides.std() / strides.mean(), rel=0.3, abs=0.006)


def test_a_bout_of_six_steps_is_found_only_if_asked_for():
    errand = stepping(10 + 0.6 * np.arange(6), 25, 50)
    assert TRUNK.detect(errand, 50, min_steps=4).bouts["steps"].tolist() == [pytest.approx(6, abs=1)]
    assert TRUNK.detect(errand, 50).steps.empty


def test_running_has_steps_but_no_bout():
    found = TRUNK.detect(Recording(walk_and_run(), 25, "2024-05-17 09:00"))
    steps, running = found.steps, found.steps["gait"] == "running"
    assert list(steps) == ["time_s", "gait", "bout", "time"]
    assert list(found.seconds)[-3:] == ["time", "running", "worn"]
    assert list(found.bouts)[-3:] == ["start_time", "end_time", "stride_time_cv"]
    assert running.sum() == pytest.approx(56, abs=2) and steps["time_s"][running].between(39.5, 60.5).all()
    assert found.seconds["running"][41:59].all() and not found.seconds["walking"][32:68].any()
    assert_array_equal(steps["bout"].isna(), running)
    assert steps.groupby("bout").size().tolist() == found.bouts["steps"].tolist()
    assert_allclose((steps["time"] - found.seconds["time"][0]).dt.total_seconds(), steps["time_s"])
    assert f"{running.sum()} running steps" in repr(found)


def test_a_long_walk_neither_loses_nor_doubles_a_step_where_tiles_meet():
    steps = np.arange(5, 1000, 0.5)
    found = TRUNK.detect(stepping(steps, 1005, 24.7), 24.7)
    assert len(found.bouts) == 1
    assert_allclose(np.diff(found.steps["time_s"])[3:-3], 0.5, atol=0.03)


def lying(minutes, noise_g=0.004, fs=10):
    return np.random.default_rng(0).normal(STILL, noise_g, (60 * minutes * fs, 3))


@pytest.mark.parametrize(("fs", "noise_g"), [(10, 0), (10, 0.006), (50, 0.012)])
def test_an_hour_on_a_table_is_not_wear(fs, noise_g):
    walk = gait(120, fs)
    worn = TRUNK.detect(
        np.vstack([walk, lying(70, noise_g, fs), walk, lying(50, noise_g, fs), walk]), fs
    ).seconds["worn"]
    assert_array_equal(np.flatnonzero(~worn), np.arange(120, 120 + 70 * 60))


def test_a_sleeper_who_turns_now_and_then_wears_it():
    night = lying(150)
    night[np.arange(len(night)) // (40 * 600) % 2 == 1] += [0.1, -0.1, 0.06]
    assert TRUNK.detect(night, 10).seconds["worn"].all()


def test_a_gap_is_neither_worn_nor_counted_towards_the_hour():
    table = lying(100)
    table[6000:12000] = np.nan
    worn = TRUNK.detect(table, 10).seconds["worn"]
    assert worn.isna().sum() == 600 and not worn.any()
    table[6000:40000] = np.nan
    assert TRUNK.detect(table, 10).seconds["worn"].all()


def test_a_detection_without_steps_still_loads_prints_and_plots():
    found = TRUNK.detect(walk_and_run(), 25)
    old = Detection(found.seconds.iloc[:, :4], found.bouts.iloc[:, :5])
    del vars(old)["steps"]
    loaded = pickle.loads(pickle.dumps(old))
    pd.testing.assert_frame_equal(loaded.steps, found.steps[:0])
    assert "2 bouts" in repr(loaded)
    loaded.plot(pytest.importorskip("matplotlib.figure").Figure().subplots())


def test_the_plot_shows_steps_once_it_is_zoomed_in():
    found = TRUNK.detect(np.tile(walk_and_run(), (3, 1)), 25)
    ax = found.plot(pytest.importorskip("matplotlib.figure").Figure().subplots())
    assert not len(ax.lines[-1].get_xdata())
    ax.set_xlim(20, 50)
    assert_array_equal(ax.lines[-1].get_xdata(), found.steps.query("20 <= time_s <= 50")["time_s"])


@pytest.mark.parametrize(
    ("start", "first", "hour"),
    [(pd.Timestamp("2024-03-30 12:00", tz="Europe/Paris"), "Sat 30 Mar", 19), (None, "Day 1", 6)],
)
def test_days_are_plotted_as_rows_by_the_wall_clock(start, first, hour):
    days = np.tile(STILL, (50 * 36000, 1))
    days[30 * 36000 :][:1200] = gait(120, 10, place="trunk")
    ax = TRUNK.detect(Recording(days, 10, start)).plot(
        pytest.importorskip("matplotlib.figure").Figure().subplots()
    )
    assert [label.get_text() for label in ax.get_yticklabels()][::3] == [first]
    (bars,) = (bars for bars in ax.collections if bars.get_label() == "walking")
    assert_allclose(
        bars.get_paths()[0].get_extents().get_points(), [[hour, 0.55], [hour + 1 / 30, 1.45]], atol=0.002
    )
