import dataclasses
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksamd
from sksamd import decompose
from sksamd.datasets import make_one_component, make_two_components

# Sampling rate, duration, and the amplitudes of the lower and the upper component.
SPREAD = [
    (200, 1, 1, 1),
    (200, 20, 1, 1),
    (256, 3, 0.6, 2),
    (500, 5, 3, 0.7),
    (1000, 2, 1, 1),
    (2000, 4, 2, 1),
]
TIMES = np.arange(1500) / 50
PHASE = 2 * np.pi * (1.2 * TIMES + 0.3 * np.sin(2 * np.pi * 0.05 * TIMES))


def errors(found, truth, margin=0.05):
    inner = slice(round(margin * truth.shape[-1]), round((1 - margin) * truth.shape[-1]))
    return np.linalg.norm((found - truth)[..., inner], axis=-1) / np.linalg.norm(truth[..., inner], axis=-1)


def two_component_errors(n_signals, fs, snr_db, band=(0.5, 10), **params):
    simulated = make_two_components(n_signals, snr_db=snr_db, fs=fs, random_state=7)
    params |= {"n_components": 2, "n_harmonics": 3, "fundamental_range_hz": band}
    found = [decompose(x, fs, **params).components[0] for x in simulated.data]
    return errors(np.array(found), simulated.components)


@pytest.mark.parametrize(("fs", "band"), [(200, (0.5, 10)), (50, (0.8, 9))])
@pytest.mark.parametrize(("snr_db", "limits"), [(None, [0.02, 0.03]), (5, [0.10, 0.17])])
def test_the_papers_two_components(fs, band, snr_db, limits):
    found = two_component_errors(3, fs, snr_db, band)
    assert (np.median(found, axis=0) <= limits).all()
    assert found.max() < 0.5


def test_the_published_model_works_and_the_default_is_better():
    published = two_component_errors(1, 100, None, shape_model="polynomial")
    assert published.max() < 0.05
    assert (two_component_errors(1, 100, None) < published).all()


@pytest.mark.parametrize(("fs", "duration", "low", "high"), SPREAD)
def test_two_tones_give_two_flat_curves(fs, duration, low, high):
    t = np.arange(fs * duration) / fs
    tones = np.array([low * np.sin(2 * np.pi * 20 * t), high * np.sin(2 * np.pi * 50 * t + duration)])
    parts = decompose(tones.sum(axis=0), fs, n_components=2, n_harmonics=1)
    assert_allclose(parts.frequencies[0, :, 0] - [[20], [50]], 0, atol=0.01)
    assert_allclose(parts.amplitudes[0, :, 0] / [[low], [high]], 1, atol=0.01)
    assert_allclose(parts.components[0], tones, atol=0.01)


@pytest.mark.parametrize(("fs", "duration", "low", "high"), SPREAD)
def test_a_noisy_chirp_and_a_tone_keep_one_curve_each(fs, duration, low, high):
    t = np.arange(fs * duration) / fs
    waves = [[low], [high]] * np.sin(2 * np.pi * np.array([20 * t + 15 * t**2 / duration, 80 * t]))
    noise = 0.2 * np.random.default_rng(fs + duration).standard_normal(t.size)
    parts = decompose(waves.sum(axis=0) + noise, fs, n_components=2, n_harmonics=1)
    assert_allclose(parts.frequencies[0, 0, 0], 20 + 30 * parts.times / duration, atol=1)
    assert_allclose(parts.frequencies[0, 1, 0], 80, atol=1)
    assert errors(parts.components[0], waves).max() < 0.1


def test_ridges_do_not_hop_to_whichever_component_is_stronger():
    waves = np.array([(1.1 - TIMES / 30) * np.cos(PHASE), (0.1 + TIMES / 30) * np.cos(1.6 * PHASE)])
    params = {"n_harmonics": 1, "fundamental_range_hz": (0.5, 4)}
    alone = sksamd.find_ridges(waves.sum(axis=0), 50, **params).frequencies[0, 0]
    assert alone[2] < 1.5 < alone[-3]  # the extractor alone does hop
    parts = decompose(waves.sum(axis=0), 50, n_components=2, n_iter=1, **params)
    assert errors(parts.components[0], waves).max() < 0.02


def test_three_components_come_from_low_to_high_with_their_own_orders():
    phases = np.array([PHASE, 2 * np.pi * 4.3 * TIMES, 2 * np.pi * (10.5 + TIMES / 30) * TIMES])
    waves = [[1], [2], [1.5]] * np.cos(phases) + [[0.6], [1], [0]] * np.sin(2 * phases)
    waves[0] += 0.4 * np.cos(3 * PHASE)
    parts = decompose(waves.sum(axis=0), 50, n_components=3)
    assert parts.n_harmonics.tolist() == [[3, 2, 1]]
    assert errors(parts.components[0], waves).max() < 0.02


@pytest.mark.parametrize("weights", [[1], [0, 1, 1], [0.2, 1], [1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.3]])
def test_automatic_order_and_each_harmonic_in_noise(weights):
    k = np.arange(1, len(weights) + 1)[:, np.newaxis]
    harmonics = np.array(weights)[:, np.newaxis] * np.cos(k * PHASE + k**2)
    parts = decompose(harmonics.sum(axis=0) + 0.1 * np.random.default_rng(0).standard_normal(1500), 50)
    assert parts.n_harmonics.item() == len(weights)
    assert (parts.harmonics[0, 0] - harmonics).std(axis=1).max() < 0.03


def test_a_ridge_an_octave_too_low_is_raised():
    class Halving(sksamd.MHRDRidgeExtractor):
        def _extract(self, tfr):
            ridges = super()._extract(tfr)
            return dataclasses.replace(ridges, frequencies=ridges.frequencies / 2)

    x = np.cos(PHASE) + 0.1 * np.random.default_rng(0).standard_normal(1500)
    assert_allclose(np.median(decompose(x, 50, ridge=Halving()).frequencies), 1.2, atol=0.05)


def test_a_tone_as_strong_as_the_noise_keeps_its_amplitude():
    tone = np.cos(2 * np.pi * 40 * np.arange(4000) / 200)
    parts = decompose(tone + tone.std() * np.random.default_rng(0).standard_normal(4000), 200, n_harmonics=1)
    assert_allclose(np.median(parts.amplitudes), 1, atol=0.05)


def test_harmonics_above_nyquist_are_silent():
    wave = np.cos(2 * np.pi * 10 * TIMES) + 0.5 * np.cos(2 * np.pi * 20 * TIMES)  # 30 Hz would alias onto 20
    parts = decompose(wave, 50, n_harmonics=5)
    assert_allclose(np.median(parts.amplitudes[0, 0], axis=1), [1, 0.5, 0, 0, 0], atol=1e-3)


def test_a_changing_wave_shape_is_followed():
    wave = (
        TIMES / 30 * np.cos(PHASE)
        + (1 - TIMES / 30) * np.cos(2 * PHASE)
        + 0.3 * np.cos(3 * PHASE + TIMES / 3)
    )
    assert errors(decompose(wave, 50, n_harmonics=3).components[0, 0], wave) < 0.02


@pytest.mark.parametrize("shape_model", ["spline", "polynomial"])
@pytest.mark.parametrize("trend", [1000 + 20 * TIMES, (TIMES - 10) ** 2 / 10, 5 * np.sin(0.6 * TIMES)])
def test_a_trend_goes_to_the_residual(trend, shape_model):
    wave = np.cos(PHASE) + 0.5 * np.sin(2 * PHASE)
    parts = decompose(wave + trend, 50, fundamental_range_hz=(0.6, 3), shape_model=shape_model)
    assert errors(parts.components[0, 0], wave) < 0.03


def test_a_curved_trend_needs_no_range():
    wave = np.cos(PHASE) + 0.5 * np.sin(2 * PHASE)
    assert errors(decompose(wave + (TIMES - 10) ** 2 / 10, 50).components[0, 0], wave) < 0.03


@pytest.mark.parametrize("snr_db", [None, 5])
def test_spare_components_stay_small(snr_db):
    simulated = make_one_component(snr_db=snr_db, fs=50, random_state=3)
    parts = decompose(simulated.data[0], 50, n_components=3, n_harmonics=3, fundamental_range_hz=(0.5, 10))
    sizes = parts.components[0].std(axis=1) / simulated.components.std()
    assert np.sort(sizes)[1] < 0.15
    assert errors(parts.components[0, sizes.argmax()], simulated.components[0, 0]) < 0.08


def test_ten_minutes_are_decomposed_in_little_memory():
    t = np.arange(600 * 25) / 25
    phases = 2 * np.pi * np.array([1.1 * t + 2 * np.sin(t / 15), 2.9 * t + 3 * np.sin(t / 11)])
    waves = (1 + 0.7 * np.sin([t / 20, -t / 20])) * (np.cos(phases) + 0.5 * np.cos(2 * phases + 1))
    params = {"n_components": 2, "n_harmonics": 2, "n_iter": 1, "fundamental_range_hz": (0.5, 4)}
    decompose(waves.sum(axis=0)[:500], 25, **params)  # loading the kernels is not to be counted
    tracemalloc.start()
    parts = decompose(waves.sum(axis=0), 25, **params)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * t.size  # a dense design matrix would take 50,000 bytes a sample
    assert errors(parts.components[0], waves).max() < 0.02


@pytest.mark.parametrize("name", ["SingleRidgeExtractor", "FMRidgeExtractor", "RRPRidgeExtractor"])
def test_any_extractor_can_supply_the_ridges(name):
    waves = np.array([np.cos(PHASE), 0.7 * np.cos(2 * np.pi * 4 * TIMES)])
    parts = decompose(waves.sum(axis=0), 50, n_components=2, n_harmonics=1, ridge=getattr(sksamd, name)())
    assert errors(parts.components[0], waves).max() < 0.02


@pytest.mark.parametrize(("duration_s", "breathing_hz"), [(60, 0.22), (100, 0.28)])
def test_a_wandering_pulse_beside_breathing(duration_s, breathing_hz):
    t = np.arange(duration_s * 25) / 25
    phase = 2 * np.pi * np.cumsum(1.2 + 0.15 * np.sin(2 * np.pi * t / 17)) / 25
    pulse = np.cos(phase) + 0.5 * np.cos(2 * phase + 1) + 0.25 * np.cos(3 * phase + 2)
    truth = np.array([0.5 * np.cos(2 * np.pi * breathing_hz * t), pulse])
    noise = 0.02 * np.random.default_rng(0).standard_normal(t.size)
    parts = decompose(truth.sum(axis=0) + noise, 25, n_components=2)
    assert errors(parts.components[0], truth).max() < 0.02
    assert np.median(parts.frequencies[0, 0, 0]) == pytest.approx(breathing_hz, rel=0.02)


@pytest.mark.parametrize(("seed", "run"), [(2024, 2), (5, 50)])
def test_curves_that_hold_pieces_of_each_other_are_mended(seed, run):
    simulated = make_two_components(run + 1, snr_db=0, random_state=seed)
    found = decompose(simulated.data[run], 200, n_components=2, n_harmonics=3, fundamental_range_hz=(0.5, 10))
    truth = simulated.components[run]
    errors = np.linalg.norm(found.components[0] - truth, axis=1) / np.linalg.norm(truth, axis=1)
    assert errors.max() < 0.4
