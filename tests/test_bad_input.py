import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer, decompose, find_ridges, sst
from sksamd._extras import import_extra
from sksamd._files import atomic_path

X = np.random.default_rng(0).standard_normal((3, 200))
ALL_INDICES = ["sst_wsi", "entropy_ratio", "shw", "hilbert_wsi", "fog_wsi"]


@pytest.mark.parametrize("estimator", [SSTTransformer, MHRDRidgeExtractor, WalkingIndexFeaturizer])
class TestEachEstimator:
    @pytest.mark.parametrize(("value", "name"), [(np.nan, "NaN"), (-np.inf, "infinity")])
    def test_values_that_are_not_finite(self, estimator, value, name):
        broken = X.copy()
        broken[1, 17] = value
        with pytest.raises(ValueError, match=rf"{name}, first at index \(1, 17\)"):
            estimator(20).fit(X).transform(broken)

    def test_no_sampling_rate(self, estimator):
        with pytest.raises(ValueError, match="fs=None"):
            estimator().fit(X)

    @pytest.mark.parametrize("shape", [(200,), (3, 200, 3), (3, 1, 3, 200)])
    def test_a_wrong_shape(self, estimator, shape):
        with pytest.raises(ValueError, match="shape"):
            estimator(20).fit(np.ones(shape))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SSTTransformer(20, freq_range_hz=(1, 15)), "freq_range_hz.*Nyquist frequency, 10 Hz"),
        (SSTTransformer(20, freq_range_hz=(3, 1)), "low < high"),
        (SSTTransformer(20, window_s=0.01), "window_s=0.01"),
        (SSTTransformer(20, freq_step_hz=1e-9), "freq_step_hz=1e-09"),
        (SSTTransformer(20, hop_s=0.05, freq_step_hz=2e-6), "limit is 4 GiB. Raise hop_s"),
        (MHRDRidgeExtractor(20, fundamental_range_hz=(50, 150)), "fundamental_range_hz.*Nyquist"),
        (MHRDRidgeExtractor(20, fundamental_range_hz=2), "fundamental_range_hz"),
        (MHRDRidgeExtractor(20, n_harmonics=8, beta=0.5, solver="exact"), "limit.*solver='alternating'"),
        (MHRDRidgeExtractor(20, smoothness_decay=0.5), "smoothness_decay=0.5"),
        (MHRDRidgeExtractor(20, n_jobs=0), "n_jobs=0"),
        (MHRDRidgeExtractor(20, sst=SSTTransformer(50)), "fs=20 contradicts.*fs=50"),
        (make_pipeline(SSTTransformer(20), MHRDRidgeExtractor(50)), "fs=50 contradicts.*fs=20"),
        (make_pipeline(MHRDRidgeExtractor(20), WalkingIndexFeaturizer(50)), "fs=50 contradicts"),
        (make_pipeline(MHRDRidgeExtractor(20), SSTTransformer(20)), "cannot take a Ridges"),
        (
            make_pipeline(
                SSTTransformer(20, freq_range_hz=(5, 9)), MHRDRidgeExtractor(fundamental_range_hz=(1, 2))
            ),
            "outside the representation",
        ),
    ],
)
def test_bad_settings_name_their_cause(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit_transform(X)


@pytest.mark.parametrize("function", [sst, find_ridges])
def test_functions_take_one_signal(function):
    with pytest.raises(ValueError, match=r"one signal.*\(1, 3, 200\)"):
        function(X[np.newaxis], 20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sst(X[:1].T, 20), r"np.ravel"),
        (lambda: find_ridges(sst(X[0], 20), 20), "raw signal; got a TimeFrequency"),
        (lambda: find_ridges(X[0], 20, window_s=4), "Give it as sst__window_s=4"),
        (lambda: decompose(X[0], 20, window_s=4), "Give it as ridge__sst__window_s=4"),
        (lambda: decompose(X[0], 20, windows=4), "Invalid parameter 'windows'"),
    ],
)
def test_functions_say_what_to_write_instead(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_times", [1, 2, 5, 200])
def test_constant_zero_and_short_rows_give_finite_results(n_times, dtype):
    rows = np.array([np.zeros(n_times), np.full(n_times, 9.81), X[0, :n_times]], dtype)
    assert np.isfinite(SSTTransformer(20).fit_transform(rows).values).all()
    assert np.isfinite(WalkingIndexFeaturizer(20, indices=ALL_INDICES).fit_transform(rows)).all()
    for solver in ("auto", "exact", "segmentwise"):
        extractor = MHRDRidgeExtractor(20, solver=solver)
        ridges = extractor.fit_transform(rows)
        assert np.isfinite([ridges.frequencies, ridges.amplitudes, ridges.phases]).all()
        assert np.isfinite(extractor.score(rows))
        assert not ridges.amplitudes[:2].any()


def test_a_missing_extra_is_named():
    with pytest.raises(ImportError, match=r"Plotting needs absent.*\[plot\]"):
        import_extra("absent.module", "plot", "Plotting")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "table.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as scratch:
        scratch.write_text("ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
