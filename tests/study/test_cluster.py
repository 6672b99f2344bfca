"""A real two-process Dask cluster on loopback gives the serial results, also when a worker dies."""

import os
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from joblib import Parallel, delayed, parallel_config
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sksamd import WalkingDetector, WalkingIndexFeaturizer, detect_files, evaluate_walking
from sksamd._parallel import thread_count
from sksamd._workers import as_completed
from sksamd.cli import main
from sksamd.datasets import make_walking_cohort
from tests.study.studies import visible, write_recording

distributed = pytest.importorskip("distributed")
# A killed worker's sockets are closed by the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")

PATIENCE_S = 300


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    # By default, a cluster gives up for good on a worker that takes over 15 s to restart.
    timeouts = ["distributed.comm.timeouts.connect", "distributed.deploy.lost-worker-timeout"]
    with (
        pytest.importorskip("dask").config.set(dict.fromkeys(timeouts, f"{PATIENCE_S}s")),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            memory_limit=None,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client
        client.wait_for_workers(2, timeout=PATIENCE_S)  # closing must not race with a restart


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=PATIENCE_S)  # a dead worker is replaced
    return cluster


@pytest.fixture
def study(tmp_path):
    for seed in range(5):
        write_recording(tmp_path / "study" / f"{seed}.csv", ("rest", 5), ("walk", 20 + seed), seed=seed)
    return tmp_path / "study"


def note_worker(folder, die):
    """Leave this process's id in `folder`. If `die`, the second call of all ends its worker at once."""
    distributed.get_worker()  # raises in any other process
    Path(folder, str(os.getpid())).touch()
    for name in ("first", "died") if die else ():
        try:
            Path(folder, name).touch(exist_ok=False)
        except FileExistsError:
            continue
        if name == "died":
            os._exit(1)
        return


def noting_score(folder, die, model, X, y):
    note_worker(folder, die)
    return model.decision_function(X) @ (2 * y - 1)


class NotingDetector(WalkingDetector):
    def detect(self, *args, **settings):
        note_worker(self.folder, die=True)
        return super().detect(*args, **settings)


def search(cohort, scoring):
    model = make_pipeline(WalkingIndexFeaturizer(fs=cohort.fs, n_jobs=-1), StandardScaler(), SVC())
    grid = GridSearchCV(model, {"svc__C": [0.1, 1, 10]}, cv=LeaveOneGroupOut(), scoring=scoring, refit=False)
    results = grid.fit(cohort.data, cohort.target, groups=cohort.groups).cv_results_
    return [results[f"split{fold}_test_score"] for fold in range(3)]


@pytest.mark.parametrize("die", [False, True])
def test_a_grid_search(die, client, tmp_path):
    # New data each time: Dask names scattered data by content, and may still be dropping the last test's.
    cohort = make_walking_cohort(3, duration_s=40 + 10 * die, random_state=0)
    serial = search(cohort, lambda model, X, y: model.decision_function(X) @ (2 * y - 1))
    with parallel_config(backend="dask", scatter=[cohort.data, cohort.target]):
        assert_array_equal(search(cohort, partial(noting_score, tmp_path, die)), serial)
    assert (tmp_path / "died").exists() == die
    assert any(tmp_path.glob("[0-9]*"))


def test_an_evaluation(client):
    cohort = make_walking_cohort(2, duration_s=30, random_state=0)
    evaluate = partial(evaluate_walking, cohort.data, cohort.target, cohort.groups, cohort.fs)
    serial = evaluate()
    with parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(evaluate().predictions, serial.predictions)


def test_a_batch_that_loses_a_worker(study, client, tmp_path):
    detect_files(study, tmp_path / "serial", detector=WalkingDetector.pretrained("wrist"), plot=False)
    detector = NotingDetector.pretrained("wrist")
    detector.folder = tmp_path
    with parallel_config(backend="dask"):
        detect_files(study, tmp_path / "spread", detector=detector, plot=False)
    assert (tmp_path / "died").exists()
    assert visible(tmp_path / "spread") == visible(tmp_path / "serial")


def test_the_scheduler_flag(study, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    (study / "empty.csv").touch()
    command = ["detect", "study", "--no-plot", "--out"]
    assert main([*command, "serial"]) == 1
    monkeypatch.setattr(WalkingDetector, "detect", None)  # so that only the workers can do it
    assert main([*command, "spread", "--scheduler", client.scheduler.address]) == 1
    assert visible(tmp_path / "spread") == visible(tmp_path / "serial")
    assert len(pd.read_csv("spread/summary.csv")) == 5


def test_a_task_that_the_scheduler_gives_up_on_is_an_error_and_no_hang(client, monkeypatch):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    with (
        parallel_config(backend="dask"),
        pytest.raises(distributed.KilledWorker),
        as_completed([partial(os._exit, 1)], None) as results,
    ):
        list(results)


def test_workers_start_no_threads_of_their_own(client):
    with parallel_config(backend="dask"):
        assert Parallel()(delayed(thread_count)(-1) for _ in range(4)) == [1] * 4
    assert client.submit(thread_count, -1).result() == 1
