"""Channels, gaps, hints, the count of components, and long signals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline

from sksamd import SAMDDecomposer, SSTTransformer, decompose
from tests.decomposition.scores import error
from tests.decomposition.simulated import beats, noise, spikes, wandering_phase

FS = 50
T = np.arange(40 * FS) / FS
PHASES = np.array([wandering_phase(T, *each) for each in [(1.1, 0.05, 17), (2.9, 0.04, 23), (7.3, 0.02, 13)]])
WAVES = np.cos(PHASES) + 0.5 * np.cos(2 * PHASES + 1)
RATES = np.gradient(PHASES, T, axis=1) / (2 * np.pi)


@pytest.mark.parametrize("shape_model", ["auto", "polynomial"])
def test_channels_share_the_fundamentals_and_have_their_own_shapes_and_units(shape_model):
    units = np.array([[1], [1e4], [0]])
    truth = units * np.stack([WAVES[:2], np.sin(PHASES[:2]), WAVES[:2]], axis=1)
    x = truth.sum(axis=0) + units * noise((3, T.size), 0.1)
    decomposer = SAMDDecomposer(FS, n_components=2, shape_model=shape_model)
    parts = decomposer.fit_transform([x])
    assert error(parts.components[0, :, :2], truth[:, :2]).max() < 0.1
    assert not parts.components[0, :, 2].any()
    assert parts.amplitudes.shape == parts.phases.shape == (1, 2, 3, 2, len(parts.times))
    assert parts.frequencies.shape == (1, 2, 2, len(parts.times))
    assert parts.ridges[1].amplitudes.shape == (1, 3, 2, len(parts.times))
    assert_allclose(decomposer.inverse_transform(np.asarray(parts)) + parts.residual, [x], atol=1e-8)


def test_what_an_interference_channel_explains_is_not_followed():
    motion = np.cos(wandering_phase(T, 1.65, 0.03, 29))
    x = np.array([motion + noise(T.size, 0.05), WAVES[0] + 3 * lfilter([0.5, 0.5], 1, motion)])
    band = {"fundamental_range_hz": (0.7, 3)}
    assert np.median(decompose(x[1], FS, n_harmonics=1, **band).frequencies) > 1.5
    parts = decompose(x, FS, interference_channels=[0], **band)
    assert parts.components.shape == (1, 1, 1, T.size)
    assert error(parts.components[0, 0, 0], WAVES[0]) < 0.25
    assert_allclose(parts.components[0, 0] + parts.residual[0], x[1:], atol=1e-12)


def test_components_carry_on_across_a_gap():
    x, gap = WAVES[:2].sum(axis=0) + noise(T.size, 0.1), (T >= 18) & (T < 21)
    x[gap] = np.nan
    with pytest.raises(ValueError, match='missing="skip"'):
        decompose(x, FS)
    parts = decompose(x, FS, n_components=2, missing="skip")
    assert error(parts.components[0][:, ~gap], WAVES[:2, ~gap]).max() < 0.05
    assert error(parts.components[0][:, gap], WAVES[:2, gap]).max() < 0.4
    assert_array_equal(np.isnan(parts.residual[0]), gap)
    assert not parts.confidence[..., (parts.times >= 18) & (parts.times < 21)].any()
    assert parts.confidence[..., (parts.times < 15) | (parts.times > 24)].min() > 0.5
    stages = SSTTransformer(FS, missing="skip"), SAMDDecomposer(n_components=2)
    assert_array_equal(make_pipeline(*stages).fit_transform([x]).components, parts.components)


@pytest.mark.parametrize("deviation", [0.01, 0.3])
def test_a_component_that_stops_is_zero(deviation):
    truth = WAVES[:2] * [T >= 0, (T < 12) | (T > 27)]
    parts = decompose(truth.sum(axis=0) + noise(T.size, deviation), FS, n_components=2)
    assert not parts.components[0, 1, 14 * FS : 25 * FS].any()
    assert error(parts.components[0], truth).max() < 0.2
    assert parts.confidence[0, 1, (parts.times > 14) & (parts.times < 25)].max() < 0.5
    assert not ((parts.cycles(0, 1) > 14) & (parts.cycles(0, 1) < 25)).any()


def test_the_count_is_chosen_for_each_signal():
    X = [WAVES[3 - count :].sum(axis=0) + noise(T.size, 0.3, count) for count in range(4)]
    parts = SAMDDecomposer(FS, n_components="auto").fit_transform(X)
    assert parts.n_components.tolist() == [0, 1, 2, 3]
    assert parts.components.shape == (4, 4, T.size)
    for count in range(4):
        assert (error(parts.components[count, :count], WAVES[3 - count :]) < 0.15).all()
        assert not parts.components[count, count:].any()
        assert not parts.confidence[count, count:].any()
    assert parts.cycles(0, 0).size == 0
    assert not parts.wave_shape(0, 0).any()
    assert decompose(X[3], FS, n_components="auto", max_components=2).n_components.tolist() == [2]


@pytest.mark.parametrize(
    "wave",
    [
        (1 + 0.8 * np.cos(2 * np.pi * 0.3 * T)) * WAVES[1],
        (1 + 0.6 * np.cos(2 * np.pi * 1.6 * T)) * np.cos(2 * np.pi * 7 * T),
        np.cos(2 * np.pi * 6 * T + 0.9 * np.sin(2 * np.pi * 0.8 * T)),
    ],
)
def test_sidebands_are_not_components(wave):
    parts = decompose(wave + noise(T.size, 0.05), FS, n_components="auto")
    assert parts.n_components.tolist() == [1]
    assert error(parts.components[0, 0], wave) < 0.1


def test_a_random_walk_has_no_component():
    X = np.cumsum(noise((4, T.size), 1), axis=1)
    assert not SAMDDecomposer(FS, n_components="auto").fit_transform(X).n_components.any()


def test_bands_ten_times_apart_set_the_order():
    t = np.arange(120 * 25) / 25
    slow, fast = wandering_phase(t, 0.13, 0.05, 70), wandering_phase(t, 1.4)
    truth = np.array(
        [(1 + 0.2 * np.cos(slow)) * (np.cos(fast) + 0.5 * np.sin(2 * fast)), 0.3 * np.cos(slow + 1)]
    )
    bands = [(0.7, 3), (0.07, 0.8)]
    parts = decompose(truth.sum(axis=0) + noise(t.size, 0.05), 25, n_components=2, fundamental_range_hz=bands)
    assert error(parts.components[0], truth).max() < 0.1


def test_a_known_fundamental_finds_a_faint_component_and_is_kept():
    x = WAVES[0] + 0.2 * WAVES[1] + WAVES[2] + noise(T.size, 0.1)
    parts = decompose(x, FS, n_components=3, fundamental_hz=[RATES[1], np.nan, np.nan])
    assert error(parts.components[0], [0.2 * WAVES[1], WAVES[0], WAVES[2]]).max() < 0.15
    assert_allclose(parts.frequencies[0, 0, 0], np.interp(parts.times, T, RATES[1]))


def test_one_component_takes_known_fundamentals_as_the_extractor_does():
    tone = 0.3 * np.cos(2 * np.pi * 4.1 * T)
    X, decomposer = [WAVES[0] + tone] * 2, SAMDDecomposer(FS, n_harmonics=1)
    for known in (4.1, [4.1, 4.1], np.full((2, T.size), 4.1), np.full((2, 1, T.size), 4.1)):
        assert error(decomposer.fit_transform(X, fundamental_hz=known).components[:, 0], tone).max() < 0.1


@pytest.mark.parametrize(
    ("known", "params", "message"),
    [
        ([1, 2, 3], {"n_components": 2}, r"shape \(1, 3\), but n_components=2"),
        (1.1, {"n_components": 2}, "but n_components=2"),
        ([1, 2], {}, "2 values where a curve belongs"),
        (1.1, {"n_components": "auto"}, "needs a number of components"),
        (70, {}, "not a minute"),
        (np.where(T < 5, np.nan, 1), {}, "partly NaN"),
        ([RATES[0], RATES[1, :9]], {"n_components": 2}, "unlike shapes"),
    ],
)
def test_bad_known_fundamentals_are_named(known, params, message):
    with pytest.raises(ValueError, match=message):
        decompose(WAVES[0], FS, fundamental_hz=known, **params)


def test_an_index_beyond_the_result_is_named():
    parts = decompose(WAVES[0], FS)
    for method in (parts.cycles, parts.wave_shape, parts.plot_wave_shape, parts.plot):
        with pytest.raises(IndexError, match="index=1 is out of range: the result has 1 signals"):
            method(1)
    with pytest.raises(ValueError, match="component=2 is out of range"):
        parts.cycles(component=2)
    with pytest.raises(ValueError, match="n_points=0"):
        parts.wave_shape(n_points=0)


def test_a_result_of_the_first_release_gains_what_it_lacks():
    parts = decompose(WAVES[0] + noise(T.size, 0.1), FS)
    old = pickle.loads(pickle.dumps(parts))
    for name in ("confidence", "n_components", "_cycles"):
        del vars(old)[name]
    revived = pickle.loads(pickle.dumps(old))[:1]
    assert_allclose(revived.cycles(), parts.cycles(), atol=1e-3)
    assert revived.confidence.min() > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_crossing_fundamentals_keep_their_course(seed):
    rates = np.array([3 + T / 10, 7 - T / 10 if seed % 2 else 5 + 0 * T])
    waves = [[1], [0.8]] * np.cos(2 * np.pi * np.cumsum(rates, axis=1) / FS + [[seed], [0]])
    found = decompose(waves.sum(axis=0) + noise(T.size, 0.05, seed), FS, n_components=2).components[0]
    assert min(error(found, waves).max(), error(found[::-1], waves).max()) < 0.02


@pytest.mark.parametrize("seed", [0, 12, 22, 24])
def test_a_chirp_does_not_take_a_tone_for_its_harmonic(seed):
    t = np.arange(1000) / 1000
    waves = np.sin(2 * np.pi * np.array([20 * t + 15 * t**2, 80 * t]))
    parts = decompose(waves.sum(axis=0) + noise(1000, 0.2, seed), 1000, n_components=2)
    assert error(parts.components[0], waves).max() < 0.06


def test_blocks_leave_no_seams_and_follow_a_component_that_comes_late(capsys):
    t = np.arange(4000 * FS) / FS
    phases = np.array([wandering_phase(t, 1.1, 0.1, 90), wandering_phase(t, 2.9, 0.03, 70)])
    truth = (np.cos(phases) + 0.5 * np.cos(2 * phases)) * [t > 1700, t >= 0]
    parts = decompose(truth.sum(axis=0) + noise(t.size, 0.1), FS, n_components="auto", progress=True)
    assert "100%" in capsys.readouterr().err
    assert parts.n_components.tolist() == [2]
    assert np.abs(parts.components[0, :2] - truth)[:, np.abs(t - 1700) > 10].max() < 0.15
    assert_allclose(parts.harmonics.sum(axis=2), parts.components, atol=1e-12)
    assert np.ptp(parts.phases[0, 1, 0] - np.interp(parts.times, t, phases[1])) < 0.2
    assert np.abs(np.diff(np.interp(parts.cycles(0, 1), t, phases[1])) - 2 * np.pi).max() < 0.2


def test_blocks_neither_lose_nor_repeat_a_spike():
    t, times = np.arange(900 * 200) / 200, beats(900, 1.2, seed=3)
    assert_allclose(decompose(spikes(t, times) + noise(t.size, 0.05), 200).cycles(), times, atol=0.005)
