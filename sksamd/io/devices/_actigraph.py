"""ActiGraph: .gt3x files and the exports of ActiLife.

The layouts are those of ActiGraph's GT3X-File-Format and NHANES-GT3X-File-Format. A .gt3x file is a zip
archive of info.txt and log.bin, a record for each second; or in the old layout activity.bin, bare samples.
"""

from __future__ import annotations

import math
import re
import struct
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sksamd.io.sources import (
    COPY_AGAIN,
    Export,
    File,
    Floats,
    Folder,
    Request,
    Samples,
    Timeline,
    check_stated_rate,
    files_named,
    most_missing_rows,
    stated_start,
)
from sksamd.io.tables import Hints, Table, first_lines, parse_number, parse_start

LEADING_FILES = ("log.bin", "activity.bin")
MAX_SLEEPING_ROWS = 400_000_000  # 46 days at 100 Hz

_SIDE_FILES = ("log.txt", "lux.bin", "eeprom.bin", "metadata", "epoch.json", "calibration.json")
_ORDERS = {"d": "dayfirst", "m": "monthfirst", "y": "yearfirst"}
_EPOCH_COUNTS = (
    "The file holds epoch counts, not raw acceleration. Export the raw data instead (in ActiLife: File, "
    "Import/Export/Convert, Raw to CSV), or read the device's own .gt3x file."
)
_NO_SAMPLES = (
    "It holds no samples: the device slept throughout, stored only epoch counts, or the file is damaged. "
    + COPY_AGAIN
)
_COUNTS_IN_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_YEAR_1_TO_1970_S = 62_135_596_800

_HEADER = struct.Struct("<BBIH")  # separator, type, Unix second on the local clock, bytes of payload
_SEPARATOR = 0x1E
_PACKED, _EVENT, _PARAMETERS, _SHORTS = 0, 3, 21, 26
_PACKED_XYZ = 27  # not in the description: the order is the one that ActiGraph's own reader gives
_BITS_IN_SAMPLE = {_PACKED: 36, _PACKED_XYZ: 36, _SHORTS: 48}
_FALLS_ASLEEP = b"\x08"
_SCALE_KEY = (0, 55)
_NOT_ZERO = re.compile(rb"[^\0]")
_MAX_FALSE_STARTS = 1_000_000
_PIECE = 1 << 18  # samples decoded at once; even, so that packed ones start on a byte


def read_table(table: Table) -> Samples | None:
    """An export of ActiLife."""
    if not re.search(r"Data File Created By ActiGraph", head := table.head, re.IGNORECASE):
        return None
    if re.search(r"[1-9]", epoch := _find(r"Epoch Period \(hh:mm:ss\)\W+([\d:.]+)", head)):
        raise ValueError(_EPOCH_COUNTS)
    order = _ORDERS.get(_find(r"date format ([dmy])", head).lower())
    day = _find(r"Start Date\W+(\d[\w./ -]*\w)", head)
    time = _find(r"Start Time\W+(\d+[:.]\d\d[:.]\d\d(?: ?[AP]M)?)", head).replace(".", ":")
    start = parse_start(f"{day} {time}", order) if day and time and order else None
    if day and time and order and start is None:
        raise ValueError(
            f"The header's start, {day} {time}, does not fit the date format in line 1. Correct it."
        )

    # Older versions name raw axes as they name counts. Only an epoch of zero tells the two apart.
    numbered = tuple(column for axis in "123" if (column := table.find(f"axis {axis}")) is not None)
    samples = table.read(Hints(axes=numbered if epoch and len(numbered) == 3 else None, date_order=order))
    if rate := _find(r"\bat (\d{1,9}) ?Hz", head):
        samples = samples.timed(fs=check_stated_rate(float(rate)))
    if (first := samples.timeline.start) is None:
        samples = samples.timed(start=start)
    elif start is not None and abs(first.tz_localize(None).timestamp() - start.timestamp()) > 60:
        samples = samples.doubting(
            f"The header states a start at {start}, but the times, which are used, at {first}."
        )
    return replace(samples, format="ActiLife", unit=samples.unit or "g")


def find_export(folder: Folder) -> Export | None:
    """The content of a .gt3x file."""
    if "info.txt" not in folder or not (found := files_named(folder, LEADING_FILES)):
        return None
    return Export(
        [found[0], folder["info.txt"]], files_named(folder, _SIDE_FILES), partial(_read_gt3x, folder)
    )


def _read_gt3x(folder: Folder, request: Request) -> Samples:
    info = _Info(folder["info.txt"])
    samples = (
        _read_log(folder["log.bin"], info) if "log.bin" in folder else _read_old(folder["activity.bin"], info)
    )
    calibration = "".join(
        line for file in files_named(folder, ["calibration.json"]) for line in first_lines(file, 999)
    )
    if re.search(r'"isCalibrated"\s*:\s*false', calibration, re.IGNORECASE):
        return samples.doubting(
            "It says that its samples are not calibrated, and ActiGraph's description of the format does not "
            "tell how to apply calibration.json. For calibrated values, export it as CSV with their software."
        )
    return samples


class _Info:
    """What info.txt states."""

    def __init__(self, file: File) -> None:
        lines = file.read(1 << 16).decode("utf-8-sig", "replace").splitlines()
        self._entries = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}

    def number(self, key: str) -> float | None:
        number = parse_number(self._entries.get(key, ""))
        return number if number is not None and math.isfinite(number) else None

    def unix_s(self, key: str) -> float | None:
        """A date, which is written in ticks of 100 ns from the year 1."""
        ticks = self._entries.get(key, "")
        return (int(ticks) - _YEAR_1_TO_1970_S * 10**7) / 1e7 if re.fullmatch(r"[0-9]{1,19}", ticks) else None

    def counts_in_g(self) -> float | None:
        return self.number("Acceleration Scale") or _COUNTS_IN_G.get(
            self._entries.get("Serial Number", "")[:3]
        )


def _read_old(file: File, info: _Info) -> Samples:
    rate, start = info.number("Sample Rate"), info.unix_s("Start Date")
    if rate is None or start is None:
        raise ValueError(f"Its info.txt lacks the Sample Rate or the Start Date. {COPY_AGAIN}")
    timeline = Timeline(None, stated_start(start), "device clock", check_stated_rate(rate))
    data = np.frombuffer(file.read_all(), np.uint8)
    if not (n_samples := len(data) * 8 // 36):
        raise ValueError(_NO_SAMPLES)
    values, scale = np.empty((n_samples, 3), order="F"), _checked_scale(info.counts_in_g() or 341.0)
    for first in range(0, n_samples, _PIECE):
        piece = data[first * 9 // 2 : (first + _PIECE) * 9 // 2]
        values[first : first + _PIECE] = _decode(piece[None], _PACKED)[0] / scale
    return Samples(values, timeline, "ActiGraph .gt3x", "g")


@dataclass
class _Log:
    """The sound records of log.bin: their `kinds`, `seconds`, and their payloads' `offsets` and `sizes`."""

    data: bytearray
    kinds: NDArray[np.int64]
    seconds: NDArray[np.int64]
    offsets: NDArray[np.int64]
    sizes: NDArray[np.int64]
    damaged_bytes: int

    def payloads(self, kind: int) -> list[tuple[int, bytes]]:
        """The second and the payload of each record of a `kind`."""
        rows = np.c_[self.seconds, self.offsets, self.sizes][self.kinds == kind].tolist()
        return [(second, bytes(self.data[offset : offset + size])) for second, offset, size in rows]


def _read_log(file: File, info: _Info) -> Samples:
    log = _scan(file.read_all(), info.unix_s("Start Date"))
    counts = np.zeros_like(log.sizes)
    for kind, bits in _BITS_IN_SAMPLE.items():
        counts += (log.kinds == kind) * (log.sizes * 8 // bits)
    if not len(records := np.flatnonzero(counts)):  # a payload of one byte marks a USB connection
        raise ValueError(_NO_SAMPLES)

    doubts, stated = [], info.number("Sample Rate")
    rate = int(counts.max() if stated == counts.max() else np.quantile(counts[records], 0.5, method="higher"))
    if stated is not None and check_stated_rate(stated) != rate:
        doubts.append(
            f"It states {stated:g} Hz, but its records hold {rate} samples a second, which is used."
        )
    fitting = records[counts[records] <= rate]
    kept = fitting[np.unique(log.seconds[fitting], return_index=True)[1]]
    if len(kept) < len(records):
        doubts.append(f"{len(records) - len(kept):,} seconds come twice or are too long, and are left out.")
    if log.damaged_bytes:
        lost_s = log.damaged_bytes / (_HEADER.size + 1 + log.sizes[kept].max())
        doubts.append(
            f"{log.damaged_bytes:,} of its {len(log.data):,} bytes are damaged or cut short, so about "
            f"{math.ceil(lost_s):,} s of samples are lost. {COPY_AGAIN}"
        )

    start = stated_start(first := int(log.seconds[kept[0]]))
    if first < (info.unix_s("Start Date") or 0) - 60:
        doubts.append(
            f"Its samples start at {start}, before its stated Start Date. The device's clock may be wrong."
        )
    scale, logged = info.counts_in_g(), _logged_scale(log)
    if logged and scale and abs(logged - scale) > 0.01 * abs(logged) and info.number("Acceleration Scale"):
        doubts.append(f"Its info.txt states {scale:g} counts in 1 g, but its log {logged:g}, which is used.")
    values = _grid(log, kept, counts[kept], rate, _checked_scale(logged or scale))
    timeline = Timeline(None, start, "device clock", float(rate))
    return Samples(values, timeline, "ActiGraph .gt3x", "g").doubting(*doubts)


def _scan(data: bytearray, start_s: float | None) -> _Log:
    """Find the records whose checksum holds. Zeros between them are padding, and anything else is damage."""
    # A record's bytes, checksum included, XOR to 0xFF: so do the running XORs before and at its end.
    running = np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).data
    found: list[int] = []
    position = damaged = false_starts = 0
    in_step, latest = True, start_s
    while position + _HEADER.size < len(data) and false_starts < _MAX_FALSE_STARTS:
        separator, kind, second, size = _HEADER.unpack_from(data, position)
        end = position + _HEADER.size + size
        sound = (
            separator == _SEPARATOR
            and end < len(data)
            and running[end] ^ running[position] ^ separator == 0xFF
        )
        # One in 256 false starts passes the checksum, so after damage the time must fit too.
        if sound and (in_step or latest is None or abs(second - latest) < 90 * 86400):
            found += (kind, second, position + _HEADER.size, size)
            position, in_step, latest = end + 1, True, second
        elif separator == 0 and in_step:
            position = match.start() if (match := _NOT_ZERO.search(data, position)) else len(data)
        else:
            following = data.find(_SEPARATOR, position + 1) % (len(data) + 1)
            damaged, false_starts = damaged + following - position, false_starts + 1
            position, in_step = following, False
    damaged += len(data[position:].rstrip(b"\0"))
    kinds, seconds, offsets, sizes = np.array(found, dtype=np.int64).reshape(-1, 4).T
    return _Log(data, kinds, seconds, offsets, sizes, damaged)


def _logged_scale(log: _Log) -> float | None:
    """The counts in 1 g among the parameters, where a number is a 24-bit fraction and a power of two."""
    for _, payload in log.payloads(_PARAMETERS):
        for space, key, fraction, power in struct.iter_unpack("<HH3sb", payload[: len(payload) // 8 * 8]):
            if (space, key) == _SCALE_KEY:
                return math.ldexp(int.from_bytes(fraction, "little", signed=True), power - 23)
    return None


def _checked_scale(counts_in_g: float | None) -> float:
    if counts_in_g is None or not 1 <= counts_in_g <= 1 << 15:
        raise ValueError(
            f"It has no usable Acceleration Scale ({counts_in_g}), nor a known serial number. {COPY_AGAIN}"
        )
    return counts_in_g


def _grid(log: _Log, records: NDArray[np.intp], counts: NDArray, rate: int, scale: float) -> Floats:
    """The samples of `records`, each in its second. Other seconds, those of idle sleep too, are NaN."""
    seconds = log.seconds[records] - log.seconds[records[0]]
    _check_gaps(log, log.seconds[records], rate)
    values = np.full(((seconds[-1] + 1) * rate, 3), np.nan, order="F")
    by_second = values.T.reshape(3, -1, rate)
    data = np.frombuffer(log.data, np.uint8)
    layouts = log.sizes[records] * 256 + log.kinds[records]
    for layout in np.unique(layouts).tolist():
        (size, kind), alike = divmod(layout, 256), np.flatnonzero(layouts == layout)
        payloads = np.lib.stride_tricks.sliding_window_view(data, size)
        for some in np.array_split(alike, len(alike) * rate // _PIECE + 1):
            samples = _decode(payloads[log.offsets[records[some]]], kind)
            for axis in range(3):
                by_second[axis, seconds[some], : samples.shape[1]] = samples[..., axis] / scale
    return values[: seconds[-1] * rate + counts[-1]]


def _check_gaps(log: _Log, seconds: NDArray[np.int64], rate: int) -> None:
    """Refuse a jump of the clock before filling it. Sleep that the device announced may be far longer."""
    gaps = np.diff(seconds) - 1
    bedtimes = np.array([second for second, event in log.payloads(_EVENT) if event == _FALLS_ASLEEP])
    asleep = np.isin(np.arange(len(gaps)), np.searchsorted(seconds, bedtimes, side="right") - 1)
    awake_rows, asleep_rows = (int(gaps[which].sum()) * rate for which in (~asleep, asleep))
    if awake_rows > most_missing_rows(len(seconds) * rate) or asleep_rows > MAX_SLEEPING_ROWS:
        raise ValueError(
            f"After {stated_start(int(seconds[gaps.argmax()]))} its clock jumps by "
            f"{gaps.max() / 86400:,.2f} days, and the gaps would fill {awake_rows + asleep_rows:,} rows. "
            "Export the parts as CSV with ActiLife."
        )


def _decode(payloads: NDArray[np.uint8], kind: int) -> NDArray[np.int16]:
    """Counts of shape (n_payloads, n_samples, 3) from payloads of one size."""
    n_samples = payloads.shape[1] * 8 // _BITS_IN_SAMPLE[kind]
    if kind == _SHORTS:
        return (
            np.ascontiguousarray(payloads[:, : 6 * n_samples])
            .view("<i2")
            .reshape(len(payloads), n_samples, 3)
        )
    # Three bytes hold two numbers of 12 bits, high bits first. They go to the top of 16, for the sign.
    padded = np.pad(payloads, [(0, 0), (0, -payloads.shape[1] % 3)]).astype(np.uint16)
    high, middle, low = padded[:, 0::3], padded[:, 1::3], padded[:, 2::3]
    numbers = np.stack([high << 8 | middle, middle << 12 | low << 4], axis=2).view(np.int16) >> 4
    samples = numbers.reshape(len(payloads), -1)[:, : 3 * n_samples].reshape(len(payloads), n_samples, 3)
    return samples[..., [1, 0, 2]] if kind == _PACKED else samples


def _find(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE)
    return match[1] if match else ""
