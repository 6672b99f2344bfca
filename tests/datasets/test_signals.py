import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erf
from scipy.stats import kurtosis

from sksamd.datasets import make_one_component, make_two_components

seeds = st.integers(0, 2**32 - 1)


def harmonic_strengths(signals, component):
    """Amplitudes of harmonics 1 to 4, demodulated along the reported frequency."""
    phase = np.cumsum(signals.frequencies[0, component]) / signals.fs
    tapered = signals.components[0, component] * np.hanning(len(phase))
    return np.abs(np.exp(-2j * np.pi * np.outer([1, 2, 3, 4], phase)) @ tapered)


@given(seeds, st.floats(-10, 30))
def test_snr_is_exact_and_leaves_the_clean_signal_alone(seed, snr_db):
    clean = make_two_components(random_state=seed)
    noisy = make_two_components(snr_db=snr_db, random_state=seed)
    assert_array_equal(noisy.components, clean.components)
    assert_allclose(clean.data, clean.components.sum(axis=1))
    assert 20 * np.log10(clean.data.std() / (noisy.data - clean.data).std()) == pytest.approx(
        snr_db, abs=1e-9
    )


@given(seeds)
def test_frequencies_are_the_published_trend_plus_a_drift_of_at_most_1_hz(seed):
    signals = make_two_components(random_state=seed)
    t, (slow, fast) = signals.times, signals.frequencies[0]
    drift = slow - (0.97 + 0.75 * (1 + erf((t - 25) / 2.5)) + t**0.9 / 20)
    second_drift = fast - (drift + 0.97 + 1.36 + t / 10)
    for curve in (drift, second_drift):
        assert curve.min() > -0.01
        assert curve.max() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("component", [0, 1])
def test_components_have_three_harmonics_of_the_reported_frequency(component):
    strong = harmonic_strengths(make_two_components(random_state=3), component)
    weak = harmonic_strengths(make_two_components(d1=0.1, d2=0.1, random_state=3), component)
    assert strong[1] > strong[2] > 100 * strong[3]
    assert (weak[0] / weak[1]) / (strong[0] / strong[1]) == pytest.approx(0.1, rel=0.01)


def test_rows_differ_and_do_not_depend_on_their_number():
    three = make_one_component(3, snr_db=0, random_state=1).data
    assert_array_equal(three[:2], make_one_component(2, snr_db=0, random_state=1).data)
    assert abs(np.corrcoef(three)[0, 1]) < 0.3


def test_resampling_keeps_the_signal_and_removes_the_noise_above_nyquist():
    fast = make_one_component(snr_db=0, random_state=0)
    slow = make_one_component(snr_db=0, fs=50, random_state=0)
    assert_allclose(slow.times, fast.times[::4])
    assert_allclose(slow.frequencies, fast.frequencies[..., ::4])
    assert_allclose(slow.components[..., 20:-20], fast.components[..., 80:-80:4], atol=0.03)
    fast_noise, slow_noise = (signals.data[0] - signals.components[0, 0] for signals in (fast, slow))
    assert slow_noise.var() / fast_noise.var() == pytest.approx(0.25, rel=0.12)
    assert kurtosis(fast_noise) > 2


@pytest.mark.parametrize(
    ("name", "value"),
    [("n_signals", 0), ("d1", 1.5), ("d2", np.nan), ("snr_db", np.inf), ("fs", 400), ("fs", 12.5), ("fs", 0)],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        make_two_components(**{name: value})
