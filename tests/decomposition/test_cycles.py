import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

from sksamd import decompose
from sksamd.decomposition._presence import chance_of_presence
from tests.decomposition.scores import error, event_f1
from tests.decomposition.simulated import beats, noise, spikes, wandering_phase
from tests.ridges.records import read

FS = 250
T = np.arange(40 * FS) / FS
BEATS = beats(40, 1.2, seed=0)
HEART = spikes(T, BEATS)


@pytest.mark.parametrize("sign", [1, -1])
def test_uneven_spikes_are_marked_through_wander_and_hum(sign):
    x = sign * HEART + 2 * np.sin(1.1 * T) + 0.3 * np.sin(2 * np.pi * 50 * T) + noise(T.size, 0.05)
    parts = decompose(x, FS)
    assert_allclose(parts.cycles(), BEATS, atol=0.004)
    assert error(sign * parts.components[0, 0], HEART - HEART.mean()) < 0.2
    assert_allclose(parts.harmonics.sum(axis=2), parts.components, atol=1e-12)
    assert parts.confidence.min() > 0.5


def test_auto_takes_the_better_model_for_each_wave():
    phase = wandering_phase(T, 1.2, share=0.2)
    for wave, better in [
        (HEART - HEART.mean(), "cycle"),
        (np.cos(phase) + 0.6 * np.sin(2 * phase), "spline"),
    ]:
        x = wave + noise(T.size, 0.1)
        errors = {
            name: error(decompose(x, FS, shape_model=name).components[0, 0], wave)
            for name in ("auto", "cycle", "spline")
        }
        assert errors["auto"] == pytest.approx(errors[better], rel=0.05)
        assert errors[better] < 0.7 * max(errors.values())


def test_a_spike_is_the_landmark_before_a_taller_blunt_wave():
    x = spikes(T, BEATS, blunt=1.2) + noise(T.size, 0.02)
    assert event_f1(decompose(x, FS).cycles(), BEATS, 0.01) > 0.97


@pytest.mark.parametrize(("slow_hz", "fast_hz", "size"), [(1.3, 2.3, 0.2), (1.3, 2.1, 2), (1.9, 2.6, 0.3)])
def test_two_hearts_keep_to_their_overlapping_bands(slow_hz, fast_hz, size):
    slow, fast = beats(40, slow_hz, 1, 0.03), beats(40, fast_hz, 2, 0.02)
    x = np.outer([1, -0.6, 0.3], spikes(T, slow)) + size * np.outer([0.5, 1, -1], spikes(T, fast, 0.006, 0))
    parts = decompose(
        x + noise(x.shape, 0.03), FS, n_components=2, fundamental_range_hz=[(0.8, 2.2), (1.8, 3.2)]
    )
    assert event_f1(parts.cycles(0, 0), slow, 0.02) > 0.98
    assert event_f1(parts.cycles(0, 1), fast, 0.02) > 0.98


def test_spikes_that_stop_are_zero_and_have_no_cycles():
    kept = BEATS[(BEATS < 14) | (BEATS > 26)]
    parts = decompose(spikes(T, kept) + noise(T.size, 0.05), FS)
    assert not parts.components[0, 0, 15 * FS : 25 * FS].any()
    assert parts.confidence[0, 0, (parts.times > 16) & (parts.times < 24)].max() < 0.5
    assert_allclose(parts.cycles(), kept, atol=0.004)


def test_spikes_beside_a_gap_are_all_found():
    x = HEART + noise(T.size, 0.05)
    x[10 * FS : 14 * FS] = np.nan
    parts = decompose(x, FS, missing="skip")
    assert event_f1(parts.cycles(), BEATS[(BEATS < 10) | (BEATS > 14)], 0.004) > 0.98
    assert parts.components[0, 0, 10 * FS : 14 * FS].max() > 0.7


@pytest.mark.parametrize("shape_model", ["spline", "cycle", "polynomial"])
def test_every_model_gives_the_peaks_and_the_mean_cycle(shape_model):
    def shape(angle):
        return 3 * np.cos(angle) + 1.5 * np.cos(2 * angle) + 0.4 * np.sin(angle) ** 3

    t = T[::5]
    phase = wandering_phase(t, 1.1, share=0.03) + 2
    parts = decompose(shape(phase) + 7 + noise(t.size, 0.05), FS / 5, shape_model=shape_model)
    turns = np.arange(1, phase[-1] // (2 * np.pi) + 1)
    assert_allclose(parts.cycles(), np.interp(2 * np.pi * turns, phase, t), atol=0.02)
    assert_allclose(parts.wave_shape(n_points=40), shape(2 * np.pi * (np.arange(40) / 40 - 0.5)), atol=0.1)


def test_the_wave_shape_is_drawn_for_each_channel():
    parts = decompose(np.outer([1, -2], HEART) + noise((2, T.size), 0.02), FS)
    shapes, ax = parts.wave_shape(n_points=400), parts.plot_wave_shape()
    assert_allclose(shapes[1], -2 * shapes[0], atol=0.05)
    assert_allclose([line.get_ydata() for line in ax.lines], shapes)
    assert_allclose(
        np.diff(parts.plot(channel=1).lines[0].get_ydata()), np.diff(parts.signal[0, 1]), atol=1e-12
    )
    plt.close("all")


@given(st.lists(st.floats(-3, 3), min_size=1, max_size=8))
def test_presence_equals_the_best_of_all_sequences(evidence):
    states = np.indices((2,) * len(evidence)).reshape(len(evidence), -1).T
    totals = states @ evidence - 5 * np.abs(np.diff(states)).sum(axis=1)
    odds = np.array([totals[column == 1].max() - totals[column == 0].max() for column in states.T])
    assert_allclose(chance_of_presence(np.array(evidence)), 1 / (1 + np.exp(-odds / 1.5)), atol=1e-9)


def test_real_ecgs_are_marked_and_denoised(data_dir):
    scores, errors = [], []
    for record in [each for each in read(data_dir, "mitbih") if each["sinus"]][::2]:
        x, truth = record["signal"][0, : 60 * 360], record["heart_events"]
        scores.append(event_f1(decompose(x, 360).cycles(), truth[truth < 60], 0.15))
        clean = sosfiltfilt(butter(4, 0.67, "high", fs=360, output="sos"), x)
        errors.append(error(decompose(clean + noise(x.size, clean.std()), 360).components[0, 0], clean))
    assert np.mean(scores) > 0.98
    assert np.median(errors) < 0.3


def test_real_foetal_beats(data_dir):
    for record in list(read(data_dir, "foetal"))[2::3]:
        parts = decompose(
            record["signal"], 500, n_components=2, fundamental_range_hz=[(0.8, 2.2), (1.8, 3.2)]
        )
        assert event_f1(parts.cycles(0, 1), record["foetal_events"], 0.05) > 0.97


def test_real_breathing_from_a_pulse(data_dir):
    for record in [each for each in read(data_dir, "bidmc") if each["breath_ok"]][:4]:
        parts = decompose(
            record["signal"][0], 62.5, n_components=2, fundamental_range_hz=[(0.07, 0.8), (0.7, 3)]
        )
        truth = 1 / np.median(np.diff(record["breath_events"]))
        assert np.median(parts.frequencies[0, 0, 0]) == pytest.approx(truth, rel=0.07)
