import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd.io._delays import undo_delays
from sksamd.io._resample import labels_on_grid, to_uniform


def wave(times, hz=1.0):
    return np.sin(2 * np.pi * hz * times)


def assert_follows_wave(values, fs, atol):
    assert_allclose(values, wave(np.arange(len(values)) / fs), atol=atol)


@pytest.mark.parametrize("rate", [10, 12.5, 30, 60, 80, 85.7, 100, 128, 256])
@pytest.mark.parametrize("rounding", [np.floor, np.rint])
def test_millisecond_stamps_give_the_true_rate_and_untouched_samples(rate, rounding):
    times = np.arange(3000) / rate
    values, fs = to_uniform(1.7e9 + rounding(times * 1000 + 1e-6) / 1000, wave(times))
    assert fs == rate
    assert_array_equal(values, wave(times))


def test_a_wandering_clock_is_followed_over_many_blocks():
    k = np.arange(100_000)
    times = k / 98.9 + 0.2 * np.sin(2 * np.pi * k / len(k))
    values, fs = to_uniform(times, wave(times))
    assert fs == pytest.approx(98.9, abs=0.01)
    assert_follows_wave(values, fs, 1e-3)


@pytest.mark.parametrize("rate", [97.3, 98.9])
def test_packets_stamped_at_the_nominal_rate_have_no_gaps(rate):
    k = np.arange(12_000)
    times = k // 120 * 120 / rate + k % 120 / 100
    values, fs = to_uniform(times, wave(times))
    assert fs == pytest.approx(rate, abs=0.05)
    assert np.isfinite(values).all()


@given(st.lists(st.tuples(st.integers(30, 30_000), st.integers(2, 500)), min_size=1, max_size=5))
def test_every_sample_in_a_steady_clocks_gaps_is_missing_and_no_other(runs):
    kept = np.concatenate([[True] * n + [False] * lost for n, lost in runs] + [[True] * 30])
    times = np.arange(len(kept)) / 80
    values, fs = to_uniform(times[kept].round(3), wave(times[kept]))
    assert fs == 80
    assert_array_equal(values, np.where(kept, wave(times), np.nan))


@given(st.integers(0, 1000), st.floats(0.01, 0.45))
def test_jitter_is_no_gap_but_a_pause_in_it_is(seed, jitter):
    times = (np.arange(2000) + np.random.default_rng(seed).uniform(-jitter, jitter, 2000)) / 50
    times = np.delete(times - times[0], np.s_[1000:1010])
    values, fs = to_uniform(times, wave(times))
    grid = np.arange(len(values)) / fs
    in_gap = (grid > times[999] + 1e-4) & (grid < times[1000] - 1e-4)
    assert fs == pytest.approx(50, abs=0.1)
    assert np.isnan(values[in_gap]).all()
    assert np.isnan(values).sum() <= in_gap.sum() + 1
    assert np.nanmax(np.abs(values - wave(grid))) < 0.01


@pytest.mark.parametrize("rate", [10, 50, 100])
@pytest.mark.parametrize("jitter", [0, 0.05])
@pytest.mark.parametrize("fault", ["late", "lost"])
def test_one_late_or_lost_row_is_uneven_sampling(rate, jitter, fault):
    k = np.arange(2000) + np.r_[0, np.random.default_rng(0).uniform(-jitter, jitter, 1999)]
    k[700] += 0.8
    times = ((k if fault == "late" else np.delete(k, 700)) / rate).round(3)
    values, fs = to_uniform(times, wave(times, 0.2))
    assert_allclose(values, wave(np.arange(len(values)) / fs, 0.2), atol=0.02)


def test_a_lost_row_is_not_made_up_from_a_missing_one():
    times = np.delete(np.arange(200), 100) / 50
    values, _ = to_uniform(times, np.where(times == 99 / 50, np.nan, 1))
    assert_array_equal(np.flatnonzero(np.isnan(values)), [99, 100])


def test_a_slower_stretch_is_no_gap():
    times = np.cumsum(np.r_[0, [0.01] * 3000, [0.05] * 100, [0.01] * 3000])
    assert_follows_wave(*to_uniform(times, wave(times)), atol=0.02)


def test_bursts_do_not_alias():
    times = np.r_[np.arange(200) / 20, 10 + np.arange(1000) / 100, 20 + np.arange(200) / 20]
    shaking = wave(times, 19) * (times >= 10) * (times < 20)
    values, _ = to_uniform(times, wave(times) + shaking, fs=20)
    away_from_edges = np.r_[0:185, 215:385, 415:600]
    assert_allclose(values[away_from_edges], wave(away_from_edges / 20), atol=0.01)


def test_downsampling_filters_and_keeps_missing_values_local():
    times = np.arange(3000) / 100
    signal = wave(times) + wave(times, 23)
    signal[1000:1100] = np.nan
    values, _ = to_uniform(times, signal, fs=25)
    assert_array_equal(np.flatnonzero(np.isnan(values)), np.arange(250, 275))
    assert_allclose(values[300:700], wave(np.arange(300, 700) / 25), atol=0.01)


@pytest.mark.parametrize("doubled", [np.s_[:], np.s_[100:103]])
def test_rows_written_twice_count_once(doubled):
    times = np.arange(500) / 50
    twice = np.sort(np.r_[times, times[doubled]])
    values, fs = to_uniform(twice, wave(twice))
    assert fs == 50
    assert_array_equal(values, wave(times))


def test_stamps_in_whole_seconds_are_spread():
    times = np.r_[np.arange(20, 480), np.arange(1010, 1490)] / 50
    values, fs = to_uniform(np.floor(times), wave(times))
    assert fs == 50
    assert_array_equal(values[np.rint(times * 50).astype(int) - 20], wave(times))
    assert np.isnan(values).sum() == 1010 - 480


@pytest.mark.parametrize(("size", "rush_s"), [(4, 0.0005), (10, 0.002), (25, 0.0002)])
@pytest.mark.parametrize("decimals", [3, 6])
def test_batches_stamped_on_arrival_are_spread(size, rush_s, decimals):
    k = np.arange(2000)
    values, fs = to_uniform((k // size * size / 50 + k % size * rush_s).round(decimals), wave(k / 50))
    assert fs == 50
    assert_allclose(values, wave(k / 50), atol=1e-9)


def stamped_late(times, rng, size):
    """Millisecond stamps from a phone that stalls at times, or a link that sends batches of `size`."""
    k, period = np.arange(len(times)), times[1] - times[0]
    if size:
        arrivals = (times + rng.uniform(0, 2 * period, len(k)))[
            np.minimum(k // size * size + size - 1, k[-1])
        ]
    else:
        arrivals = (
            times
            + np.where(rng.random(len(k)) < 0.02, rng.uniform(5, 15, len(k)), rng.uniform(0, 0.2, len(k)))
            * period
        )
    return np.maximum.accumulate(arrivals).round(3)


@given(
    st.integers(0, 1000),
    st.sampled_from([50, 100, 200]),
    st.sampled_from([0, 5, 20]),
    st.sampled_from([0, 100]),
)
def test_late_stamps_are_no_gaps_but_samples_lost_among_them_are(seed, rate, size, lost):
    times = np.arange(20_000) / rate
    kept = np.delete(np.arange(len(times)), np.s_[9000 : 9000 + lost])
    values, fs = to_uniform(stamped_late(times, np.random.default_rng(seed), size)[kept], times[kept])
    assert fs == pytest.approx(rate, rel=2e-3)
    assert np.isnan(values).sum() == pytest.approx(lost, abs=16 if lost else 0)
    assert np.nanquantile(np.abs(values - np.arange(len(values)) / fs), 0.99) < 3 / rate


@pytest.mark.parametrize("steps", ["random", "bursts", "on and off"])
def test_sampling_that_is_really_uneven_keeps_its_times(steps):
    rng = np.random.default_rng(0)
    steps = {
        "random": rng.exponential(0.01, 5000),
        "bursts": np.tile(np.r_[[0.05] * 600, 0.3, [0.01] * 500], 4),
        "on and off": np.tile(np.r_[[0.01] * 60, 0.002, 0.018, 0.3], 50),
    }[steps]
    times = np.cumsum(np.r_[0, steps])
    assert undo_delays(times, steps) is times


def test_pauses_between_short_recordings_stay_gaps():
    k = np.flatnonzero(np.arange(6000) % 300 < 50)
    values, fs = to_uniform(k / 50, wave(k / 50))
    assert fs == 50
    assert_array_equal(np.flatnonzero(np.isfinite(values)), k)


def test_labels_follow_the_nearest_sample():
    times = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.03, 500))
    values, fs = to_uniform(times, wave(times), fs=20)
    nearest = np.abs(times[0] + np.arange(len(values))[:, None] / fs - times).argmin(axis=1)
    assert_array_equal(labels_on_grid(times, np.arange(500), fs, len(values)), nearest)


@pytest.mark.parametrize(
    ("times", "fs", "message"),
    [
        ([0, 0.1, 0.05, 0.2], None, "sample 2: time runs backwards by 0.05 s"),
        ([0, np.nan, 0.2, 0.3], None, "sample 1: the time is missing"),
        ([0, 0.01, 0.02, 0.03, 1e9], None, "sample 4: the clock jumps by 11,574.07 days"),
        ([0, 0.1, 0.2, 0.3], 1e12, "Is it in Hz"),
        ([5, 5, 5, 5], None, "same time"),
        ([0], None, "at least 2 samples"),
        ([0, 0.1], -1, "positive"),
    ],
)
def test_refusals(times, fs, message):
    with pytest.raises(ValueError, match=message):
        to_uniform(times, np.arange(len(times)), fs)
