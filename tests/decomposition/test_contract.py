from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import SAMDDecomposer


@parametrize_with_checks(
    [
        SAMDDecomposer(fs=20, n_iter=1),
        SAMDDecomposer(fs=20, n_components=2, n_harmonics=2, n_iter=1, shape_model="polynomial"),
    ]
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)
