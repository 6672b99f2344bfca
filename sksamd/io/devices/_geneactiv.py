"""GENEActiv: .bin files and their exports.

A .bin file is text in the locale of the computer that extracted it: a header, then pages of 300 samples. A
sample is 12 hexadecimal digits: three for each of x, y and z, then light and a button.
"""

from __future__ import annotations

import binascii
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sksamd.io.sources import (
    COPY_AGAIN,
    File,
    Floats,
    Samples,
    Timeline,
    check_stated_rate,
    packet_seconds,
    stated_start,
)
from sksamd.io.tables import Hints, Table, decode, parse_number, text_blocks

_PAGE_SAMPLES, _SAMPLE_DIGITS = 300, 12
_PAGE_MARK = re.compile(rb"Recorded Data\s*[\r\n]Device Unique Serial Code")
_PAGE_TIME = re.compile(rb"Page Time: *(\d{4})\D(\d\d?)\D(\d\d?) +(\d\d?)\D(\d\d)\D(\d\d)\D(\d{3})")
_PAGE_RATE = re.compile(rb"Measurement Frequency: *(\d{1,5}(?:[.,]\d+)?)[^\r\n]*\s+([^\r\n]*)")
_LONGEST_PAGE_BYTES = 1 << 20
_PAGES_AT_ONCE = 1024


def read_table(table: Table) -> Samples | None:
    """The raw export."""
    if not re.search(r"Device Type\W+GENEActiv", table.head, re.IGNORECASE):
        return None
    samples = table.read(Hints())
    return replace(samples, format="GENEActiv", unit=samples.unit or "g")


@dataclass(frozen=True)
class _Page:
    start_ms: int
    rate: float
    data: bytes


def read_binary(file: File) -> Samples | None:
    """A .bin file. A damaged page becomes a gap."""
    if b"Device Identity" not in file.read(40).replace(b"\0", b"")[:18]:
        return None
    with closing(text_blocks(file)) as blocks:
        sections = _sections(blocks)
        header = decode(next(sections))
        found = [_parse_page(section) for section in sections]
    if not (pages := [page for page in found if page]):
        raise ValueError(f"It holds no samples, so it may be truncated or damaged. {COPY_AGAIN}")

    rate = check_stated_rate(float(np.median([page.rate for page in pages])))
    sizes = np.array([len(page.data) * 2 // _SAMPLE_DIGITS for page in pages])
    starts = np.array([page.start_ms - pages[0].start_ms for page in pages]) / 1000
    surplus = np.diff(starts) * rate - sizes[:-1]
    seconds = packet_seconds(starts, sizes, (surplus < 2.5) & (surplus > -0.1 * sizes[:-1]), 1 / rate)
    stated_rate = _number(header, "Measurement Frequency", first=True)
    timeline = Timeline(seconds, stated_start(pages[0].start_ms / 1000), "device clock", stated_rate or rate)
    samples = Samples(_values(pages, sizes, header), timeline, "GENEActiv .bin", "g")

    n_pages = max(len(found), int(_number(header, "Number of Pages") or 0))
    if lost := n_pages * _PAGE_SAMPLES - int(sizes.sum()):
        return samples.doubting(
            f"It is truncated or damaged: {n_pages - (sizes == _PAGE_SAMPLES).sum():,} of its {n_pages:,} "
            f"pages are not whole, so {lost / rate:,.1f} s are lost. {COPY_AGAIN}"
        )
    return samples


def _sections(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The header, then each page."""
    rest = b""
    for block in chain(blocks, [b""]):
        *whole, rest = _PAGE_MARK.split(rest + block)
        yield from whole
        if len(rest) > _LONGEST_PAGE_BYTES:
            rest = rest[: _LONGEST_PAGE_BYTES // 2] + rest[-100:]
    yield rest


def _parse_page(section: bytes) -> _Page | None:
    """None if it is damaged. Only a page that the file ends in may be short."""
    time, body = _PAGE_TIME.search(section), _PAGE_RATE.search(section)
    if time is None or body is None:
        return None
    digits = body[2].rstrip()
    if len(digits) != _PAGE_SAMPLES * _SAMPLE_DIGITS:
        if body.end() < len(section) or not _SAMPLE_DIGITS <= len(digits) < _PAGE_SAMPLES * _SAMPLE_DIGITS:
            return None
        digits = digits[: len(digits) // _SAMPLE_DIGITS * _SAMPLE_DIGITS]
    year, month, day, hour, minute, second, milliseconds = map(int, time.groups())
    try:
        elapsed = datetime(year, month, day, hour, minute, second) - datetime(1970, 1, 1)
        start_ms = round(elapsed.total_seconds()) * 1000 + milliseconds
        return _Page(start_ms, float(body[1].replace(b",", b".")), binascii.unhexlify(digits))
    except ValueError:
        return None


def _number(header: str, key: str, first: bool = False) -> float | None:
    """An entry of the header: the last, or the `first` if it stands above the notes, which may imitate it."""
    entries = re.findall(rf"[\r\n]{key}: *(-?\d{{1,9}}(?:[.,]\d+)?)", header)
    return parse_number(entries[0 if first else -1]) if entries else None


def _values(pages: list[_Page], sizes: NDArray, header: str) -> Floats:
    calibration = [(_number(header, f"{axis} gain"), _number(header, f"{axis} offset")) for axis in "xyz"]
    if not all(gain and abs(gain) >= 1 and offset is not None for gain, offset in calibration):
        raise ValueError(f"Its header lacks the gain or the offset of an axis. {COPY_AGAIN}")
    values, row = np.empty((sizes.sum(), 3), order="F"), 0
    for first in range(0, len(pages), _PAGES_AT_ONCE):
        data = b"".join(page.data for page in pages[first : first + _PAGES_AT_ONCE])
        a, b, c = np.frombuffer(data, ">u2").reshape(-1, 3).T.astype(np.uint16)
        # Each axis goes to the top of 16 bits, for the sign.
        for column, top, (gain, offset) in zip(
            values.T, (a, a << 12 | b >> 4, b << 8 | c >> 8), calibration, strict=True
        ):
            counts = (top.view(np.int16) >> 4).astype(np.float32)
            column[row : row + len(counts)] = (counts * 100 - np.float32(offset)) / np.float32(gain)
        row += len(a)
    return values
