"""What a new process imports, compiles and says."""

import os
import subprocess
import sys

import pytest

COMMAND = """
import sys
from sksamd.cli import main
try:
    status = main(sys.argv[1:])
except SystemExit as stop:
    status = stop.code
print(status, sorted({"sklearn", "numba"} & set(sys.modules)))
"""
KERNELS = """
import gc, sys
from sksamd._instructions import smaller
from sksamd._jit import in_place_kernel, kernel

@kernel
def first(x):
    return x + 1

@in_place_kernel
def second(x):
    return smaller(x, 2)

sys.stderr.isatty = lambda: sys.argv[1] == "terminal"
print(first(1), second(5), gc.isenabled())
"""


def run(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("--help", 0),
        ("detect --help", 0),
        ("detect", 2),
        ("detect day.csv --out found --fs -3", 2),
        ("evaluate --no-such-flag", 2),
    ],
)
def test_help_and_refusals_import_neither_scikit_learn_nor_numba(arguments, status):
    assert run("-c", COMMAND, *arguments.split()).stdout.endswith(f"{status} []\n")


def test_a_terminal_alone_is_told_once_and_only_of_real_compiling(tmp_path):
    (script := tmp_path / "kernels.py").write_text(KERNELS)

    def notices(stream, cache):
        done = run(script, stream, NUMBA_CACHE_DIR=str(tmp_path / cache))
        assert done.stdout == "2 2 True\n"
        return done.stderr.count("compiling")

    assert [notices("terminal", "a"), notices("terminal", "a"), notices("pipe", "b")] == [1, 0, 0]
