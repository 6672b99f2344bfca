import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.stats import ortho_group

from sksamd.walking.network import (
    FRAME_RATE,
    RATE,
    REACH_S,
    Frames,
    Inputs,
    Network,
    describe,
    examples_of,
    find_beats,
    make_take,
    phase_of_steps,
    resample,
    smooth,
)
from sksamd.walking.network._layers import forward
from sksamd.walking.network._training import loss_and_gradient
from tests.walking.gaits import gait

NETWORK = Network.untrained(np.random.default_rng(0))


def inputs_of(samples):
    return describe(np.float32(samples.T), np.ones(len(samples), bool))


@pytest.mark.parametrize(("fs", "start_s"), [(10, 0), (9.8, 0.05), (25, 0), (98.9, 0.004), (1000, 0)])
def test_resampling_keeps_the_band_of_gait_and_drops_what_would_alias(fs, start_s):
    t, new = np.arange(int(20 * fs)) / fs, start_s + np.arange(19 * RATE) / RATE
    signal = np.cos(2 * np.pi * 2.3 * t) + (fs > 24) * np.cos(2 * np.pi * 11 * t)
    found = resample(signal[np.newaxis], fs, RATE, len(new), start_s)[0]
    assert_allclose(found[RATE:-RATE], np.cos(2 * np.pi * 2.3 * new)[RATE:-RATE], atol=0.02)


@pytest.mark.parametrize(("mode", "theirs"), [("constant", "constant"), ("edge", "nearest")])
@pytest.mark.parametrize("n_times", [1, 31, 200])
def test_smoothing_is_scipys(mode, theirs, n_times):
    signals = np.random.default_rng(0).standard_normal((2, n_times))
    assert_allclose(
        smooth(signals, 4, mode), gaussian_filter1d(signals, 4, mode=theirs, truncate=3), atol=1e-6
    )


def test_no_rotation_or_mirroring_changes_the_inputs():
    walk = gait(20, RATE)
    turned = walk @ (ortho_group.rvs(3, random_state=0) * [1, 1, -1])
    for found, expected in zip(inputs_of(turned), inputs_of(walk), strict=True):
        assert_allclose(found, expected, atol=1e-3)


def test_nothing_beyond_the_reach_changes_a_frame():
    walk = gait(60, RATE)
    changed = np.vstack([walk[: 40 * RATE], 2 * walk[40 * RATE :]])
    moved = np.abs(NETWORK(inputs_of(walk)).phasor - NETWORK(inputs_of(changed)).phasor) > 1e-5
    assert 40 - REACH_S <= moved.argmax() / FRAME_RATE < 35


def test_gradients_are_the_losses_finite_differences():
    take = make_take(gait(12, 25, bouts=[(3, 12)]), 25, np.arange(300) >= 75)
    (truth,) = examples_of([take._replace(phase=phase_of_steps(np.arange(3, 12, 0.55), take.times_s))])
    inputs = Inputs(truth.motion.astype(float), truth.rhythm.astype(float))
    rng = np.random.default_rng(1)
    weights = {name: values + rng.normal(0, 0.01, values.shape) for name, values in NETWORK.weights.items()}
    outputs, backward = forward(weights, inputs)
    gradients = backward(loss_and_gradient(outputs, truth)[1])
    assert gradients.keys() == weights.keys()
    for name, gradient in gradients.items():
        nudge = 1e-8 * rng.standard_normal(gradient.shape)
        up, down = (
            loss_and_gradient(forward(weights | {name: weights[name] + sign * nudge}, inputs)[0], truth)[0]
            for sign in (1, -1)
        )
        assert (up - down) / 2 == pytest.approx((gradient * nudge).sum(), rel=1e-3, abs=1e-13), name


@pytest.mark.parametrize("cadence_hz", [0.9, 1.8, 3.3])
def test_beats_follow_the_phasor_and_coast_on_the_cadence_where_it_fades(cadence_hz):
    t = np.arange(30 * FRAME_RATE) / FRAME_RATE
    phasor = np.exp(2j * np.pi * (cadence_hz * t - 0.3)) * (np.abs(t - 15) > 1)
    walking = np.tile([[0.0], [1], [0]], len(t))
    times, sharpness = find_beats(Frames(walking, phasor, np.full(len(t), 1.03 * cadence_hz)))
    assert_allclose(times, (0.3 + np.arange(len(times))) / cadence_hz, atol=0.04)
    assert times[-1] > 28.5
    assert_allclose(sharpness[np.abs(times - 15) < 0.9], 0)
