import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sksamd import WalkingDetector, __version__
from sksamd.cli import _cluster
from sksamd.cli._messages import with_flags
from tests.study.studies import visible, wrist, write_recording

WITHOUT_EXTRAS = """
import runpy, sys
for name in ("matplotlib", "pyarrow", "openpyxl", "pooch", "dask", "distributed"):
    sys.modules[name] = None
runpy.run_module("sksamd", run_name="__main__")
"""


DYING_WORKER = """
import os, signal, sys
from sksamd.cli import main
from sksamd.study import _one_file
from sksamd.study import _schedule

def run(job, record, reusable):
    if record.file.endswith("2.csv"):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return _one_file.Job.run(job, record, reusable)

partial = _schedule.partial
_schedule.partial = lambda method, *arguments: partial(run, method.__self__, *arguments)
sys.exit(main())
"""


def test_help_and_version(sksamd):
    assert sksamd("--version") == (0, f"sksamd {__version__}\n", [])
    for command, flag in (("detect", "--scheduler"), ("evaluate", "--sensor")):
        assert command in sksamd("--help")[1]
        assert flag in sksamd(command, "--help")[1]


def test_each_file_is_reported_and_a_bad_one_sets_the_status(sksamd):
    write_recording(Path("study/walk.csv"))
    Path("study/bare.csv").write_text("x,y,z\n" + "0,0,9.8\n" * 400)
    status, out, errors = sksamd("detect", "study", "--out", "out", "--no-plot")
    assert status == 1
    assert "walk.csv: done (delimited, in g, 20 Hz, time format s)" in out
    assert errors == [
        f"sksamd: error: {Path('study/bare.csv')}: Found no column of times and no sampling rate. "
        "Pass --fs in Hz, or --time-column."
    ]
    status, out, errors = sksamd("detect", "study/b*.csv", "--out", "out", "--no-plot", "--fs", 20)
    assert (status, errors) == (0, [])
    assert "in m/s^2, 20 Hz, no times" in out
    assert pd.read_csv("out/summary.csv")["output"].tolist() == ["bare", "walk"]


def test_an_assumed_place_is_said_and_nothing_read_gives_no_totals(sksamd):
    write_recording(Path("walk.csv"))
    Path("bare.csv").write_text("x,y,z\n" + "0,0,9.8\n" * 400)
    assert "--location" in sksamd("detect", "walk.csv", "--out", "a", "--no-plot")[1]
    assert "--location" not in sksamd("detect", "walk.csv", "--out", "b", "--no-plot", "--location", "leg")[1]
    assert sksamd("detect", "bare.csv", "--out", "c")[:2] == (1, "Files: 1 failed\n")


def test_flags_reach_the_reader_and_the_detector(sksamd):
    table = pd.DataFrame(wrist(("walk", 30)) * 256, columns=["ap", "ml", "v"])
    table.assign(when=table.index * 50).to_csv("odd.csv", index=False)
    WalkingDetector.pretrained("wrist").save("mine.npz")
    command = "detect odd.csv --no-plot --columns ap,1,v --unit 256 --time-column when --time-format ms"
    assert sksamd(*command.split(), "--model", "mine.npz", "--out", "a")[0] == 0
    assert sksamd(*command.split(), "--min-steps", 100, "--out", "b")[0] == 0
    assert [pd.read_csv(f"{out}/summary.csv").loc[0, "steps"] for out in "ab"] == pytest.approx(
        [54, 0], abs=3
    )
    status, _, (error,) = sksamd(*command.split(), "--location", "leg", "--out", "a")
    assert (status, error.endswith("Choose another --out, or pass --overwrite.")) == (1, True)
    assert sksamd(*command.split(), "--location", "leg", "--out", "a", "--overwrite")[0] == 0


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("", 2, "required: --out"),
        ("--out o --jobs 0", 2, "'0' is not 1 or more"),
        ("--out o --fs fast", 2, "--fs: 'fast'"),
        ("--out o --location leg --model m", 2, "not allowed with"),
        ("--out o --location hip", 2, "for 'hip', use --location trunk"),
        ("--out o --location Pocket", 2, "use --location trunk"),
        ("--out o --location left_ankle", 2, "use --location leg"),
        ("--out o --location nose", 2, "invalid choice"),
        ("--out o --fs 5", 1, "--fs 5 is too low"),
        ("--out o --time-format iso", 1, "--time-format must be one of"),
        ("--out o --timezone Mars", 1, "--timezone 'Mars' is unknown"),
        ("--out o --model absent.npz", 1, "absent.npz: No such file"),
        ("--out o --model walk.csv", 1, "walk.csv is damaged"),
        ("--out walk.csv --no-plot", 1, "walk.csv is a file"),
    ],
)
def test_an_error_is_one_line(flags, status, message, sksamd):
    write_recording(Path("walk.csv"))
    found, _, (error,) = sksamd("detect", "walk.csv", *flags.split())
    assert (found, error.startswith("sksamd: error: "), message in error) == (status, True, True)


def test_keywords_become_flags_but_paths_stay():
    assert with_flags("fs=50/a.csv: pass time_column=False with fs=, or unit=256.") == (
        "fs=50/a.csv: pass --time-column none with --fs, or --unit 256."
    )


def test_a_scheduler_that_does_not_answer(sksamd, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_cluster, "_PATIENCE_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, errors = sksamd("detect", "walk.csv", "--out", "out", "--scheduler", address)
    assert (status, len(errors)) == (1, 1)
    assert f"No Dask scheduler answers at {address}" in errors[0]


def test_ctrl_c_is_one_line(sksamd, monkeypatch):
    def interrupt(*args, **settings):
        raise KeyboardInterrupt

    monkeypatch.setattr(WalkingDetector, "detect", interrupt)
    status, _, errors = sksamd("detect", write_recording(Path("walk.csv")), "--out", "out", "--no-plot")
    assert (status, len(errors), set(visible(Path("out")))) == (130, 1, {"summary.csv"})


def test_a_terminal_gets_a_progress_bar(sksamd, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    errors = sksamd("detect", write_recording(Path("walk.csv")), "--out", "out", "--no-plot")[2]
    assert "1/1" in "".join(errors)


def test_a_plain_install_writes_the_tables_and_names_the_extra(tmp_path):
    write_recording(tmp_path / "walk.csv")
    command = [sys.executable, "-c", WITHOUT_EXTRAS, "detect", "walk.csv", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (note,) = done.stderr.splitlines()
    assert (done.returncode, "'plot' extra" in note) == (0, True)
    assert set(visible(tmp_path / "out")) == {
        "walk_seconds.csv",
        "walk_bouts.csv",
        "walk_steps.csv",
        "summary.csv",
    }


def test_worker_processes_give_the_serial_result(sksamd):
    for seed in range(3):
        write_recording(Path(f"study/{seed}.csv"), seed=seed)
    command = ["detect", "study", "--no-plot", "--out"]
    assert sksamd(*command, "serial")[0] == 0
    # In a process of its own, which takes its workers with it.
    subprocess.run([sys.executable, "-m", "sksamd", *command, "spread", "--jobs", "2"], check=True)
    assert visible(Path("spread")) == visible(Path("serial"))


def test_a_killed_worker_is_one_line_and_a_rerun_finishes(sksamd):
    for seed in range(3):
        write_recording(Path(f"study/{seed}.csv"), seed=seed)
    command = ["detect", "study", "--no-plot", "--out"]
    arguments = [sys.executable, "-c", DYING_WORKER, *command, "out", "--jobs", "2"]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=300)
    (error,) = done.stderr.splitlines()
    assert (done.returncode, "a worker was killed" in error) == (1, True)
    assert "2" not in pd.read_csv("out/summary.csv", dtype=str)["output"].tolist()
    assert sksamd(*command, "out")[0] == sksamd(*command, "serial")[0] == 0
    assert visible(Path("out")) == visible(Path("serial"))
