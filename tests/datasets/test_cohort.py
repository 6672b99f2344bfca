import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import roc_auc_score

from sksamd.datasets import make_walking_cohort


@pytest.fixture(scope="module")
def cohort():
    return make_walking_cohort(random_state=0)


def power_spectra(cohort):
    magnitude = np.linalg.norm(cohort.data, axis=1)
    centred = magnitude - magnitude.mean(axis=1, keepdims=True)
    return np.fft.rfftfreq(200, 1 / cohort.fs), np.abs(np.fft.rfft(centred * np.hanning(200))) ** 2


@given(st.integers(0, 2**32 - 1), st.sampled_from([10, 12.5, 20, 100]), st.sampled_from([10, 25]))
def test_any_seed_and_rate_give_windows_with_gravity(seed, fs, duration_s):
    cohort = make_walking_cohort(1, duration_s=duration_s, fs=fs, random_state=seed)
    assert cohort.data.shape == (4 * (duration_s // 10), 3, 10 * fs)
    assert_allclose(np.linalg.norm(cohort.data.mean(axis=2), axis=1), 1, atol=0.2)
    assert_array_equal(cohort.target, cohort.activity == "walking")


def test_a_subject_does_not_depend_on_the_cohort_size(cohort):
    assert_array_equal(make_walking_cohort(2, random_state=0).data, cohort.data[cohort.groups < 2])


def test_subjects_have_their_own_step_rate_and_orientation(cohort):
    freqs, power = power_spectra(cohort)
    walks = [(cohort.groups == subject) & (cohort.target == 1) for subject in range(12)]
    step_rates = np.array([freqs[power[rows].mean(axis=0).argmax()] for rows in walks])
    assert ((step_rates > 1.3) & (step_rates < 2.3)).all()
    assert np.ptp(step_rates) > 0.4
    assert np.linalg.norm(cohort.data.mean(axis=(0, 2))) < 0.4


def test_neither_intensity_nor_a_spectral_peak_separates_the_classes(cohort):
    _, power = power_spectra(cohort)
    for index in (power.sum(axis=1), power.max(axis=1) / power.sum(axis=1)):
        assert 0.6 < roc_auc_score(cohort.target, index) < 0.97


@pytest.mark.parametrize(
    ("name", "value"), [("n_subjects", 0), ("fs", 5), ("fs", np.nan), ("duration_s", 5), ("duration_s", 1e9)]
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        make_walking_cohort(**{name: value})
