import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_limits

from sksamd import Recording, WalkingDetector, read_recording
from tests.walking.gaits import SHAPES, gait

BOUTS = [(12.3, 24.6), (40, 101.5), (130.8, 150)]
WALK = gait(170, 25, bouts=BOUTS) + np.random.default_rng(0).normal(0, 0.005, (4250, 3))
WRIST = WalkingDetector.pretrained("wrist")


def edges(detection):
    return detection.bouts[["start_s", "end_s"]].to_numpy()


def assert_same(left, right):
    assert_frame_equal(left.seconds, right.seconds, check_exact=True)
    assert_frame_equal(left.bouts, right.bouts, check_exact=True)
    assert_frame_equal(left.steps, right.steps, check_exact=True)


@pytest.mark.parametrize("place", SHAPES)
@pytest.mark.parametrize(("fs", "cadence"), [(9.8, 1.8), (30, 1.25), (98.9, 2.1)])
def test_edges_cadence_and_steps(place, fs, cadence):
    found = WalkingDetector.pretrained(place).detect(gait(170, fs, cadence, place, BOUTS).clip(-2, 2), fs)
    assert_allclose(edges(found), BOUTS, atol=0.8)
    assert_allclose(found.bouts["steps"], cadence * np.diff(BOUTS)[:, 0], atol=2)
    assert_allclose(found.seconds["cadence_hz"].dropna(), cadence, rtol=0.05)
    assert len(found.seconds) == 170


def test_a_stop_of_three_seconds_ends_a_bout():
    bouts = [(5, 20), (23, 35), (38, 55)]
    assert_allclose(edges(WRIST.detect(gait(60, 25, bouts=bouts), 25)), bouts, atol=0.6)


@pytest.mark.parametrize("place", SHAPES)
@pytest.mark.parametrize("size_g", [(0, 0, 0.1), (0, 0, 0.4), (0.1, 0.1, 0.3), (0.3, 0.3, 0.3)])
def test_shaking_without_a_rhythm_is_not_walking(place, size_g):
    shaking = np.random.default_rng(0).normal([0, 0, 1], size_g, (3000, 3))
    assert WalkingDetector.pretrained(place).detect(shaking, 25).bouts.empty


@pytest.mark.parametrize("place", ["wrist", "trunk"])
def test_the_ends_of_a_jog_are_not_walks_but_a_brisk_walk_is(place):
    detector = WalkingDetector.pretrained(place)
    jog = 3 * gait(80, 25, 2.5, place, [(20, 60)]) - [0, 0, 2]
    assert detector.detect(jog, 25).bouts.empty
    assert_allclose(edges(detector.detect(gait(50, 25, 2.35, place, [(20, 29)]), 25)), [(20, 29)], atol=1)


def test_a_bout_needs_its_steps():
    assert len(WRIST.detect(WALK, 25, min_steps=30).bouts) == 2
    assert WRIST.detect(gait(40, 25, bouts=[(20, 23)]), 25).bouts.empty


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_a_gap_is_unknown_ends_the_bout_and_reaches_no_further(filler):
    broken = WALK.copy()
    broken[1512:1630] = filler
    whole, found = WRIST.detect(WALK, 25), WRIST.detect(broken, 25)
    assert_array_equal(np.flatnonzero(found.seconds["walking"].isna()), np.arange(60, 66))
    assert found.seconds.loc[60:65, ["probability", "cadence_hz"]].isna().all(axis=None)
    assert_allclose(edges(found)[1:3], [(40, 60), (66, 101.5)], atol=0.5)
    far = np.r_[:45, 81:170]
    assert_frame_equal(found.seconds.iloc[far], whole.seconds.iloc[far], check_exact=True)


@pytest.mark.parametrize("filler", [np.nan, 0])
@pytest.mark.parametrize("fs", [9.8, 25, 100])
def test_scattered_lost_samples_change_little_in_any_chunks(fs, filler):
    whole = gait(170, fs, bouts=BOUTS)
    holed = whole.copy()
    holed[::37] = holed[-1] = filler
    found, expected = WRIST.detect(holed, fs), WRIST.detect(whole, fs)
    assert found.seconds["walking"].notna().all()
    assert_allclose(found.bouts, expected.bouts, atol=1)
    assert_same(found, WRIST.detect(holed, fs, chunk_s=1))
    assert_array_equal(holed[0], [filler] * 3)


@pytest.mark.parametrize("first", [5989, 5990, 5995, 5999, 6000])
@pytest.mark.parametrize(("length", "n_bouts"), [(10, 3), (11, 4)])
def test_a_tenth_of_a_second_is_bridged_wherever_chunks_are_cut(first, length, n_bouts):
    holed = gait(170, 100, bouts=BOUTS)
    holed[first : first + length] = np.nan
    found = WRIST.detect(holed, 100, chunk_s=60)
    assert (len(found.bouts), found.seconds["walking"].isna().any()) == (n_bouts, n_bouts == 4)
    assert_same(found, WRIST.detect(holed, 100))


def test_scattered_gaps_are_warned_of_and_long_ones_are_not():
    seconds = np.arange(len(WALK))[:, np.newaxis] / 25
    with pytest.warns(UserWarning, match="leave 100% of the recorded time unknown"):
        assert WRIST.detect(np.where(seconds % 3 < 0.2, np.nan, WALK), 25).bouts.empty
    WRIST.detect(np.where((seconds + 0.5) % 30 < 20, np.nan, WALK), 25)


@pytest.mark.filterwarnings("ignore:Scattered gaps")
@settings(max_examples=10)
@given(st.integers(1, 200), st.lists(st.tuples(st.integers(0, 4250), st.integers(1, 200)), max_size=12))
def test_chunks_change_nothing_and_the_tables_agree(chunk_s, gaps):
    broken = WALK.copy()
    for start, length in gaps:
        broken[start : start + length, start % 3] = np.nan
    found = WRIST.detect(broken, 24.7)
    assert_same(found, WRIST.detect(broken, 24.7, chunk_s=chunk_s, n_jobs=2))
    seconds, middles = found.seconds, found.seconds["time_s"].to_numpy()[:, np.newaxis] + 0.5
    inside = ((edges(found)[:, 0] <= middles) & (middles <= edges(found)[:, 1])).any(axis=1)
    assert_array_equal(seconds["walking"].fillna(False).to_numpy(bool), inside)
    assert_array_equal(seconds["cadence_hz"].notna(), inside)
    assert_array_equal(seconds["probability"].isna(), seconds["walking"].isna())
    assert (np.diff(edges(found).ravel()) > 0).all() and (found.bouts["steps"] >= 8).all()


def test_blas_threads_change_nothing():
    found = []
    for count in (1, 2):
        with threadpool_limits(count):
            found.append(WRIST.detect(np.tile(WALK, (3, 1)), 25))
    assert_same(*found)


def test_threads_can_share_a_detector():
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(lambda _: WRIST.detect(WALK, 25), range(3)):
            assert_same(found, WRIST.detect(WALK, 25))


@pytest.mark.parametrize("n_times", [0, 1, 13, 60, 300])
@pytest.mark.parametrize("row", [(0, 0, 1), (0, 0, 0), (np.nan,) * 3])
def test_no_walking_gives_the_usual_columns(n_times, row):
    usual = WRIST.detect(Recording(WALK, 25, "2024-01-01"))
    found = WRIST.detect(Recording(np.tile(row, (n_times, 1)), 25, "2024-01-01"))
    assert_frame_equal(found.bouts, usual.bouts[:0])
    assert_frame_equal(found.seconds[:0], usual.seconds[:0])
    assert not found.seconds["walking"].any()
    assert (found.seconds["walking"].isna() == (row[2] != 1)).all()


def test_clock_times_cross_a_change_of_summer_time():
    found = WRIST.detect(Recording(WALK, 25, pd.Timestamp("2024-03-31 01:59", tz="Europe/Berlin")))
    assert found.seconds["time"][60] == pd.Timestamp("2024-03-31 03:00", tz="Europe/Berlin")
    assert_allclose(
        (found.bouts["end_time"] - found.seconds["time"][0]).dt.total_seconds(), found.bouts["end_s"]
    )
    assert "time" not in WRIST.detect(WALK, 25).seconds


@pytest.mark.parametrize("lost", [np.s_[:0], np.s_[::97]])
def test_a_long_recording_is_not_copied(lost):
    day = np.tile(np.float32([0, 0, 1]), (100 * 43200, 1))
    day[:17000] = gait(170, 100, bouts=BOUTS)
    day[lost] = np.nan
    WRIST.detect(day[:17000], 100)
    tracemalloc.start()
    found = WRIST.detect(day, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found.bouts) == 3 and peak < day.nbytes / 2


@pytest.mark.parametrize(
    ("recording", "params", "message"),
    [
        (WALK * 9.81, {"fs": 25}, "m/s²"),
        ((WALK * 256).astype(np.int16), {"fs": 25}, "raw counts"),
        (WALK * 1000, {"fs": 25}, "milli-g"),
        (WALK - [0, 0, 1], {"fs": 25}, "gravity-free"),
        (WALK / 9.81, {"fs": 25}, "divided by 9.81 or 1000 again"),
        (WALK / 1000, {"fs": 25}, "divided by 9.81 or 1000 again"),
        (pd.DataFrame(WALK, columns=[*"xyz"]), {}, r"detect\(read_recording"),
        (pd.DataFrame(WALK, columns=[*"xyz"]).reset_index(), {"fs": 25}, r"detect\(read_recording"),
        (WALK.T, {"fs": 25}, r"shape \(3, 4250\)"),
        (np.vstack([WALK, [[np.inf, 0, 0]], WALK]), {"fs": 25}, "infinite in row 4250"),
        (WALK, {}, "needs its sampling rate"),
        (WALK, {"fs": 1e9}, "over the limit"),
        (WALK, {"fs": 0.04}, "too low"),
        (WALK, {"fs": 25, "min_steps": -1}, "min_steps=-1"),
        (WALK, {"fs": 25, "chunk_s": 0}, "chunk_s=0"),
        (Recording(WALK, 25), {"fs": 50}, "contradicts"),
        ("walk.csv", {}, "read_recording"),
    ],
)
def test_bad_input_is_named(recording, params, message):
    with pytest.raises(ValueError, match=message):
        WRIST.detect(recording, **params)


@pytest.mark.parametrize(("repeats", "unit_s", "label"), [(1, 1, "Time (s)"), (70, 3600, "Time (h)")])
def test_the_plot_shows_bouts_and_gaps(repeats, unit_s, label):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    recording = np.vstack([WALK, np.full((250, 3), np.nan), np.tile([0, 0, 1], (4250 * (repeats - 1), 1))])
    found = WRIST.detect(recording, 25)
    ax = found.plot()
    gaps, bouts, *_ = ([path.get_extents().intervalx for path in bars.get_paths()] for bars in ax.collections)
    assert_allclose(gaps, np.array([[170, 180]]) / unit_s)
    assert_allclose(bouts, edges(found) / unit_s)
    assert ax.get_xlabel() == label and np.nanmedian(ax.lines[0].get_ydata()) == pytest.approx(1.8, abs=0.05)
    assert WRIST.detect(WALK[:0], 25).plot(ax) is ax
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("value", "text", "keys"), [(1, "No walking found", []), (0, "No data", ["no data"])]
)
def test_a_plot_without_walking_says_so(value, text, keys):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    WRIST.detect(np.tile([0, 0, value], (500, 1)), 25).plot(ax)
    assert [shown.get_text() for shown in ax.texts] == [text]
    assert [key.get_text() for key in getattr(ax.get_legend(), "texts", [])] == keys


@pytest.mark.parametrize("fs", [10, 100])
def test_clipping_at_one_g_is_warned_of(fs):
    walk = gait(170, fs, bouts=BOUTS)
    walk[::50] = np.nan
    with pytest.warns(UserWarning, match="clipped at ±1 g"):
        WRIST.detect(walk.clip(-1, 1), fs)
    WRIST.detect(walk * [1, 1, 0] + [0, 0, 1], fs)  # level at 1 g, but never moving against it


def test_real_walking_on_devices_that_no_model_was_trained_on(data_dir):
    trunk = WalkingDetector.pretrained("trunk")
    back = trunk.detect(read_recording(data_dir / "devices" / "geneactiv_export.csv"))
    # The three walks stand out in a plot of the magnitude, whose spectrum there peaks at 1.6 Hz.
    assert_allclose(edges(back), [(37, 53), (64, 91), (124, 153)], atol=2)
    assert_allclose(back.bouts["cadence_hz"], 1.6, atol=0.08)
    assert trunk.detect(read_recording(data_dir / "devices" / "beiwe.csv")).seconds["walking"].mean() >= 0.8
