from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sksamd import WalkingDetector, datasets
from sksamd.cli import _evaluate
from sksamd.walking.detection import _fine_tuning
from tests.walking.gaits import labelled_walks

METHODS = ["SST-WSI", "Entropy ratio", "SHW", "Hilbert-WSI", "FOG-WSI", "S+E", "Gait detector"]


def subjects(fs, duration_s=30):
    """For each of two simulated subjects, a table of time, x, y, z and activity."""
    cohort = datasets.make_walking_cohort(2, duration_s=duration_s, fs=fs, random_state=0)
    for subject in range(2):
        rows = cohort.groups == subject
        table = pd.DataFrame(np.concatenate(cohort.data[rows], axis=1).T, columns=[*"xyz"]).round(4)
        yield table.assign(time=table.index / fs, activity=cohort.activity[rows].repeat(10 * fs))


def test_the_simulated_cohort_is_the_default_and_is_called_so(sksamd, monkeypatch):
    monkeypatch.setattr(
        datasets, "make_walking_cohort", partial(datasets.make_walking_cohort, 2, duration_s=30)
    )
    status, out, errors = sksamd("evaluate")
    assert (status, errors) == (0, [])
    assert out.startswith("Simulated cohort") and all(f"\n{method} " in out for method in METHODS)


def test_own_files_give_tables_plots_and_a_detector(sksamd):
    pytest.importorskip("matplotlib")
    Path("study").mkdir()
    for name, table in zip(["=ann", "bob"], subjects(20), strict=True):
        table.to_csv(f"study/{name}.csv", index=False)
    status, out, errors = sksamd("evaluate", "study", "--out", "out", "--save", "models/mine.npz")
    assert (status, errors) == (0, [])
    assert "Walking: walking\nNot walking: arm movement, rest, vibration" in out
    methods, predictions = pd.read_csv("out/methods.csv", index_col=0), pd.read_csv("out/predictions.csv")
    assert methods.index.tolist() == METHODS
    assert methods.loc["SHW", "pooled_accuracy"] == pytest.approx(
        (predictions["SHW"] == predictions["target"]).mean()
    )
    assert set(pd.read_csv("out/subjects.csv")["subject"]) == {"'=ann", "bob"}
    assert Path("out/f1.png").read_bytes().startswith(b"\x89PNG")
    cohort = datasets.make_walking_cohort(2, duration_s=30, random_state=0)
    assert WalkingDetector.load("models/mine.npz").score(cohort.data, cohort.target) > 0.9


def test_bouts_shorter_than_a_window_get_a_remedy(sksamd):
    Path("study").mkdir()
    for name, table in zip(["ann", "bob"], subjects(20), strict=True):
        table.assign(activity=table["time"] % 20 < 15).to_csv(f"study/{name}.csv", index=False)
    status, _, (error,) = sksamd("evaluate", "study")
    assert status == 1 and "0 subject(s) have an unbroken 10 s of anything but walking" in error
    assert "--window-s" in error and "--recordings" in error


def test_continuous_recordings_are_scored_with_their_steps(sksamd, monkeypatch):
    monkeypatch.setattr(_fine_tuning, "_FEWEST_BATCHES", 3)
    Path("study").mkdir()
    Path("marks").mkdir()
    for name, samples, walking, steps in zip(["ann", "bob"], *labelled_walks(2), strict=True):
        table = pd.DataFrame(samples, columns=[*"xyz"]).assign(time=np.arange(800) / 20, label=walking)
        table.to_csv(f"study/{name}.csv", index=False)
        pd.DataFrame({"time_s": steps}).to_csv(f"marks/{name}_steps.csv", index=False)
    command = "evaluate study --recordings --steps marks --location trunk --min-steps 4 -j 1"
    assert sksamd(*command.split(), "--out", "out", "--save", "mine.npz")[::2] == (0, [])
    methods = pd.read_csv("out/methods.csv", index_col="method")
    assert methods.index.tolist() == ["Ready-made, trunk", "Fitted"] and (methods["steps_f1"] > 0.9).all()
    assert pd.read_csv("out/subjects.csv")["subject"].tolist() == ["ann", "bob"] * 2
    assert WalkingDetector.load("mine.npz").start_from == "trunk"

    Path("marks/bob_steps.csv").unlink()
    status, _, (note,) = sksamd(*command.split())
    assert status == 0 and "marks lacks bob_steps.csv" in note
    Path("marks/bob_steps.csv").write_text("time_s\n500\n")
    status, _, (error,) = sksamd(*command.split())
    assert status == 1 and "bob_steps.csv does not fit the recording bob: It lasts 40 s" in error
    Path("marks/bob_steps.csv").write_text("time_s\n10,5\n11,1\n")
    assert "Expected 1 fields in line 2" in sksamd(*command.split())[2][0]
    assert "--steps needs --recordings" in sksamd("evaluate", "study", "--steps", "marks")[2][0]


def test_wisdm_is_recognised_and_its_subset_chosen(sksamd):
    Path("watch").mkdir()
    for number, table in enumerate(subjects(20), start=1600):
        letters = table["activity"].map({"walking": "A", "rest": "D", "vibration": "F", "arm movement": "R"})
        rows = pd.concat([letters, (table["time"] * 1e9).round().astype(int), table[[*"xyz"]] * 9.8], axis=1)
        rows.set_axis([number] * len(rows)).to_csv(
            f"watch/data_{number}_accel_watch.txt", header=False, lineterminator=";\n"
        )
    status, out, _ = sksamd("evaluate", "watch", "--subset", "sedentary")
    assert (status, "2 subjects, 18 windows" in out) == (0, True)
    assert "Not walking: D sitting, F typing\n" in out


def test_iuwds_is_fetched_or_recognised_and_all_sensors_are_run(sksamd, monkeypatch):
    Path("cache").mkdir()
    for number, table in enumerate(subjects(100)):
        columns = {f"{place}_{axis}": table[axis] for place in ("lw", "lh", "la", "ra") for axis in "xyz"}
        codes = table["activity"].map({"walking": 1, "vibration": 4}).fillna(99)
        pd.DataFrame({"activity": codes, "time_s": table["time"], **columns}).to_csv(
            f"cache/id0000000{number}.csv", index=False
        )
    monkeypatch.setitem(_evaluate._FETCHERS, "iuwds", lambda data_home, progress: data_home)
    monkeypatch.setattr(_evaluate, "can_plot", lambda: False)
    status, out, errors = sksamd(
        "evaluate", "iuwds", "--data-home", "cache", "--sensor", "all", "--out", "out"
    )
    assert (status, out.count("2 subjects, 12 windows")) == (0, 4)
    assert len(errors) == 1 and "'plot' extra" in errors[0]
    assert {path.parent.name for path in Path("out").glob("*/methods.csv")} == set(_evaluate.SENSORS)
    assert sksamd("evaluate", "cache", "--sensor", "hip")[1].startswith("IUWDS, hip")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--save taken/methods.csv", "exists already"),
        ("--out taken", "exists already"),
        ("--save taken --overwrite", "is a folder"),
        ("--save taken/methods.csv/mine.npz", "not a folder that you may write to"),
        ("absent", "absent is not a folder"),
        ("--subset sedentary", "--subset is for WISDM, not the simulated cohort"),
        ("wisdm --walking A", "--walking is for your own files"),
        ("iuwds --sensor all --save mine.npz", "needs one --sensor"),
        ("taken", "Name one with --label-column."),
    ],
)
def test_refusals_come_before_the_long_work(arguments, message, sksamd, monkeypatch):
    monkeypatch.setattr(_evaluate, "evaluate_walking", None)
    monkeypatch.setattr(_evaluate, "_FETCHERS", dict.fromkeys(_evaluate._FETCHERS))
    Path("taken").mkdir()
    Path("taken/methods.csv").write_text("time,x,y,z\n0,0,0,1\n")
    status, _, (error,) = sksamd("evaluate", *arguments.split())
    assert (status, message in error) == (1, True)
