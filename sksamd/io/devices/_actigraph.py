"""ActiGraph: .gt3x files and the exports of ActiLife."""

from __future__ import annotations

import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sksamd._extras import import_extra
from sksamd.io.sources import COPY_AGAIN, File, SampleError, Samples, Timeline
from sksamd.io.tables import Hints, Table, parse_stamps

_ORDERS = {"d": "dayfirst", "m": "monthfirst", "y": "yearfirst"}
_EPOCH_COUNTS = (
    "The file holds epoch counts, not raw acceleration. Export the raw data instead (in ActiLife: File, "
    "Import/Export/Convert, Raw to CSV), or read the device's own .gt3x file."
)


def read_table(table: Table) -> Samples | None:
    """An export of ActiLife."""
    if not re.search(r"Data File Created By ActiGraph", head := table.head, re.IGNORECASE):
        return None
    if re.search(r"[1-9]", _find(r"Epoch Period \(hh:mm:ss\)\W+([\d:.]+)", head)):
        raise ValueError(_EPOCH_COUNTS)
    rate = _find(r"\bat (\d+) ?Hz", head)
    order = _ORDERS.get(_find(r"date format ([dmy])", head).lower())
    day = _find(r"Start Date\W+(\d[\w./ -]*\w)", head)
    time = _find(r"Start Time\W+(\d+[:.]\d\d[:.]\d\d(?: ?[AP]M)?)", head).replace(".", ":")
    start = None
    if day and time and order:
        try:
            start = pd.Timestamp(int(parse_stamps(np.array([f"{day} {time}".encode()]), order)[0]), unit="ns")
        except SampleError:
            raise ValueError(
                f"The header's start, {day} {time}, does not fit the date format in line 1. Correct it."
            ) from None
    samples = table.read(Hints(date_order=order))
    if samples.timeline.seconds is None:
        samples = replace(samples, timeline=Timeline(start=start, fs=float(rate) if rate else None))
    return replace(samples, format="ActiLife", unit=samples.unit or "g")


def read_binary(file: File) -> Samples | None:
    """A .gt3x file."""
    path = Path(file.path)
    if file.read(2) != b"PK" or not (path.suffix.lower() == ".gt3x" or _holds_gt3x(path)):
        return None
    pygt3x = import_extra("pygt3x.reader", "gt3x", f"Reading {path}")
    try:
        with pygt3x.FileReader(str(path)) as reader:
            rows = reader.acceleration  # to_pandas would copy it thrice, through calls that pandas deprecates
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
            values = rows[:, 1:4] if reader.nhanes else reader.calibrate_acceleration(rows[:, 1:4])
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, NotImplementedError) as error:
        raise ValueError(f"pygt3x cannot read it, so it may be truncated: {error}. {COPY_AGAIN}") from error
    if not len(rows):
        raise ValueError(f"pygt3x found no samples in it. {COPY_AGAIN}")
    seconds = rows[:, 0]
    timeline = Timeline(
        seconds - seconds[0], pd.Timestamp(round(seconds[0] * 1e6), unit="us"), "device clock"
    )
    return Samples(np.array(values, dtype=np.float64, order="F"), timeline, "ActiGraph .gt3x", "g")


def _holds_gt3x(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return bool({"log.bin", "activity.bin"} & set(archive.namelist()))
    except zipfile.BadZipFile:
        return False


def _find(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE)
    return match[1] if match else ""
