"""CPU time and peak memory of `read_recording` on simulated device files, against each format's library.

Run as ``python -m benchmarks.speed.devices [--hours 6] [--repeats 3]``. The libraries only decode, while
`read_recording` also puts the samples on a grid.
"""

from __future__ import annotations

import argparse
import struct
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import actfast
import numpy as np
import pandas as pd
from pygt3x.reader import FileReader

from benchmarks._measure import peak_resident_bytes, report
from sksamd import read_recording
from tests.io.devices.files import UNIX_S, counts, cwa, geneactiv, gt3x


def write(path: Path, n_seconds: int) -> None:
    samples = counts(100 * n_seconds)
    if path.suffix != ".gt3x":
        path.write_bytes(cwa(samples, 98.9, 0x30) if path.suffix == ".cwa" else geneactiv(samples, "100.0"))
        return
    records = []
    for second, part in enumerate(np.split(samples.astype("<i2"), n_seconds)):
        body = struct.pack("<BBIH", 0x1E, 26, UNIX_S + second, 600) + part.tobytes()
        records.append(body + bytes([np.bitwise_xor.reduce(np.frombuffer(body, np.uint8)) ^ 0xFF]))
    path.write_bytes(gt3x(records, Sample_Rate=100, Acceleration_Scale=256))


def with_peer(path: Path) -> None:
    if path.suffix != ".gt3x":
        actfast.read(path)
        return
    with FileReader(str(path)) as reader:
        reader.calibrate_acceleration(reader.acceleration[:, 1:4])


def measure(read, path: Path, repeats: int) -> tuple[float, int]:
    """Run in a new process, whose peak memory is then that of the first reading."""
    before, times, peaks = peak_resident_bytes(), [], []
    for _ in range(repeats):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
        peaks.append(peak_resident_bytes() - before)
    return min(times), peaks[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=6)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    rows, n_samples = [], args.hours * 360_000
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for suffix, peer in ((".gt3x", "pygt3x"), (".cwa", "actfast"), (".bin", "actfast")):
            pool.submit(write, path := Path(folder, "device" + suffix), args.hours * 3600).result()
            (cpu, peak), (peer_cpu, peer_peak) = (
                pool.submit(measure, read, path, args.repeats).result()
                for read in (read_recording, with_peer)
            )
            rows.append([suffix, peer, cpu, cpu / peer_cpu, peak / n_samples, peer_peak / n_samples])
    columns = ["format", "peer", "cpu_s", "cpu_ratio", "bytes_per_sample", "peer_bytes_per_sample"]
    report(pd.DataFrame(rows, columns=columns), "devices")


if __name__ == "__main__":
    main()
