import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_smoothing_spline
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import (
    FMRidgeExtractor,
    MHRDRidgeExtractor,
    RRPRidgeExtractor,
    SAMDDecomposer,
    SingleRidgeExtractor,
    SSTTransformer,
    WalkingIndexFeaturizer,
    sst,
)
from sksamd.datasets import make_one_component
from sksamd.ridges._stft import chirp_rate, noise_deviation
from sksamd.ridges.baselines._portions import Group, find_groups
from sksamd.ridges.baselines._rrp import _spline
from sksamd.timefreq._grid import grid_of
from sksamd.timefreq._result import frames_of

T = np.arange(1000) / 50
AUTHORS_GRID = SSTTransformer(window_s=5.34, hop_s=0.02, freq_step_hz=50 / 1024)
BASELINES = {
    "single": SingleRidgeExtractor(fs=50),
    "single-noise": SingleRidgeExtractor(fs=50, band="noise"),
    "single-chirp": SingleRidgeExtractor(fs=50, band="chirp"),
    "fm": FMRidgeExtractor(fs=50),
    "rrp": RRPRidgeExtractor(fs=50),
}


@pytest.fixture(params=BASELINES)
def baseline(request):
    return clone(BASELINES[request.param])


@pytest.fixture(scope="module")
def clean():
    return make_one_component(3, d1=0.1, fs=50, random_state=7)


@pytest.fixture(scope="module")
def noisy():
    return make_one_component(3, d1=0.5, snr_db=5, fs=50, random_state=7)


def tone(hz, rate=0.0):
    return np.cos(2 * np.pi * (hz * T + rate * T**2 / 2))


def inner(ridges, field="frequencies"):
    return getattr(ridges, field)[0][:, (ridges.times > 3) & (ridges.times < 17)]


def errors(ridges, signals):
    scored = (ridges.times >= 5) & (ridges.times <= 35)
    truth = np.array([np.interp(ridges.times[scored], signals.times, f) for f in signals.frequencies[:, 0]])
    return np.linalg.norm(ridges.frequencies[:, 0, scored] - truth, axis=1) / np.linalg.norm(truth, axis=1)


@parametrize_with_checks(
    [
        SingleRidgeExtractor(fs=20, band="noise"),
        FMRidgeExtractor(fs=20, refine=False),
        RRPRidgeExtractor(fs=20),
    ]
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_matches_the_authors_without_noise(baseline, clean):
    baseline.set_params(fundamental_range_hz=(0.3, 6))
    assert errors(baseline.fit_transform(clean.data), clean).max() < 0.004
    baseline.set_params(refine=False, sst=AUTHORS_GRID)
    assert errors(baseline.fit_transform(clean.data), clean).max() < 0.008


def test_follows_a_strong_fundamental_in_noise(baseline, noisy):
    assert errors(baseline.fit_transform(noisy.data), noisy).max() < 0.02


def test_loses_a_weak_fundamental_that_mhrd_keeps(baseline):
    weak = make_one_component(5, d1=0.1, snr_db=0, fs=50, random_state=7)
    joint = errors(MHRDRidgeExtractor(fs=50).fit_transform(weak.data), weak)
    assert np.median(errors(baseline.fit_transform(weak.data), weak)) > 5 * joint.max()


@pytest.mark.parametrize("refine", [True, False])
def test_unrelated_components_come_back_ascending(baseline, refine):
    x = 0.5 * tone(3) + tone(7, rate=0.3) + 2 * tone(19)
    ridges = baseline.set_params(refine=refine).fit_transform([x])
    times = ridges.times[(ridges.times > 3) & (ridges.times < 17)]
    assert_allclose(inner(ridges), [3 + 0 * times, 7 + 0.3 * times, 19 + 0 * times], atol=0.1)
    assert_allclose(np.median(inner(ridges, "amplitudes"), axis=1), [0.5, 1, 2], rtol=0.03)
    rebuilt = (inner(ridges, "amplitudes") * np.cos(inner(ridges, "phases"))).sum(axis=0)
    assert_allclose(rebuilt, np.interp(times, T, x), atol=0.15)


@pytest.mark.parametrize(
    ("x", "frequencies", "amplitudes"),
    [
        (tone(2.1), [2.1, 4.2, 6.3, 8.4], [1, 0, 0, 0]),
        (tone(2) + tone(6), [2, 4, 6, 8], [1, 0, 1, 0]),
        (tone(11), [11, 22, 33, 44], [1, 0, 0, 0]),
    ],
)
def test_multiples_make_up_for_curves_that_are_not_there(baseline, x, frequencies, amplitudes):
    ridges = baseline.set_params(n_harmonics=4).fit_transform([x])
    assert_allclose(np.median(inner(ridges), axis=1), frequencies, atol=0.01)
    assert_allclose(np.median(inner(ridges, "amplitudes"), axis=1), amplitudes, atol=0.01)


def test_the_fundamental_is_sought_in_its_range(baseline):
    baseline.set_params(n_harmonics=2, fundamental_range_hz=(2, 5))
    ridges = baseline.fit_transform([tone(0.5) + 0.2 * tone(3) + 2 * tone(6.5) + tone(9) + 3 * tone(20)])
    assert_allclose(np.median(inner(ridges), axis=1), [3, 6.5], atol=0.05)
    assert 2 <= ridges.frequencies[0, 0].min() <= ridges.frequencies[0, 0].max() <= 5


@pytest.mark.parametrize(("band", "found"), [("constant", False), ("noise", True), ("chirp", True)])
def test_adaptive_bands_cover_a_fast_chirp(band, found):
    """The chirp is 2.7 times as wide as a tone, so that its flank outshines the faint tone."""
    stft = SSTTransformer(order=0, window_s=6)
    extractor = SingleRidgeExtractor(50, n_harmonics=2, band=band, smoothness=0.01, refine=False, sst=stft)
    upper = inner(extractor.fit_transform([tone(2, rate=0.7) + 0.05 * tone(22)]))[1]
    assert np.allclose(upper, 22, atol=0.1) == found


def test_a_wide_band_masks_the_neighbour():
    extractor = SingleRidgeExtractor(50, n_harmonics=2, refine=False)
    X = [tone(5) + 0.8 * tone(7) + 0.3 * tone(16)]
    assert_allclose(np.median(inner(extractor.fit_transform(X)), axis=1), [5, 7], atol=0.2)
    extractor.set_params(bandwidth_hz=4)
    assert_allclose(np.median(inner(extractor.fit_transform(X)), axis=1), [5, 16], atol=0.2)


def test_fm_follows_a_chirp_that_outruns_its_tolerance():
    stft = SSTTransformer(order=0, window_s=4, hop_s=0.5, freq_step_hz=0.05)
    extractor = FMRidgeExtractor(50, n_harmonics=1, tolerance=1e-3, n_starts=1, refine=False, sst=stft)
    ridges = extractor.fit_transform([tone(3, rate=0.9)])  # nine bins a frame, with a tolerance of one
    assert_allclose(ridges.frequencies[0, 0, 4:-4], 3 + 0.9 * ridges.times[4:-4], atol=0.05)


def test_rrp_bridges_a_silence():
    x = tone(5, rate=0.1) * (np.abs(T - 10) > 1.5) + 0.1 * np.random.default_rng(0).standard_normal(T.size)
    ridges = RRPRidgeExtractor(50, n_harmonics=1, refine=False).fit_transform([x])
    error = np.abs(ridges.frequencies[0, 0] - (5 + 0.1 * ridges.times))
    assert error[np.abs(ridges.times - 10) > 2].max() < 0.2
    assert error.max() < 1


def test_portions_of_one_ridge_are_grouped_and_two_ridges_are_not():
    jump = np.cos(2 * np.pi * np.cumsum(np.where(T < 10, 5, 6.1)) / 50)
    tfr = sst(jump + tone(7.6), 50, order=0, window_s=4, hop_s=0.12)
    groups = find_groups(frames_of(tfr)[0], grid_of(tfr), 0.05, 0.3)
    assert [len(group.frames) for group in groups] == [len(tfr.times)] * 2
    assert_allclose(
        [tfr.freqs[group.columns[[20, -20]]] for group in groups], [[5, 6.1], [7.6, 7.6]], atol=0.1
    )


def test_spline_is_scipys_smoothing_spline():
    rng, frames = np.random.default_rng(0), np.arange(200)
    columns, heights = 10 * np.sin(frames / 15) + rng.standard_normal(200), rng.uniform(0.5, 2, 200)
    expected = make_smoothing_spline(frames, columns, heights / heights.mean(), lam=5.0**4)(frames)
    assert_allclose(_spline(Group(frames, columns, heights), 200, 5.0, np.inf), expected, atol=0.02)


@given(rate=st.floats(-0.8, 0.8), offset=st.integers(-2, 2))
def test_chirp_rate_of_a_linear_chirp(rate, offset):
    tfr = sst(tone(12 - 10 * rate, rate), 50, order=0, window_s=4, hop_s=10)
    frame = frames_of(tfr)[0, 1]
    assert chirp_rate(frame, np.abs(frame).argmax() + offset) == pytest.approx(
        2 * np.pi * rate * 0.5**2, abs=0.02
    )


def test_noise_deviation_ignores_a_tone():
    noise = np.random.default_rng(0).standard_normal(T.size)
    alone, mixed = (sst(x, 50, order=0, window_s=4).values for x in (noise, noise + 5 * tone(9)))
    assert noise_deviation(mixed) == pytest.approx(alone.real.std(), rel=0.15)


@pytest.mark.parametrize("scale", [1e-150, -3.7, 1e150])
def test_amplitude_scale_changes_only_amplitudes(baseline, noisy, scale):
    plain, scaled = (baseline.fit_transform(factor * noisy.data[:1]) for factor in (1, scale))
    assert_allclose(scaled.frequencies, plain.frequencies, rtol=1e-6)
    assert_allclose(scaled.amplitudes / abs(scale), plain.amplitudes, atol=1e-6)


@pytest.mark.parametrize("unit", [1 / 60, 1000])
def test_time_unit_changes_only_the_axes(baseline, noisy, unit):
    plain, scaled = (
        baseline.set_params(fs=50 * u, fundamental_range_hz=(0.3 * u, 6 * u)).fit_transform(noisy.data[:1])
        for u in (1, unit)
    )
    assert_allclose(scaled.frequencies / unit, plain.frequencies, rtol=1e-6)


def test_batch_threads_and_stages_change_nothing(baseline, noisy):
    X = np.tile(noisy.data, (3, 1))  # more than one chunk
    together = baseline.fit_transform(X)
    assert_array_equal(baseline.transform(X[1:2]).frequencies, together.frequencies[1:2])
    assert_array_equal(clone(baseline).set_params(n_jobs=2).fit_transform(X).phases, together.phases)
    staged = make_pipeline(SSTTransformer(fs=50), clone(baseline).set_params(fs=None))
    assert_array_equal(staged.fit_transform(X).frequencies, together.frequencies)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_degenerate_rows_give_finite_results(baseline, dtype):
    for n_times, refine in itertools.product([1, 2, 3, 7, 200], [True, False]):
        X = np.array([np.zeros(n_times), np.full(n_times, 9.81), np.arange(n_times) == 0, tone(9)[:n_times]])
        ridges = baseline.set_params(refine=refine).fit_transform(X.astype(dtype))
        assert ridges.frequencies.dtype == dtype
        assert np.isfinite([ridges.frequencies, ridges.amplitudes, ridges.phases]).all()
        assert not ridges.amplitudes[:2].any()
        assert np.isfinite(baseline.score(X))


@given(
    name=st.sampled_from(list(BASELINES)),
    n_times=st.integers(1, 300),
    n_harmonics=st.integers(1, 9),
    order=st.integers(0, 2),
    window_s=st.floats(0.1, 8),
    hop_s=st.floats(0.01, 8),
    freq_step_hz=st.floats(0.05, 25),
    low=st.floats(0, 20),
    width=st.floats(0.01, 5),
    refine=st.booleans(),
)
def test_any_grid_gives_curves_within_it(
    name, n_times, n_harmonics, order, window_s, hop_s, freq_step_hz, low, width, refine
):
    grid = SSTTransformer(
        order=order,
        window_s=window_s,
        hop_s=hop_s,
        freq_step_hz=freq_step_hz,
        freq_range_hz=(low, low + width),
    )
    extractor = clone(BASELINES[name]).set_params(n_harmonics=n_harmonics, sst=grid, refine=refine)
    ridges = extractor.fit_transform(np.random.default_rng(n_times).standard_normal((2, n_times)))
    step = extractor.sst_.freq_step_hz_
    assert ridges.frequencies.shape == (2, n_harmonics, len(ridges.times))
    assert np.isfinite([ridges.frequencies, ridges.amplitudes, ridges.phases]).all()
    assert (
        low - step <= ridges.frequencies[:, 0].min() <= ridges.frequencies[:, 0].max() <= low + width + step
    )


def test_swaps_into_the_featurizer(baseline):
    walking = 1 + 0.1 * tone(0.9) + 0.3 * tone(1.8) + 0.1 * tone(2.7)
    fidgeting = 1 + 0.2 * np.random.default_rng(0).standard_normal(T.size)
    baseline.set_params(fs=None, fundamental_range_hz=(0.55, 1.5))
    index = WalkingIndexFeaturizer(50, indices="sst_wsi", ridge=baseline).fit_transform([walking, fidgeting])
    assert index[0, 0] > 0.8 > 0.3 > index[1, 0]


def test_swaps_into_the_decomposer(baseline):
    parts = np.array([tone(1.3) + 0.6 * tone(2.6), 0.5 * tone(4.4, rate=0.02) + 0.2 * tone(8.8, rate=0.04)])
    decomposer = SAMDDecomposer(n_components=2, n_harmonics=2, ridge=baseline.set_params(n_harmonics=2))
    assert_allclose(decomposer.fit_transform([parts.sum(axis=0)]).components[0], parts, atol=0.05)


@pytest.mark.parametrize(
    ("extractor", "message"),
    [
        (SingleRidgeExtractor(50, band="wide"), "'band' parameter"),
        (SingleRidgeExtractor(50, bandwidth_hz=0), "'bandwidth_hz' parameter"),
        (FMRidgeExtractor(50, n_starts=0), "'n_starts' parameter"),
        (FMRidgeExtractor(), "Give fs"),
        (RRPRidgeExtractor(50, threshold=-1), "'threshold' parameter"),
        (RRPRidgeExtractor(50, fundamental_range_hz=(20, 30)), "Nyquist"),
    ],
)
def test_bad_settings_are_named(extractor, message):
    with pytest.raises(ValueError, match=message):
        extractor.fit([tone(3)])
