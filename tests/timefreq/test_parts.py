import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd._memo import Memo
from sksamd.timefreq import Pyramid, best_through, bridge_gaps, high_pass

SAMPLES = np.arange(4000)


@given(st.integers(0, 2**16), st.floats(0.1, 3))
def test_scores_through_each_state_are_those_of_brute_force(seed, leap):
    gain, costs = np.random.default_rng(seed).normal(size=(5, 4)), np.array([0, 0.3, 0.9])
    expected = np.full(gain.shape, -np.inf)
    for path in itertools.product(range(4), repeat=5):
        jumps = np.append(costs, np.inf)[np.abs(np.diff(path))]
        score = gain[range(5), path].sum() - np.minimum(jumps, leap).sum()
        expected[range(5), path] = np.maximum(expected[range(5), path], score)
    found = best_through(gain, costs, leap)
    assert_allclose(found - found.max(axis=1, keepdims=True), expected - expected.max(), atol=1e-5)


@pytest.mark.parametrize("level", [1, 3])
def test_a_level_keeps_its_band_and_nothing_that_would_alias(level):
    kept, lost = (np.cos(2 * np.pi * frequency / 2**level * SAMPLES) for frequency in (0.39, 0.61))
    pyramid = Pyramid((kept + lost)[np.newaxis])
    found = pyramid.waves(level)[0] * pyramid.scales[0] + (kept + lost).mean()
    assert_allclose(found[30:400], kept[:: 2**level][30:400], atol=2e-3)


def test_the_envelope_of_a_modulated_tone_is_its_modulation():
    modulation = 1 + 0.5 * np.cos(2 * np.pi * 0.003 * SAMPLES)
    envelope = Pyramid((modulation * np.cos(1.3 * SAMPLES))[np.newaxis]).views(2)[-1, 30:900]
    assert_allclose(
        envelope / modulation[::4][30:900], envelope.mean() / modulation[::4][30:900].mean(), 0.01
    )


def test_the_high_pass_removes_a_trend_alone():
    tone = np.cos(2 * np.pi * 0.05 * SAMPLES)
    rows = np.array([tone + 5 * np.sin(2 * np.pi * 0.01 * SAMPLES)], np.float32)
    assert_allclose(high_pass(rows, 0.05)[0, 700:-700], tone[700:-700], atol=5e-3)


def test_gaps_are_bridged_in_a_copy():
    signals = np.array([[np.nan, 1, np.nan, np.nan, 4, np.nan, 0, np.nan], [np.nan] * 8])
    assert_array_equal(bridge_gaps(signals), [[1, 1, 2, 3, 4, 2, 0, 0], [0] * 8])
    assert np.isnan(signals).sum() == 13


def test_a_memo_knows_signals_by_content_and_stays_within_its_limit():
    memo, computed = Memo(25, lambda value: 10), []
    signal = np.zeros(3)
    for first, settings in [(1, "a"), (1, "a"), (2, "a"), (1, "a"), (1, "b"), (1, "a"), (2, "a")]:
        signal[0] = first
        memo.recall(signal, settings, lambda key=(first, settings): computed.append(key))
    assert computed == [(1, "a"), (2, "a"), (1, "b"), (2, "a")]
    assert memo.held == 20
