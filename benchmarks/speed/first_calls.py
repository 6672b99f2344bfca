"""Import and first result in a new process, with and without compiled kernels, beside version 0.1."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks._measure import report

ROOT = Path(__file__).parents[2]
RELEASE = "724af1c"
PREAMBLE = "import numpy as np, sksamd; x = np.cos(0.6 * np.arange(600)); "
CALLS = {
    "WalkingIndexFeaturizer": "sksamd.WalkingIndexFeaturizer(fs=20).fit_transform([x])",
    "find_ridges": "sksamd.find_ridges(x, fs=20)",
    "decompose": "sksamd.decompose(x, fs=20)",
    "detect": "sksamd.WalkingDetector.pretrained('wrist').detect(np.outer(1 + x / 3, [0, 0, 1]), fs=20)",
}


def cpu_seconds(call, folder, cache):
    """Processor time, which other work on the machine disturbs less. Compiling takes one thread."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-Wignore", "-c", PREAMBLE + call], cwd=folder, env=environment, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(released):
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
            old, first = cpu_seconds(call, released, theirs), cpu_seconds(call, ROOT, ours)
            yield name, old, first, first / old, cpu_seconds(call, ROOT, ours)


def main():
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE, "sksamd"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        columns = ["call", "0.1, first s", "first s", "share", "later s"]
        report(pd.DataFrame(measure(released), columns=columns), "first_calls")


if __name__ == "__main__":
    main()
