"""The walking detector: a classifier of windows that also reads continuous recordings."""

import os
from collections.abc import Callable
from importlib import resources
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin, clone
from sklearn.svm import SVC
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from sksamd._doubts import warn_of
from sksamd._jit import Array
from sksamd._sklearn import HasMethods, fit_context
from sksamd._stage import Composite
from sksamd._validation import POSITIVE, check_signals
from sksamd.io import Recording, check_rate
from sksamd.walking.detection import _file_format, _input_checks, _unit_checks
from sksamd.walking.detection._augmentation import altered_copies
from sksamd.walking.detection._bouts import find_bouts
from sksamd.walking.detection._model import Model
from sksamd.walking.detection._result import Detection, tabulate
from sksamd.walking.detection._scorer import fit_scorer
from sksamd.walking.detection._sliding_windows import SHORTEST_S, Source, scan
from sksamd.walking.features import (
    FS,
    WalkingIndexFeaturizer,
    check_gait_rate,
    find_stride,
    fresh_features,
    gait_features,
    reads_band_only,
    sample_at,
    with_magnitude,
)

LOCATIONS = ("wrist", "trunk", "leg")
CHUNK_S = 600


class WalkingDetector(ClassifierMixin, Composite):
    """Tell walking from everything else, in windows or along a whole recording.

    Fit it on your own windows, of shape (n_windows, 3, n_times) in g with gravity or magnitudes of shape
    (n_windows, n_times), or start from :meth:`pretrained`.

    Parameters
    ----------
    fs : float, optional
        Sampling rate of the training windows in Hz. Required, here or in `featurizer`.
    featurizer : WalkingIndexFeaturizer, optional
        By default ``WalkingIndexFeaturizer(indices="gait")``.
    classifier : classifier, optional
        It gets standardised features, and the labels as 0 and 1. By default ``SVC(C=10, gamma=0.012)``. An
        SVC, or any classifier without ``predict_proba``, is calibrated by cross-validation.
    walking_label : label, optional
        Which of the two classes is walking, which :meth:`detect` and `augment` need to know. By default
        True, or 1 beside 0 or -1, "yes" beside "no", or the one string that plainly names walking or stairs.
    augment : bool, default=True
        Also train on slower, gentler copies of the steadiest walking, as if the hand rested on a rail, and
        on other windows with random shaking added. This finds walkers unlike yours, and more often mistakes
        rhythms that you did not record, such as cycling, for walking. It applies to triaxial windows with
        the default features.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels, sorted, which is the order of the columns of :meth:`predict_proba`.
    walking_label_ : label or None
        The class that is walking; None if the labels do not tell.
    fs_ : float
        The sampling rate of the training windows.
    featurizer_, classifier_ : estimator
        The fitted parts. A file holds only the classifier's numbers, so loading leaves `classifier_` None.

    Examples
    --------
    >>> from sksamd import datasets
    >>> cohort = datasets.make_walking_cohort(6, duration_s=60, random_state=0)
    >>> train = cohort.groups < 5
    >>> detector = WalkingDetector(fs=cohort.fs).fit(cohort.data[train], cohort.target[train])
    >>> detector.score(cohort.data[~train], cohort.target[~train]) > 0.9
    True
    """

    _default_parts: ClassVar[dict[str, Callable[[], Any]]] = {
        "featurizer": lambda: WalkingIndexFeaturizer(indices="gait"),
        "classifier": lambda: SVC(C=10, gamma=0.012),
    }
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": [POSITIVE, None],
        "featurizer": [WalkingIndexFeaturizer, None],
        "classifier": [HasMethods(["fit", "decision_function"]), HasMethods(["fit", "predict_proba"]), None],
        "walking_label": [str, Real, "boolean", None],
        "augment": ["boolean"],
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        featurizer: WalkingIndexFeaturizer | None = None,
        classifier: Any = None,
        walking_label: Any = None,
        augment: bool = True,
    ) -> None:
        self.fs = fs
        self.featurizer = featurizer
        self.classifier = classifier
        self.walking_label = walking_label
        self.augment = augment

    @classmethod
    def pretrained(cls, location: str = "wrist") -> Self:
        """A ready-made detector for "wrist", "trunk" (waist, hip, back, pocket) or "leg" (to the ankle).

        Its own windows are 10 s at 20 Hz, and class 1 is walking. The model card states its limits.
        """
        if location not in LOCATIONS:
            raise ValueError(
                f"location={location!r} must be 'wrist', 'trunk' (waist, hip, back or pocket) or 'leg' "
                "(thigh to ankle)."
            )
        with resources.as_file(
            resources.files("sksamd.walking.detection") / "models" / f"{location}.npz"
        ) as path:
            return cls.load(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The detector that :meth:`save` wrote, in this release or an earlier one. No code is run."""
        params, model = _file_format.load(path)
        detector = cls().set_params(**params)
        detector.featurizer_, detector.fs_, detector.classifier_ = model.featurizer, model.fs, None
        detector.classes_, detector.walking_label_ = model.classes, model.walking_label
        detector._scorer, detector._window_shape, detector._in_g = (
            model.scorer,
            model.window_shape,
            model.in_g,
        )
        detector.n_features_in_ = model.window_shape[0]
        return detector

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the fitted detector, whose classifier must be an SVC, to `path`; ".npz" is its usual end."""
        model = model_of(self)
        svc = self.classifier if self.classifier_ is None else self.classifier_
        _file_format.save(model, svc, self.augment, path, overwrite)

    @fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from windows X and their labels y, of two classes."""
        windows = check_signals(self, X, reset=True, triaxial=True)
        self.classes_, positive = _input_checks.two_classes(windows, y)
        self.walking_label_ = _input_checks.walking_class(self.classes_, self.walking_label)
        self.featurizer_ = self._upstream("featurizer").fit(windows)
        self.fs_, self._window_shape = self.featurizer_.fs_, windows.shape[1:]
        self._in_g = not _unit_checks.beyond_g(windows) and _unit_checks.unit_of_windows(
            windows, self.fs_
        ) in ("g", None)
        features = np.asarray(self.featurizer_.transform(windows))
        copies = features[:0], positive[:0]
        if (
            self.augment
            and reads_band_only(self.featurizer_)
            and windows.ndim == 3
            and self.walking_label_ is not None
        ):
            walking = self.classes_[positive] == self.walking_label_
            copies = altered_copies(windows, self.fs_, features, walking)
        self._scorer, self.classifier_ = fit_scorer(self._part("classifier"), features, positive, *copies)
        return self

    def predict_proba(self, X: ArrayLike, *, fs: float | None = None) -> Array:
        """Probabilities of `classes_`, of shape (n_windows, 2).

        Parameters
        ----------
        X : array-like of shape (n_windows, 3, n_times) or (n_windows, n_times)
            Windows like the training ones.
        fs : float, optional
            Their sampling rate, if that or their length differs from the training windows'.
        """
        windows = _input_checks.check_windows(self, model_of(self), X, fs)
        if fs is None:
            features = self.featurizer_.transform(windows)
        elif reads_band_only(self.featurizer_):
            features = clone(self.featurizer_).set_params(fs=check_rate(fs)).fit_transform(windows)
        else:
            ratio = check_rate(fs) / self.fs_
            same = windows if ratio == 1 else sample_at(windows, np.arange(self._n_times) * ratio, ratio)
            features = self.featurizer_.transform(same)
        log_odds = self._scorer.log_odds(np.asarray(features))
        return expit(np.column_stack([-log_odds, log_odds]))

    def predict(self, X: ArrayLike, *, fs: float | None = None) -> Array:
        """The likelier class of each window, of shape (n_windows,). See :meth:`predict_proba`."""
        likelier = self.predict_proba(X, fs=fs).argmax(axis=1)
        return self.classes_[likelier]

    def detect(
        self,
        recording: Recording | ArrayLike,
        fs: float | None = None,
        *,
        min_steps: float = 8,
        chunk_s: float = CHUNK_S,
        n_jobs: int | None = None,
    ) -> Detection:
        """Find the walking in a continuous recording.

        Parameters
        ----------
        recording : Recording or array-like of shape (n_times, 3)
            Acceleration in g, with gravity. A row with a NaN, or of three zeros, is missing. Up to
            0.1 s of missing rows is bridged; more is a gap, which is unknown and ends a bout.
        fs : float, optional
            An array's sampling rate in Hz: any from about 10 up, whatever the training windows had.
        min_steps : float, default=8
            Fewer steps are not a bout; the paper's condition C9.
        chunk_s : float, default=600
            Seconds worked on at a time. It changes the memory used, never the result.
        n_jobs : int, optional
            Threads; -1 is one for each core.

        Returns
        -------
        Detection

        Warns
        -----
        UserWarning
            If scattered gaps cost much of the recorded time, or the data looks clipped at ±1 g.
        """
        _input_checks.check_can_detect(model_of(self), min_steps, chunk_s)
        acceleration, rate, start_time, clipping = _input_checks.check_recording(recording, fs)
        check_gait_rate(rate)
        source = Source(acceleration, rate, triaxial=len(self._window_shape) == 2)
        window_s = max(round(self._n_times / self.fs_, 1), SHORTEST_S)
        judged, loss = scan(source, self._judge, window_s, max(int(min(chunk_s, 2**40)), 1), n_jobs)
        for doubt in filter(None, (clipping, loss)):
            warn_of(doubt)
        return tabulate(*find_bouts(source, judged, min_steps), start_time)

    @property
    def _n_times(self) -> int:
        return self._window_shape[-1]

    def _judge(self, source: Source, run: Array, starts_s: Array, length_s: float) -> tuple[Array, Array]:
        axes = source.windows(run, starts_s, length_s, FS)
        if reads_band_only(self.featurizer_):
            features, stride = gait_features(axes)
        else:
            windows = source.windows(run, starts_s, length_s, self.fs_)[..., : self._n_times]
            windows = np.pad(windows, ((0, 0), (0, 0), (0, self._n_times - windows.shape[-1])), "symmetric")
            features = fresh_features(self.featurizer_, windows.reshape(-1, *self._window_shape))
            stride = find_stride(with_magnitude(axes))
        sign = 1 if self.walking_label_ == self.classes_[1] else -1
        return sign * self._scorer.log_odds(features), stride.frequency_hz

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        tags.classifier_tags.poor_score = True  # on blobs, which are not signals
        return tags


def model_of(detector: WalkingDetector) -> Model:
    """What `detector`, which must be fitted, has learnt."""
    check_is_fitted(detector)
    return Model(
        detector.featurizer_, detector._scorer, detector.classes_, detector.walking_label_,
        detector._window_shape, detector._in_g,
    )  # fmt: skip
