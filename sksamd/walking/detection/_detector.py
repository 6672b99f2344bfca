"""The walking detector: a classifier of windows that also reads continuous recordings."""

import os
from collections.abc import Callable, Iterable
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
from sksamd.walking.detection import _file_format, _input_checks, _ready_made, _unit_checks
from sksamd.walking.detection._augmentation import altered_copies
from sksamd.walking.detection._bouts import find_bouts, overruled
from sksamd.walking.detection._fine_tuning import fine_tune
from sksamd.walking.detection._gaps import doubt_of_loss
from sksamd.walking.detection._labels import check_labelled, classes_of
from sksamd.walking.detection._model import USUAL_FS, Model
from sksamd.walking.detection._result import Detection, tabulate
from sksamd.walking.detection._scorer import Scorer, fit_scorer
from sksamd.walking.detection._sliding_windows import window_probability
from sksamd.walking.detection._source import Source
from sksamd.walking.detection._tiles import follow, window_share
from sksamd.walking.detection._wear import find_wear
from sksamd.walking.features import WalkingIndexFeaturizer, check_gait_rate, reads_band_only, sample_at
from sksamd.walking.network import FRAME_RATE, Network

CHUNK_S = 600


class WalkingDetector(ClassifierMixin, Composite):
    """Tell walking from everything else, in windows or along a whole recording, and time its steps.

    Start from :meth:`pretrained`, or teach such a detector your own recordings with :meth:`fit_recordings`.
    :meth:`fit` instead trains a classifier on windows, of shape (n_windows, 3, n_times) in g with gravity or
    magnitudes of shape (n_windows, n_times); `featurizer`, `classifier` and `augment` are for it alone.

    Parameters
    ----------
    fs : float, optional
        Sampling rate of the training windows in Hz. :meth:`fit` needs it, here or in `featurizer`.
    featurizer : WalkingIndexFeaturizer, optional
        By default ``WalkingIndexFeaturizer(indices="gait")``.
    classifier : classifier, optional
        It gets standardised features, and the labels as 0 and 1. By default ``SVC(C=10, gamma=0.012)``. An
        SVC, or any classifier without ``predict_proba``, is calibrated by cross-validation.
    walking_label : label, optional
        Which of the two classes is walking, which :meth:`detect` and `augment` need to know. By default
        True, or 1 beside 0 or -1, "yes" beside "no", or the one string that plainly names walking or stairs.
        For :meth:`fit_recordings` it may be a list.
    augment : bool, default=True
        Also train on slower, gentler copies of the steadiest walking, as if the hand rested on a rail, and
        on other windows with random shaking added. This finds walkers unlike yours, and more often mistakes
        rhythms that you did not record, such as cycling, for walking. It applies to triaxial windows with
        the default features.
    start_from : {"any", "wrist", "trunk", "leg"}, default="any"
        The ready-made detector that :meth:`fit_recordings` goes on from.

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
        So do :meth:`pretrained` and :meth:`fit_recordings`, whose network needs neither part.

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
        "walking_label": [str, Real, "boolean", list, tuple, None],
        "augment": ["boolean"],
        "start_from": [str],
    }
    _scorer: Scorer | Network

    def __init__(
        self,
        fs: float | None = None,
        *,
        featurizer: WalkingIndexFeaturizer | None = None,
        classifier: Any = None,
        walking_label: Any = None,
        augment: bool = True,
        start_from: str = "any",
    ) -> None:
        self.fs = fs
        self.featurizer = featurizer
        self.classifier = classifier
        self.walking_label = walking_label
        self.augment = augment
        self.start_from = start_from

    @classmethod
    def pretrained(cls, location: str = "wrist") -> Self:
        """A ready-made detector for "wrist", "trunk" (waist, hip, back, pocket), "leg" or "any".

        "leg" reaches down to the foot, and "any" is for a phone or an unknown place.
        Its own windows are 10 s at 20 Hz, and class 1 is walking. The model card states its limits.
        """
        return cls.load(_ready_made.path_of(location))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The detector that :meth:`save` wrote, in this release or an earlier one. No code is run."""
        params, model = _file_format.load(path)
        return cls().set_params(**params)._adopt(model)

    def _adopt(self, model: Model) -> Self:
        self.featurizer_, self.fs_, self.classifier_ = model.featurizer, model.fs, None
        self.classes_, self.walking_label_ = model.classes, model.walking_label
        self._scorer, self._window_shape, self._in_g = model.scorer, model.window_shape, model.in_g
        self.n_features_in_ = model.window_shape[0]
        return self

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the fitted detector to `path`, usually ".npz". After :meth:`fit`, it must hold an SVC."""
        model, params = model_of(self), self.get_params(deep=False)
        if self.classifier_ is not None:
            params["classifier"] = self.classifier_
        _file_format.save(model, params, path, overwrite)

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

    def fit_recordings(
        self,
        recordings: Iterable[Recording | ArrayLike],
        labels: Iterable[ArrayLike],
        steps: Iterable[ArrayLike | None] | None = None,
        fs: float | ArrayLike | None = None,
    ) -> Self:
        """Learn from continuous recordings, going on from the ready-made detector `start_from`.

        Parameters
        ----------
        recordings : list of Recording or of array-like of shape (n_times, 3)
            As for :meth:`detect`.
        labels : list of array-like of shape (n_times,)
            A label for each sample: True and False, 1 and 0, or names of activities; see `walking_label`.
            "running" and "jogging" are running. None, NaN and "" are no label, nor is -1 beside 0.
        steps : list of array-like or None, optional
            For each recording, the times of all steps of both feet, in s from its start; None if unknown.
        fs : float or list of float, optional
            The sampling rate of arrays in Hz, or one for each.

        Returns
        -------
        WalkingDetector
            Its classes are the labels if there are two, and otherwise 0 and 1.
        """
        self._validate_params()
        network = _ready_made.network(self.start_from, "start_from")
        labelled, gaits = check_labelled(self, recordings, labels, steps, fs)
        rates = {each.fs for each in labelled}
        rate = self.fs or (rates.pop() if len(rates) == 1 else USUAL_FS)
        return self._adopt(Model.of_network(fine_tune(network, labelled), rate, *classes_of(gaits)))

    def predict_proba(self, X: ArrayLike, *, fs: float | None = None) -> Array:
        """Probabilities of `classes_`, of shape (n_windows, 2).

        Parameters
        ----------
        X : array-like of shape (n_windows, 3, n_times) or (n_windows, n_times)
            Windows like the training ones.
        fs : float, optional
            Their sampling rate, if that or their length differs from the training windows'.
        """
        model = model_of(self)
        windows = _input_checks.check_windows(self, model, X, fs)
        if isinstance(self._scorer, Network):
            check_gait_rate(rate := self.fs_ if fs is None else fs)
            walking = window_share(self._scorer, windows, rate)
            return np.column_stack([1 - walking, walking] if model.walking_column else [walking, 1 - walking])
        if fs is None:
            features = self.featurizer_.transform(windows)
        elif reads_band_only(self.featurizer_):
            features = clone(self.featurizer_).set_params(fs=check_rate(fs)).fit_transform(windows)
        else:
            ratio = check_rate(fs) / self.fs_
            same = (
                windows
                if ratio == 1
                else sample_at(windows, np.arange(self._window_shape[-1]) * ratio, ratio)
            )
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
        """Find the walking, the running and their steps in a continuous recording.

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
            Seconds read at a time. It can change the memory used, never the result.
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
        model = model_of(self)
        _input_checks.check_can_detect(model, min_steps, chunk_s)
        acceleration, rate, start_time, clipping = _input_checks.check_recording(recording, fs)
        check_gait_rate(rate)
        source, chunk = Source(acceleration, rate), max(int(min(chunk_s, 2**40)), 1)
        survey = source.survey(chunk, n_jobs)
        for doubt in filter(None, (clipping, doubt_of_loss(survey.recorded_s, survey.stretches()))):
            warn_of(doubt)
        if isinstance(model.scorer, Network):
            track = follow(model.scorer, source, survey, n_jobs)
            probability = track.walking.reshape(-1, FRAME_RATE).mean(axis=1, dtype=np.float64)
        else:
            probability = window_probability(model, model.scorer, source, survey, chunk, n_jobs)
            track = overruled(follow(_ready_made.network("any"), source, survey, n_jobs), probability)
        bouts = find_bouts(track, survey.stretches(), source.duration_s, min_steps)
        return tabulate(np.where(survey.known, probability, np.nan), find_wear(survey), bouts, start_time)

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
