"""Time and memory of `read_recording` on a simulated day at 100 Hz, against `pyarrow.csv.read_csv`.

Run as ``python -m benchmarks.speed.reading [--hours 24] [--repeats 3] [--without-arrow] [LAYOUT ...]``.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks._measure import peak_resident_bytes, report
from sksamd import read_recording
from sksamd.io.tables import _delimited

START_MS = 1_715_936_400_000
ACTILIFE_HEADER = (
    "--- Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format M/d/yyyy at 100 Hz ---\n"
    "Start Time 09:00:00\nStart Date 5/17/2024\nEpoch Period (hh:mm:ss) 00:00:00\n"
)


def _iso(k: np.ndarray) -> pa.Array:
    return pa.array((START_MS + 10 * k).astype("datetime64[ms]")).cast(pa.string())


# The time column of each layout, from the numbers of the samples.
LAYOUTS: dict[str, Callable[[np.ndarray], object] | None] = {
    "no-times": None,
    "seconds": lambda k: k / 100,
    "unix-ms-gaps": lambda k: START_MS + 10 * k + 5000 * (k // 100_000),
    "iso-text": _iso,
    "geneactiv-text": lambda k: pc.replace_substring(_iso(k), ".", ":"),
    "drifting": lambda k: (START_MS / 1000 + k / 98.9 + 0.05 * np.sin(k / 1e5)).round(4),
}


def write_day(path: Path, layout: str, hours: float) -> None:
    rng, times = np.random.default_rng(0), LAYOUTS[layout]
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(("time,x,y,z\n" if times else ACTILIFE_HEADER + "x,y,z\n").encode())
        for k in np.array_split(np.arange(round(hours * 360_000)), 24):
            axes = dict(zip("xyz", rng.normal([[0], [0], [1]], 0.2, (3, len(k))).round(3), strict=True))
            pyarrow.csv.write_csv(pa.table({"time": times(k), **axes} if times else axes), file, options)


def measure(path: Path, skip_rows: int, repeats: int, use_arrow: bool) -> dict[str, float]:
    """Run in a new process, whose peak memory is then that of the first reading."""
    if not use_arrow:
        _delimited.find_arrow = lambda: None
    before = peak_resident_bytes()
    result_bytes = read_recording(path).acceleration.nbytes
    peak = peak_resident_bytes() - before
    options = pyarrow.csv.ReadOptions(skip_rows=skip_rows)
    runs = [
        _seconds(lambda: read_recording(path)) + _seconds(lambda: pyarrow.csv.read_csv(path, options))
        for _ in range(repeats)
    ]
    wall, cpu, peer_wall, peer_cpu = np.min(runs, axis=0)
    return {
        "file_mb": path.stat().st_size / 1e6,
        "seconds": wall,
        "pyarrow_seconds": peer_wall,
        "ratio": wall / peer_wall,
        "cpu_ratio": cpu / peer_cpu,
        "peak_over_result": peak / result_bytes,
    }


def _seconds(call: Callable[[], object]) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    call()
    return time.perf_counter() - wall, time.process_time() - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", help=f"any of {', '.join(LAYOUTS)} (default: all)")
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--without-arrow", action="store_true", help="read as the base install does")
    args = parser.parse_args()
    rows = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "day.csv")
        for layout in args.layouts or LAYOUTS:
            pool.submit(write_day, path, layout, args.hours).result()
            skip_rows = 0 if LAYOUTS[layout] else ACTILIFE_HEADER.count("\n")
            rows[layout] = pool.submit(
                measure, path, skip_rows, args.repeats, not args.without_arrow
            ).result()
    print(f"{args.hours:g} simulated hours at 100 Hz, {pa.cpu_count()} threads")
    report(pd.DataFrame(rows).T.rename_axis("layout").reset_index(), "reading")


if __name__ == "__main__":
    main()
