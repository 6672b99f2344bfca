import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly
from scipy.stats import ortho_group
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.svm import SVC, LinearSVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from sksamd import WalkingDetector, WalkingIndexFeaturizer
from sksamd.datasets import make_walking_cohort
from sksamd.walking.detection._augmentation import altered_copies
from sksamd.walking.detection._input_checks import walking_class
from sksamd.walking.features._gait import NAMES
from tests.walking.gaits import gait

COHORT = make_walking_cohort(6, duration_s=50, random_state=1)
TRAIN = COHORT.groups < 4
X, Y, NEW_X, NEW_Y = COHORT.data[TRAIN], COHORT.target[TRAIN], COHORT.data[~TRAIN], COHORT.target[~TRAIN]
WALK = gait(80, 50, bouts=[(20, 60)])


@pytest.fixture(scope="module")
def detector():
    return WalkingDetector(20).fit(X, Y)


@parametrize_with_checks([WalkingDetector(fs=20)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_it_learns_and_its_probabilities_mean_something(detector):
    assert detector.score(NEW_X, NEW_Y) > 0.9
    assert np.mean((detector.predict_proba(NEW_X)[:, 1] - NEW_Y) ** 2) < 0.06


def test_augmenting_finds_a_braced_hand(detector):
    bounce = gait(10, 20, 1.4, "trunk")[:, 2] - 1
    braced = [np.outer(direction, bounce) + np.c_[[0, 0, 1]] for direction in ([0.3, 0, 0.2], [0.4, 0, 0.3])]
    plain = WalkingDetector(20, augment=False).fit(X, Y)
    assert (detector.predict_proba(braced)[:, 1] > plain.predict_proba(braced)[:, 1] + 0.1).all()


def test_copies_of_walking_are_gentler_and_those_of_the_rest_are_shaken(detector):
    features = detector.featurizer_.transform(X)
    copies, sources = altered_copies(X, 20, features, Y == 1)
    rise = (copies - features[sources])[:, NAMES.index("magnitude_level")]
    assert_array_equal(np.bincount(Y[sources]), [5, 20])
    assert (rise[Y[sources] == 1] < 0).all() and (rise[Y[sources] == 0] > 0).all()


def test_the_orientation_of_the_training_windows_is_irrelevant(detector):
    turned = WalkingDetector(20).fit(ortho_group.rvs(3, random_state=0) @ X, Y)
    assert_allclose(turned.predict_proba(NEW_X), detector.predict_proba(NEW_X), atol=0.01)


@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly", "sigmoid"])
@pytest.mark.parametrize("gamma", ["scale", "auto", 0.01])
def test_the_stored_numbers_are_the_svc(kernel, gamma):
    fitted = WalkingDetector(20, classifier=SVC(kernel=kernel, gamma=gamma, coef0=0.3)).fit(X, Y)
    points = np.random.default_rng(0).standard_normal((50, 37))
    assert_allclose(
        fitted._scorer.model.decision_function(points), fitted.classifier_.decision_function(points)
    )


@pytest.mark.parametrize(
    ("other", "walking", "given"),
    [
        (False, True, None),
        ("rest", "Walking", None),
        ("work", "walk", None),
        ("idle", "gait", "gait"),
        (4, 1, 1),
    ],
)
def test_any_labels_find_the_same_bout(other, walking, given):
    labels = np.where(Y, walking, other)
    fitted = WalkingDetector(20, walking_label=given).fit(X, labels)
    assert fitted.walking_label_ == walking
    assert fitted.score(NEW_X, np.where(NEW_Y, walking, other)) > 0.9
    assert_allclose(fitted.detect(WALK, 50).bouts[["start_s", "end_s"]], [[20, 60]], atol=1)


@pytest.mark.parametrize(
    ("labels", "walking"),
    [
        (("gait", "walking_no"), None),
        (("stairs", "walker_seated"), None),
        (("walk_absent", "present"), None),
        (("steps", "walking_false"), None),
        (("walk", "stairs"), None),
        (("1", "2"), None),
        (("walking_no", "walking_yes"), "walking_yes"),
        (("walk_0", "walk_1"), None),
        (("NonWalking", "SlowWalking"), "SlowWalking"),
        (("No", "Yes"), "Yes"),
    ],
)
def test_only_plain_labels_are_guessed(labels, walking):
    assert walking_class(np.unique(labels), None) == walking


def test_unclear_labels_are_not_guessed():
    with pytest.raises(ValueError, match=r"which of \['a', 'b'\] means walking"):
        WalkingDetector(20).fit(X, np.where(Y, "a", "b")).detect(WALK, 50)
    with pytest.raises(ValueError, match="walking_label='c' is not one"):
        WalkingDetector(20, walking_label="c").fit(X, Y)


@pytest.mark.parametrize(
    ("params", "magnitudes"),
    [
        ({}, True),
        ({"featurizer": WalkingIndexFeaturizer()}, True),
        ({"featurizer": WalkingIndexFeaturizer(indices=["gait", "shw"])}, False),
        ({"classifier": RandomForestClassifier(20, random_state=0)}, False),
        ({"classifier": LinearSVC()}, False),
    ],
)
def test_other_parts_predict_and_detect_at_any_rate(params, magnitudes):
    old, new = (np.linalg.norm(windows, axis=1) if magnitudes else windows for windows in (X, NEW_X))
    fitted = WalkingDetector(20, **params).fit(old, Y)
    faster = resample_poly(new, 5, 2, axis=-1, padtype="line")
    assert np.mean(fitted.predict(faster, fs=50) == fitted.predict(new)) > 0.9
    bouts = fitted.detect(WALK, 50).bouts
    assert_allclose(bouts[["start_s", "end_s", "steps"]], [[20, 60, 72]], atol=2)
    assert len(fitted.detect(WALK[1000:1300], 50).seconds) == 6


@pytest.mark.parametrize(("window_s", "fs"), [(5, 12.5), (30, 31.3)])
def test_other_windows_train_a_detector(window_s, fs):
    cohort = make_walking_cohort(4, duration_s=90, window_s=window_s, step_s=15, fs=fs, random_state=0)
    bouts = WalkingDetector(fs).fit(cohort.data, cohort.target).detect(WALK, 50).bouts
    assert_allclose(bouts[["start_s", "end_s"]], [[20, 60]], atol=1.5)


def test_parts_left_at_none_can_be_searched():
    grid = {"classifier__C": [1e-4, 10], "featurizer__indices": ["gait", "fog_wsi"]}
    search = GridSearchCV(WalkingDetector(20), grid, cv=GroupKFold(2), scoring="neg_log_loss")
    best = search.fit(X, Y, groups=COHORT.groups[TRAIN]).best_estimator_
    assert (best.classifier.C, best.classifier.gamma, best.featurizer.indices) == (10, 0.012, "gait")
    tuned = WalkingDetector(20).set_params(featurizer__ridge__smoothness=3).fit(X, Y)
    assert (tuned.featurizer_.ridge_.smoothness, tuned.featurizer_.indices) == (3, "gait")


def test_windows_of_another_kind_are_refused(detector):
    with pytest.raises(ValueError, match=r"predict\(X, fs=\.\.\.\)"):
        detector.predict(NEW_X[..., :100])
    with pytest.raises(ValueError, match="last 2 s at fs=100"):
        detector.predict(NEW_X, fs=100)
    with pytest.raises(ValueError, match="fitted on"):
        detector.predict(NEW_X[:, 0], fs=20)
    with pytest.raises(ValueError, match="m/s²"):
        detector.predict(NEW_X * 9.81)
    with pytest.raises(ValueError, match="Refit it on windows in g"):
        WalkingDetector(20).fit(X * 9.81, Y).detect(WALK, 50)


@pytest.mark.parametrize("name", ["fs", "featurizer__fs"])
def test_a_rate_set_after_fitting_is_not_ignored(name):
    changed = WalkingDetector.pretrained("wrist").set_params(**{name: 50})
    with pytest.raises(ValueError, match=r"fs=50 was set after.*20 Hz.*predict\(X, fs=50\)"):
        changed.predict(NEW_X)
    assert changed.predict([WALK[1500:2000].T], fs=50) == 1


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (NEW_X[:, 0], r"fitted on triaxial windows \(n_windows, 3, 200\)"),
        (NEW_X.transpose(0, 2, 1), "with time last"),
        (WALK, "use detect"),
    ],
)
def test_axes_are_not_called_features(detector, windows, message):
    with pytest.raises(ValueError, match=message):
        detector.predict(windows)


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (NEW_X - NEW_X.mean(axis=-1, keepdims=True), "gravity-free"),
        (9.81 * (NEW_X - NEW_X.mean(axis=-1, keepdims=True)), "gravity-free"),
        (NEW_X / 9.81, "divided by 9.81"),
        (gait(10, 20).T[np.newaxis].clip(-1, 1), "clipped at ±1 g"),
    ],
)
def test_doubtful_windows_are_warned_of(detector, windows, message):
    with pytest.warns(UserWarning, match=message):
        detector.predict(windows)


def test_magnitudes_in_another_unit_are_refused():
    with pytest.raises(ValueError, match="m/s²"):
        WalkingDetector(20).fit(np.linalg.norm(X, axis=1), Y).predict(9.81 * np.linalg.norm(NEW_X, axis=1))


def test_a_detector_fitted_without_gravity_predicts_but_does_not_detect():
    linear = X - X.mean(axis=-1, keepdims=True)
    fitted = WalkingDetector(20).fit(linear, Y)
    assert fitted.score(linear, Y) > 0.9
    with pytest.raises(ValueError, match="gravity-free"):
        fitted.detect(WALK, 50)


def test_a_recording_given_as_windows_is_warned_of():
    with pytest.warns(UserWarning, match="4000 windows of 3 samples.*make_windows"):
        WalkingIndexFeaturizer(fs=50).fit(WALK)


def test_a_ready_made_detector_pickles_and_classifies_windows():
    detector = pickle.loads(pickle.dumps(WalkingDetector.pretrained("trunk")))
    windows = np.array([WALK[start : start + 400].T for start in (0, 1500)])
    assert_array_equal(detector.predict(windows, fs=50), [0, 1])
    with pytest.raises(ValueError, match="'hip' must be 'wrist', 'trunk'"):
        WalkingDetector.pretrained("hip")
