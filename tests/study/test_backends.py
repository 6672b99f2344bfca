"""Every backend that comes with joblib gives the serial results. Dask's has its own tests."""

import pandas as pd
import pytest
from joblib import parallel_config
from pandas.testing import assert_frame_equal

from sksamd import Detection, WalkingDetector, detect_files, evaluate_recordings, evaluate_walking
from sksamd.datasets import make_walking_cohort
from tests.study.studies import visible, write_recording
from tests.walking.gaits import labelled_walks

# Python 3.12 and later warn when the multiprocessing backend forks beside other threads.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


class FirstBoutOnly(WalkingDetector):
    def detect(self, recording, fs=None, **settings):
        found = super().detect(recording, fs, **settings)
        return Detection(found.seconds, found.bouts[:1])


class QuickLearner(WalkingDetector):
    def fit_recordings(self, recordings, labels, steps=None, fs=None):
        vars(self).update(vars(self.pretrained("trunk")))
        return self


def on(backend, function, *arguments, **settings):
    with parallel_config(backend):
        return function(*arguments, **settings, n_jobs=2)


@pytest.fixture(params=["sequential", "threading", "loky", "multiprocessing"])
def backend(request):
    return request.param


def test_detect_files_calls_a_subclasses_detect(backend, tmp_path):
    for seed in range(3):
        write_recording(
            tmp_path / "study" / f"{seed}.csv", ("walk", 20), ("rest", 10), ("walk", 40), seed=seed
        )
    settings = {"detector": FirstBoutOnly.pretrained("wrist"), "plot": False}
    detect_files(tmp_path / "study", tmp_path / "serial", **settings)
    batch = on(backend, detect_files, tmp_path / "study", tmp_path / "out", **settings)
    assert visible(tmp_path / "out") == visible(tmp_path / "serial")
    assert batch.summary["bouts"].tolist() == [1] * 3
    assert batch.summary["steps"].tolist() == pytest.approx([36] * 3, abs=2)
    assert len(pd.read_csv(tmp_path / "out" / "0_bouts.csv")) == 1


def test_evaluate_walking(backend):
    cohort = make_walking_cohort(2, duration_s=20, random_state=0)
    arguments = cohort.data, cohort.target, cohort.groups, cohort.fs
    assert_frame_equal(
        on(backend, evaluate_walking, *arguments).predictions, evaluate_walking(*arguments).predictions
    )


@pytest.mark.parametrize(
    ("detector", "cv"), [(WalkingDetector.pretrained("trunk"), "prefit"), (QuickLearner(), None)]
)
def test_evaluate_recordings(backend, detector, cv):
    recordings, labels, steps = labelled_walks(3)
    arguments = detector, recordings, labels, [*"abc"], steps, 20, cv
    found = on(backend, evaluate_recordings, *arguments)
    assert_frame_equal(found.recordings, evaluate_recordings(*arguments).recordings)
    assert found.summary["steps_f1"] > 0.9
