"""The time and memory of `decompose`, beside release 0.1.0, EMD and VMD. Times are processor times."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import sawtooth, square

from benchmarks._measure import peak_mb, report
from benchmarks.training.data import data_folder
from sksamd import decompose
from sksamd._memo import forget_all
from tests.decomposition.simulated import beats, noise, spikes, wandering_phase
from tests.ridges.records import read

RELEASE = "724af1c"
HEARTS_HZ = [(0.8, 2.2), (1.8, 3.2)]
TIMED_IN_RELEASE = """
import time, warnings, numpy as np, sksamd
warnings.simplefilter("ignore")
x = np.load("x.npy")
sksamd.decompose(np.cos(np.arange(600)), 20)
start = time.process_time()
sksamd.decompose(x, {fs}, **{params})
print(time.process_time() - start)
"""


def cpu_seconds(work, *args, **params):
    forget_all()
    start = time.process_time()
    work(*args, **params)
    return time.process_time() - start


def released(folder, x, fs, **params):
    np.save(folder / "x.npy", x)
    command = [sys.executable, "-c", TIMED_IN_RELEASE.format(fs=fs, params=params)]
    return float(subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}))


def emd(x):
    from PyEMD import EMD

    EMD().emd(x, max_imf=8)


def vmd(x, n_modes):
    from vmdpy import VMD

    VMD(x, 2000, 0, n_modes, 0, 1, 1e-7)


def smooth(duration_s, count):
    t = np.arange(duration_s * 100) / 100
    phases = np.array([wandering_phase(t, 1.1, 0.12, 94), wandering_phase(t, 2.9, 0.09, 69)])[:count]
    return (np.cos(phases) + 0.5 * np.cos(2 * phases + 1)).sum(axis=0) + noise(t.size, 0.2)


def heart(duration_s):
    t = np.arange(duration_s * 100) / 100
    return spikes(t, beats(duration_s, 1.2, seed=0)) + noise(t.size, 0.05)


def peer_rows(folder, n_records):
    times = []
    for record in list(read(data_folder(), "foetal"))[:n_records]:
        x = record["signal"].astype(float)
        ours = cpu_seconds(decompose, x, 500, n_components=2, fundamental_range_hz=HEARTS_HZ)
        old = released(folder, x[0], 500, n_components=2, fundamental_range_hz=(0.8, 3.2))
        times.append([ours, old, cpu_seconds(emd, x[0]), cpu_seconds(vmd, x[0], 2)])
    if times:
        yield "a minute at 500 Hz: our four leads, their one", *np.median(times, axis=0)
    for count in (1, 2):  # without the peers: VMD keeps every iterate, which would take over 10 GB
        x = smooth(3600, count)
        ours = cpu_seconds(decompose, x, 100, n_components=count)
        old = released(folder, x, 100, n_components=count)
        yield f"an hour at 100 Hz, {count} simulated", ours, old, np.nan, np.nan
    t = np.arange(4000) / 200
    x = sawtooth(2 * np.pi * 1.3 * t) + 0.7 * square(2 * np.pi * 3.1 * t)
    ours, old = cpu_seconds(decompose, x, 200, n_components=2), released(folder, x, 200, n_components=2)
    yield (
        "4,000 samples of a sawtooth and a square wave",
        ours,
        old,
        cpu_seconds(emd, x),
        cpu_seconds(vmd, x, 2),
    )


def growth_rows():
    for name, make in [("smooth", lambda duration_s: smooth(duration_s, 1)), ("spiky", heart)]:
        for hours in (1, 8):
            x, kept = make(3600 * hours), []
            took = cpu_seconds(decompose, x, 100)
            peak = peak_mb(lambda x=x, kept=kept: kept.append(decompose(x, 100)))
            result = sum(getattr(value, "nbytes", 0) for value in vars(kept[0]).values()) / 1e6
            yield name, hours, took / hours, result, peak - result


def spread_rows():
    """Unlike inputs of 30,000 samples."""
    n = np.arange(30000)
    inputs = {
        "smooth": smooth(300, 2),
        "spiky": heart(300),
        "abdominal ECG": next(read(data_folder(), "foetal"))["signal"][0],
        "white noise": noise(n.size, 1),
        "random walk": np.cumsum(noise(n.size, 1)),
        "sawtooth and square": sawtooth(0.08 * n) + square(0.19 * n),
        "sweep to Nyquist": np.cos(np.pi * n**2 / (2 * n.size)),
        "one click": (n == 9000) * 1.0,
    }
    for name, x in inputs.items():
        yield name, *(cpu_seconds(decompose, x, 100, n_components=count) for count in (1, 2, "auto"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=["peers", "growth", "spread"], default=["peers", "growth", "spread"]
    )
    parser.add_argument(
        "--records", type=int, default=3, help="abdominal ECGs; the release takes minutes for each"
    )
    args = parser.parse_args()
    decompose(heart(30), 100)
    if "peers" in args.parts:
        with tempfile.TemporaryDirectory() as folder:
            archive = subprocess.check_output(
                ["git", "archive", RELEASE, "sksamd"], cwd=Path(__file__).parents[2]
            )
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            table = pd.DataFrame(
                peer_rows(Path(folder), args.records), columns=["work", "ours", "0.1.0", "EMD", "VMD"]
            )
        report(table.assign(times_as_fast=table["0.1.0"] / table["ours"]), "decomposition_peers")
    if "growth" in args.parts:
        columns = ["wave", "hours", "s an hour", "result MB", "MB above it"]
        report(pd.DataFrame(growth_rows(), columns=columns), "decomposition_growth")
    if "spread" in args.parts:
        table = pd.DataFrame(spread_rows(), columns=["input", "one", "two", "auto"])
        report(table, "decomposition_spread")
        print(
            "The slowest over the median:",
            (table.max(numeric_only=True) / table.median(numeric_only=True)).round(1).to_dict(),
        )


if __name__ == "__main__":
    main()
