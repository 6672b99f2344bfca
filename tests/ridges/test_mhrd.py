import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import MHRDRidgeExtractor, SSTTransformer, find_ridges, sst
from sksamd.datasets import make_one_component

FS = 50
T = np.arange(2000) / FS
FREQUENCY = 1.6 + 0.1 * np.sin(2 * np.pi * T / 25)
PHASE = 2 * np.pi * (1.6 * T - 0.1 * 25 / (2 * np.pi) * np.cos(2 * np.pi * T / 25))
SOLVERS = ["auto", "alternating", "exact", "segmentwise"]


def wave(amplitudes, noise=0.0, seed=0):
    harmonics = sum(a * np.cos(k * PHASE + k**2) for k, a in enumerate(amplitudes, start=1))
    return harmonics + noise * np.random.default_rng(seed).standard_normal(len(T))


def error(ridges, harmonic=1):
    """The largest relative error of a harmonic's frequency, away from the ends."""
    truth = harmonic * np.interp(ridges.times, T, FREQUENCY)
    return abs(ridges.frequencies[0, harmonic - 1] / truth - 1)[
        (ridges.times > 3) & (ridges.times < 37)
    ].max()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("refine", "tolerance"), [(True, 0.002), (False, 0.05)])
def test_harmonics_come_back_true(solver, refine, tolerance):
    ridges = find_ridges(wave([0.3, 1, 0.5]), FS, fundamental_range_hz=(1, 3), solver=solver, refine=refine)
    inner = (ridges.times > 4) & (ridges.times < 36)
    for k, amplitude in enumerate([0.3, 1, 0.5], start=1):
        assert error(ridges, k) < tolerance
        assert_allclose(ridges.amplitudes[0, k - 1, inner], amplitude, rtol=0.03)
        lag = (ridges.phases[0, k - 1] - k * np.interp(ridges.times, T, PHASE) - k**2)[inner]
        assert_allclose(lag, 2 * np.pi * np.rint(lag[0] / (2 * np.pi)), atol=0.05)


@pytest.mark.parametrize("duration_s", [0.5, 1, 5])
@pytest.mark.parametrize("n_harmonics", [1, 3])
def test_a_tone_between_bins_is_read_closely_in_every_frame(duration_s, n_harmonics):
    x = np.cos(2 * np.pi * 197.35 * np.arange(2000 * duration_s) / 2000 + 1)
    assert_allclose(find_ridges(x, 2000, n_harmonics=n_harmonics).frequencies[0, 0], 197.35, atol=0.05)


@pytest.mark.parametrize(("fs", "duration_s", "low", "high"), [(200, 10, 20, 50), (1000, 1, 50, 200)])
def test_a_linear_chirp_comes_back_true(fs, duration_s, low, high):
    t, rate = np.arange(fs * duration_s) / fs, (high - low) / duration_s
    ridges = find_ridges(2 * np.cos(2 * np.pi * (low * t + rate * t**2 / 2)), fs, n_harmonics=1)
    assert_allclose(ridges.frequencies[0, 0], low + rate * ridges.times, rtol=0.005)
    assert_allclose(ridges.amplitudes, 2, rtol=0.01)


@pytest.mark.parametrize("band", [None, (0.4, 6)])
@pytest.mark.parametrize("n_harmonics", [3, 5])
@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize(
    "amplitudes", [[0, 1, 0.7], [0.15, 1, 0.1], [1]], ids=["missing", "strong second", "sinusoid"]
)
def test_the_fundamental_is_on_the_right_octave(amplitudes, noise, n_harmonics, band):
    x = wave(amplitudes, noise)
    assert error(find_ridges(x, FS, n_harmonics=n_harmonics, fundamental_range_hz=band)) < 0.02


def test_a_sinusoid_stays_a_fundamental_where_the_objective_prefers_half_of_it():
    settings = {"n_harmonics": 5, "smoothness": 30, "solver": "alternating"}
    assert error(find_ridges(wave([1]), FS, refine=False, **settings)) > 0.4
    assert error(find_ridges(wave([1]), FS, **settings)) < 0.005


def test_a_range_that_only_holds_the_subharmonic_is_kept():
    ridges = find_ridges(wave([0, 1]), FS, fundamental_range_hz=(1, 2))
    assert error(ridges) < 0.005


@pytest.mark.parametrize(("snr_db", "bound"), [(None, 0.002), (5, 0.003), (0, 0.005)])
def test_the_papers_weak_fundamental(snr_db, bound):
    simulated = make_one_component(9, d1=0.1, snr_db=snr_db, fs=50, random_state=7)
    ridges = MHRDRidgeExtractor(50, fundamental_range_hz=(0.3, 6)).fit_transform(simulated.data)
    scored = (ridges.times >= 5) & (ridges.times <= 35)
    truth = simulated.frequencies[:, 0, np.rint(ridges.times[scored] * 50).astype(int)]
    errors = np.linalg.norm(ridges.frequencies[:, 0, scored] - truth, axis=1) / np.linalg.norm(truth, axis=1)
    assert np.median(errors) < bound
    assert errors.max() < 0.05


def test_harmonics_above_nyquist_have_no_amplitude():
    ridges = find_ridges(np.cos(2 * np.pi * 10 * T), FS, n_harmonics=4, fundamental_range_hz=(8, 12))
    assert_allclose(np.median(ridges.frequencies[0], axis=1), [10, 20, 30, 40], rtol=1e-3)
    assert not ridges.amplitudes[0, 2:].any()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("refine", [True, False])
def test_beta_lets_a_harmonic_stray_and_mu_holds_it_back(solver, refine):
    x = np.cos(2 * np.pi * 2 * T) + 0.5 * np.cos(2 * np.pi * 4.3 * T)
    settings = {"n_harmonics": 2, "fundamental_range_hz": (1.8, 2.2), "solver": solver, "refine": refine}
    settings["sst"] = SSTTransformer(window_s=8, freq_step_hz=0.05)

    def mismatch(**penalty):
        first, second = np.median(find_ridges(x, FS, **settings, **penalty).frequencies[0], axis=1)
        return second - 2 * first

    assert mismatch(beta=0.25) == pytest.approx(0.3, abs=0.02)
    assert abs(mismatch(beta=0.02)) < 0.051
    assert abs(mismatch(beta=0.25, mu=10)) < 0.051


def test_smoothness_means_the_same_on_a_finer_grid():
    def curve(smoothness, hop_s=0.1, freq_step_hz=0.025):
        grid = SSTTransformer(window_s=6, hop_s=hop_s, freq_step_hz=freq_step_hz, freq_range_hz=(0.5, 4))
        t = np.arange(3000) / FS
        x = np.cos(2 * np.pi * 2 * t + 5 * np.sin(2 * np.pi * t / 10))
        ridges = find_ridges(x, FS, n_harmonics=1, smoothness=smoothness, refine=False, sst=grid)
        return np.interp(np.arange(5, 55), ridges.times, ridges.frequencies[0, 0])

    for smoothness in (1, 10):
        assert np.std(curve(smoothness) - curve(smoothness, freq_step_hz=0.0125)) < 0.03
        assert np.std(curve(smoothness, 0.2) - curve(smoothness)) < 0.03
    assert np.std(curve(1000)) < np.std(curve(1)) / 2


@given(st.floats(-12, 12), st.sampled_from([1e-3, 1 / 60, 7, 1000]), st.integers(0, 99))
def test_amplitude_scale_and_time_unit_change_nothing(log_scale, unit, seed):
    x, scale = wave([0.3, 1, 0.5], noise=0.5, seed=seed), 10**log_scale
    plain = find_ridges(x, FS, fundamental_range_hz=(1, 3))
    scaled = find_ridges(x * scale, FS * unit, fundamental_range_hz=(unit, 3 * unit))
    assert_allclose(scaled.frequencies / unit, plain.frequencies, rtol=1e-6)
    assert_allclose(scaled.amplitudes / scale, plain.amplitudes, rtol=1e-6)
    assert_allclose(scaled.times * unit, plain.times)


class TestKnownFundamental:
    RIVAL = 4 * np.cos(2 * np.pi * 2.4 * T) + 4 * np.cos(2 * np.pi * 7.2 * T)

    def test_it_finds_harmonics_that_a_stronger_rival_would_hide(self):
        x, grid = wave([0.2, 1, 0.5]) + self.RIVAL, SSTTransformer(window_s=10)
        assert error(find_ridges(x, FS, sst=grid)) > 0.2
        ridges = find_ridges(x, FS, fundamental_hz=FREQUENCY, sst=grid)
        assert error(ridges) < 1e-9
        assert error(ridges, 2) < 0.01
        assert_allclose(np.median(ridges.amplitudes[0], axis=1), [0.2, 1, 0.5], rtol=0.05)

    def test_each_row_gets_its_own(self):
        X = np.cos(2 * np.pi * np.outer([4, 6], T))
        ridges = MHRDRidgeExtractor(FS, n_jobs=2).fit_transform(X, fundamental_hz=[2, 2])
        assert_array_equal(ridges.frequencies[:, 0], 2)
        assert_allclose(np.median(ridges.amplitudes, axis=2), [[0, 1, 0], [0, 0, 1]], atol=0.01)

    @pytest.mark.parametrize(
        ("known", "message"), [(np.ones(7), "shape"), (72, "not a minute"), (np.nan, "NaN"), (0, "above 0")]
    )
    def test_bad_values(self, known, message):
        with pytest.raises(ValueError, match=message):
            find_ridges(wave([1]), FS, fundamental_hz=known)


def test_score_is_the_renyi_entropy_of_what_the_ridges_leave():
    tfr = sst(wave([0.3, 1, 0.5], noise=0.3), FS, window_s=6, freq_step_hz=0.05)
    extractor = MHRDRidgeExtractor(refine=False).fit(tfr)
    distance = abs(tfr.freqs[:, np.newaxis] - extractor.transform(tfr).frequencies[0][:, np.newaxis])
    reach_hz = 1.5 / (2 * np.pi * 6 / 8)
    energy = abs(tfr.values[0]) ** 2 * (distance.min(axis=0) > reach_hz)
    entropy = np.log2(((energy / energy.sum(axis=0)) ** 2.4).sum(axis=0)) / (1 - 2.4)
    assert extractor.score(tfr) == pytest.approx(entropy.mean())
    assert extractor.score(tfr) > MHRDRidgeExtractor(n_harmonics=1).fit(tfr).score(tfr)


@pytest.mark.parametrize("tone_hz", [38, 42, 45, 48])
def test_a_tone_is_told_from_its_mirror_image(tone_hz):
    ridges = find_ridges(np.cos(2 * np.pi * tone_hz * np.arange(2000) / 100), 100, n_harmonics=1)
    assert np.abs(ridges.frequencies[0, 0, 10:-10] / tone_hz - 1).max() < 0.003


def test_nested_keywords_leave_the_callers_transform_alone():
    given = SSTTransformer(window_s=2)
    ridges = find_ridges(np.cos(np.arange(500.0)), 50, sst=given, sst__hop_s=0.5)
    assert (ridges.times[1], given.hop_s) == (0.5, "auto")
