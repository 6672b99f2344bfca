"""Devices' own binary files, through the libraries that know them."""

from __future__ import annotations

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd._extras import import_extra
from sksamd.io._samples import Samples, Timeline
from sksamd.io._times import clock_timeline

_CWA_BLOCK_BYTES = 512
_GENEACTIV_PAGE = 300
_REMEDY = "Copy it from the device again, or export it as CSV with the maker's software."


def read_binary(path: Path) -> Samples | None:
    """The samples of a .cwa, .bin or .gt3x file, known by its content; None for any other file."""
    if path.is_dir():
        return None
    with path.open("rb") as stream:
        magic = stream.read(16)
    if magic.startswith(b"MD\xfc\x03"):
        return _read_cwa(path)
    if magic.startswith(b"Device Identity"):
        return _read_geneactiv(path)
    if magic.startswith(b"PK") and (path.suffix.lower() == ".gt3x" or _holds_gt3x(path)):
        return _read_gt3x(path)
    if magic and path.suffix.lower() in (".cwa", ".bin", ".gt3x"):
        raise ValueError(f"This is not an Axivity, GENEActiv or ActiGraph file, or it is damaged. {_REMEDY}")
    return None


def _holds_gt3x(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return bool({"log.bin", "activity.bin"} & set(archive.namelist()))
    except zipfile.BadZipFile:
        return False


def _read_cwa(path: Path) -> Samples:
    if (size := path.stat().st_size) % _CWA_BLOCK_BYTES:
        raise ValueError(f"The file is truncated in block {size // _CWA_BLOCK_BYTES + 1}. {_REMEDY}")
    # A block that fails its checksum becomes a gap, so that it does not cost the whole recording.
    content, nanoseconds, values = _with_actfast(path, lenient=True)
    _spread_packets(nanoseconds, len(content["timeseries"]["low_frequency"]["datetime"]))
    return _samples(values, clock_timeline(nanoseconds, "device clock"), "Axivity .cwa")


def _spread_packets(nanoseconds: NDArray[np.int64], n_packets: int) -> None:
    """Space each packet's samples evenly up to the next packet, in place.

    actfast steps through a packet at the nominal rate, which an AX3 misses by a few percent. Each packet
    would end in a false gap or, on a fast device, with time running backwards.
    """
    if n_packets < 2 or len(nanoseconds) % n_packets:
        return
    packets = nanoseconds.reshape(n_packets, -1)
    size = packets.shape[1]
    steps = np.diff(packets[:, 0]) / size
    usual = np.median(steps)
    steps = np.r_[np.where(np.abs(steps - usual) < 0.1 * usual, steps, usual), usual]
    for sample in range(1, size):
        packets[:, sample] = packets[:, 0] + np.rint(sample * steps).astype(np.int64)


def _read_geneactiv(path: Path) -> Samples:
    content, nanoseconds, values = _with_actfast(path)
    pages = content["metadata"].get("Memory Status", {}).get("Number of Pages", "").strip()
    if len(values) % _GENEACTIV_PAGE or (pages.isdigit() and len(values) < int(pages) * _GENEACTIV_PAGE):
        raise ValueError(
            f"The file is truncated in page {len(values) // _GENEACTIV_PAGE + 1} of {pages}. {_REMEDY}"
        )
    return _samples(values, clock_timeline(nanoseconds, "device clock"), "GENEActiv .bin")


def _with_actfast(path: Path, lenient: bool = False) -> tuple[dict[str, Any], NDArray[np.int64], NDArray]:
    actfast = import_extra("actfast", "binary", f"Reading {path}")
    try:
        content = actfast.read(path, lenient=lenient)
    except ValueError as error:
        raise ValueError(f"actfast cannot read it, so it may be truncated: {error}. {_REMEDY}") from error
    series = content["timeseries"].get("high_frequency", {})
    if not len(series.get("datetime", ())):
        raise ValueError(f"actfast found no samples in it. {_REMEDY}")
    return content, np.array(series["datetime"], dtype=np.int64), series["acceleration"]


def _read_gt3x(path: Path) -> Samples:
    pygt3x = import_extra("pygt3x.reader", "gt3x", f"Reading {path}")
    try:
        with pygt3x.FileReader(str(path)) as reader:
            rows = reader.acceleration  # to_pandas would copy it thrice, through calls that pandas deprecates
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
            values = rows[:, 1:4] if reader.nhanes else reader.calibrate_acceleration(rows[:, 1:4])
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, NotImplementedError) as error:
        raise ValueError(f"pygt3x cannot read it, so it may be truncated: {error}. {_REMEDY}") from error
    if not len(rows):
        raise ValueError(f"pygt3x found no samples in it. {_REMEDY}")
    seconds = rows[:, 0]
    timeline = Timeline(
        seconds - seconds[0], pd.Timestamp(round(seconds[0] * 1e6), unit="us"), "device clock"
    )
    return _samples(values, timeline, "ActiGraph .gt3x")


def _samples(values: NDArray, timeline: Timeline, name: str) -> Samples:
    return Samples(np.array(values, dtype=np.float64, order="F"), timeline, name, "g", "sample {}".format)
