import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from sksamd import WalkingDetector, detect_files, read_recording
from tests.study.studies import CADENCE_HZ, visible, wrist, write_recording

REST = ("rest", 20)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, *spans, **settings):
    return write_recording(Path(name), *spans, **settings)


def detect(*files, out="out", **settings):
    return detect_files(files, out, **{"plot": False, "callback": lambda row, n_files: None, **settings})


def statuses(batch):
    return batch.files["status"].tolist()


def test_the_files_hold_what_the_detector_finds():
    pytest.importorskip("matplotlib")
    path = write("$x^$ 歩行.csv", ("rest", 15), ("walk", 60), ("gap", 12), REST, start="2024-05-17 23:59:25")
    batch = detect_files(path, "out")
    expected = WalkingDetector.pretrained("wrist").detect(read_recording(path))
    for name, table in (("seconds", expected.seconds), ("bouts", expected.bouts), ("steps", expected.steps)):
        times = [column for column in table if column.endswith("time")]
        written = pd.read_csv(f"out/{path.stem}_{name}.csv", parse_dates=times)
        pd.testing.assert_frame_equal(written.astype(table.dtypes), table)
    assert Path(f"out/{path.stem}.png").read_bytes().startswith(b"\x89PNG")

    summary = pd.read_csv("out/summary.csv")
    assert summary["date"].tolist() == ["2024-05-17", "2024-05-18"]
    assert (60 * summary["data_minutes"]).round().tolist() == [35, 60]
    assert summary["steps"].tolist() == pytest.approx([20 * CADENCE_HZ, 40 * CADENCE_HZ], abs=4)
    assert summary["steps"].sum() == batch.summary["steps"].sum() == expected.bouts["steps"].sum()
    assert batch.files.loc[0, ["format", "unit", "fs_hz"]].tolist() == ["delimited", "g", 20]


def test_a_file_shorter_than_a_second_has_its_row():
    Path("blink.csv").write_text("time,x,y,z\n2024-05-17 09:00:00.00,0,0,1\n2024-05-17 09:00:00.05,0,0,1\n")
    assert detect("blink.csv").summary[["date", "data_minutes"]].to_numpy().tolist() == [["2024-05-17", 0]]


def test_a_file_without_clock_or_walking_has_its_row():
    row = detect(write("rest.csv", REST)).summary.iloc[0]
    assert pd.isna(row["date"]) and pd.isna(row["cadence_hz"]) and row["steps"] == 0
    assert pd.read_csv("out/rest_bouts.csv").empty


def test_days_begin_in_the_time_zone():
    path = write("utc.csv", REST, start="2024-05-17 23:00Z")
    assert detect(path).summary["date"].tolist() == ["2024-05-17"]
    assert detect(path, out="paris", timezone="Europe/Paris").summary["date"].tolist() == ["2024-05-18"]


def test_bad_files_do_not_stop_the_others_and_leave_nothing():
    Path("empty.csv").touch()
    Path("nothing").mkdir()
    with pytest.warns(UserWarning) as caught:
        batch = detect("empty.csv", "absent.csv", write("walk.csv"), "nothing", callback=None)
    assert statuses(batch) == ["failed", "failed", "done", "failed"]
    assert [str(w.message).split(":")[0] for w in caught] == ["empty.csv", "absent.csv", "nothing"]
    assert set(visible(Path("out"))) == {
        "walk_seconds.csv",
        "walk_bouts.csv",
        "walk_steps.csv",
        "summary.csv",
    }


def test_data_without_gravity_is_never_taken_in_silence():
    values = (wrist(("walk", 30)) - [0, 0.3, 0.95]) * 9.8
    pd.DataFrame(values, columns=[f"{axis} (m/s^2)" for axis in "xyz"]).to_csv("linear.csv", index=False)
    for _ in range(2):
        assert "gravity" in detect("linear.csv", fs=20).files.loc[0, "message"]


def test_the_detectors_warning_reaches_the_summary():
    values = wrist(("walk", 30))
    values[np.arange(len(values)) % 40 < 5] = 0
    pd.DataFrame(values, columns=[*"xyz"]).to_csv("holed.csv", index=False)
    batch = detect("holed.csv", fs=20)
    assert "Scattered gaps" in batch.files.loc[0, "message"] == batch.summary.loc[0, "warning"]


def test_a_rerun_skips_finished_files_and_keeps_every_result():
    first, second = write("a.csv"), write("b.csv", REST)
    detect(first)
    written = Path("out/a_seconds.csv").stat()
    assert detect(second).summary["file"].tolist() == ["a.csv", "b.csv"]
    os.utime(first, (0, 0))
    copy = pickle.loads(pickle.dumps(WalkingDetector.pretrained("wrist")))
    assert statuses(detect(first, second, "./a.csv", detector=copy)) == ["skipped"] * 2
    assert Path("out/a_seconds.csv").stat().st_ino == written.st_ino

    Path("out/a_bouts.csv").unlink()
    assert statuses(detect(first, second)) == ["redone", "skipped"]
    for path in Path("out").glob("b_*"):
        path.unlink()
    assert detect(first).summary["file"].tolist() == ["a.csv"]


def test_a_moved_study_is_not_counted_twice():
    detect(write("study/a.csv").parent)
    batch = detect(Path("study").rename("moved"))
    assert (statuses(batch), batch.summary["file"].tolist()) == (["skipped"], [str(Path("moved/a.csv"))])


@pytest.mark.parametrize("target", ["b.csv", "elsewhere/b.csv", "elsewhere/a.csv"])
@pytest.mark.parametrize("link_left", [False, True])
def test_a_renamed_input_is_not_counted_twice(target, link_left):
    detect(path := write("a.csv"), write("other.csv", seed=1))
    Path("elsewhere").mkdir()
    path.rename(target)
    if link_left:
        path.symlink_to(target)
    batch = detect(target)
    assert (statuses(batch), batch.summary["file"].tolist()) == (
        ["skipped"],
        [str(Path(target)), "other.csv"],
    )
    assert ("It was called a.csv" in batch.files.loc[0, "message"]) == target.endswith("b.csv")


def test_a_copy_stands_for_an_input_that_is_then_deleted():
    assert len(detect(write("a.csv"), write("copy.csv"), write("b.csv", REST)).summary) == 3
    Path("a.csv").unlink()
    Path("b.csv").unlink()
    assert detect("copy.csv").summary["file"].tolist() == ["b.csv", "copy.csv"]


@pytest.mark.parametrize(
    ("change", "named"), [({"detector": "leg"}, "model"), ({"min_steps": 4}, "min_steps=")]
)
def test_a_summary_of_mixed_settings_is_warned_of(change, named):
    detect(write("a.csv"), write("b.csv", REST))
    with pytest.warns(UserWarning, match=rf"rows made with another {named}, for b\.csv\. "):
        detect("a.csv", **change, overwrite=True)
    detect("b.csv", **change, overwrite=True)


def test_other_formats_in_a_folder_are_not_passed_over_in_silence():
    write("study/a.csv", REST)
    for name in ("b.XLS", "~$b.xlsx", "c.mat"):
        Path("study", name).touch()
    with pytest.warns(UserWarning, match=r"study: Passed over b\.XLS, c\.mat, whose"):
        assert statuses(detect("study")) == ["done"]


def test_a_changed_input_is_done_again_or_leaves_the_summary():
    assert detect(write("a.csv")).summary.loc[0, "steps"] > 0
    batch = detect(write("a.csv", REST))
    assert (statuses(batch), batch.summary["steps"].tolist()) == (["redone"], [0])
    assert "has changed" in batch.files.loc[0, "message"]
    Path("a.csv").write_text("")
    assert "out of date" in detect("a.csv").files.loc[0, "message"]
    assert detect(write("b.csv", REST)).summary["file"].tolist() == ["b.csv"]


@pytest.mark.parametrize(
    ("change", "named"),
    [({"detector": "leg"}, "model"), ({"fs": 25}, "fs="), ({"columns": (1, 2, np.int64(3))}, "columns=")],
)
def test_other_settings_replace_results_only_when_told_to(change, named):
    detect(path := write("a.csv", REST))
    before = visible(Path("out"))
    with pytest.raises(FileExistsError, match=rf"a\.csv made with another {named}.*overwrite=True"):
        detect(path, **change)
    assert visible(Path("out")) == before
    assert statuses(detect(path, **change, overwrite=True)) == ["redone"]
    assert statuses(detect(path, **change)) == ["skipped"]


def test_namesakes_never_collide_and_other_files_are_left_alone():
    Path("out").mkdir()
    Path("out/mine.png").write_text("the user's")
    names = ["ann/day.csv", "bob/day.csv", "eve/run.csv", "eve/run.csv.gz", "mine.csv", "=cmd.csv"]
    paths = [write(name, ("rest", 12 + 6 * number)) for number, name in enumerate(names)]
    outputs = detect(*paths).files["output"].tolist()
    assert outputs[:4] == ["ann_day", "bob_day", "run_csv", "run_csv_gz"]
    outputs += detect(write("other/ANN_DAY.csv", ("rest", 48))).files["output"].tolist()
    assert len({name.lower() for name in outputs}) == 7
    assert [len(pd.read_csv(f"out/{name}_seconds.csv")) for name in outputs] == list(range(12, 49, 6))
    assert Path("out/mine.png").read_text() == "the user's"
    assert "'=cmd.csv" in pd.read_csv("out/summary.csv")["file"].tolist()


def test_a_summary_that_is_not_ours_is_not_replaced():
    Path("summary.csv").write_text("the user's")
    with pytest.raises(FileExistsError, match="not from an earlier run"):
        detect(write("a.csv", REST), out=".")


@pytest.mark.parametrize("out", ["study", "study/results"])
def test_a_folder_gives_its_recordings_and_not_its_results(out):
    wanted = [write(f"study/{name}", REST) for name in ("a.CSV", "phone/TotalAcceleration.csv")]
    for name in ("README.txt", "Thumbs.db", "._a.csv", "phone/Gyroscope.csv"):
        Path("study", name).write_text("no recording")
    for status in ("done", "skipped"):
        batch = detect("study", out=out)
        assert (batch.files["file"].tolist(), statuses(batch)) == (list(map(str, wanted)), [status] * 2)


@pytest.mark.parametrize("writes_allowed", range(5, 10))
def test_an_interruption_leaves_nothing_half_written(writes_allowed, monkeypatch):
    paths = [write("a.csv"), write("b.csv", seed=1)]
    detect(*paths, out="whole")
    write_bytes, count = Path.write_bytes, iter(range(100))

    def interrupted(path, content):
        if next(count) != writes_allowed:
            return write_bytes(path, content)
        write_bytes(path, content[: len(content) // 2])
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "write_bytes", interrupted)
        detect(*paths)
    left, whole = visible(Path("out")), visible(Path("whole"))
    assert all(whole[name] == content for name, content in left.items() if name != "summary.csv")
    assert pd.read_csv("out/summary.csv")["file"].tolist() == ["a.csv"]
    assert statuses(detect(*paths)) == ["skipped", "done"]
    assert visible(Path("out")) == whole


def test_threads_can_share_a_detector_and_a_folder():
    pytest.importorskip("matplotlib")
    paths = [write(f"{seed}.csv", seed=seed) for seed in range(4)]
    detector = WalkingDetector.pretrained("wrist")
    detect(*paths, out="serial", detector=detector, plot=True)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda path: detect(path, detector=detector, plot=True), paths))
    assert visible(Path("out")) == visible(Path("serial"))


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"detector": "nose"}, ValueError, "'nose'"),
        ({"detector": WalkingDetector(fs=20)}, NotFittedError, "not fitted"),
        ({"unit": "furlongs"}, ValueError, "unit must be"),
        ({"timezone": "Mars"}, ValueError, "timezone='Mars'"),
        ({"min_steps": -1}, ValueError, "min_steps=-1"),
        ({"n_jobs": 0}, ValueError, "n_jobs=0"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(settings, error, message):
    with pytest.raises(error, match=message):
        detect(write("a.csv", REST), **settings)
    assert not Path("out").exists()


def as_first_released(folder, **settings):
    """Turn the results in `folder` into what 0.1 would have left."""
    for path in Path(folder, ".sksamd").iterdir():
        record = json.loads(path.read_text())
        del record["settings"]["method"]
        record["settings"] |= settings
        record["days"] = [dict(list(day.items())[:6]) | {"steps": 7} for day in record["days"]]
        path.write_text(json.dumps(record))
        Path(folder, f"{record['name']}_steps.csv").unlink()


@pytest.mark.parametrize("own", [False, True])
def test_results_of_the_first_release_are_kept_marked_and_replaced_only_when_told_to(own):
    old, new = write("old.csv"), write("new.csv", seed=1)
    file = Path(__file__).parents[1] / "walking" / "detection" / "files" / "format_1_gait.npz"
    detector = WalkingDetector.load(file) if own else "wrist"
    model = detect(old, detector=detector).summary.loc[0, "model"]
    as_first_released("out", **{} if own else {"detector": "49739dea6a9fc2d50753b8aa4fd8cc1f"})
    with pytest.raises(FileExistsError, match="another model"):
        detect(old, detector="leg")
    with pytest.warns(UserWarning, match="that of sksamd 0.1, for old.csv"):
        batch = detect(old, new, detector=detector)
    assert statuses(batch) == ["skipped", "done"]
    assert batch.summary["model"].tolist() == [model, f"{model} (0.1)"]
    assert batch.summary.loc[1, "steps"] == 7 and batch.summary["worn_minutes"].isna().tolist() == [
        False,
        True,
    ]
    batch = detect(old, new, detector=detector, overwrite=True)
    assert statuses(batch) == ["redone", "skipped"] and set(batch.summary["model"]) == {model}
