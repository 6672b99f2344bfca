from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import MHRDRidgeExtractor, SSTTransformer, WalkingIndexFeaturizer


@parametrize_with_checks(
    [
        SSTTransformer(fs=20),
        MHRDRidgeExtractor(fs=20),
        MHRDRidgeExtractor(fs=20, n_harmonics=2, solver="segmentwise", refine=False),
        WalkingIndexFeaturizer(fs=20),
        WalkingIndexFeaturizer(fs=20, indices=["shw", "hilbert_wsi", "fog_wsi"], cache=False),
    ]
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)
