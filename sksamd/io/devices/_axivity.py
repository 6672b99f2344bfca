"""Axivity: .cwa files, as Open Movement's cwa.h describes them, and the exports of OMGUI."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sksamd.io.sources import COPY_AGAIN, File, Floats, Samples, Timeline, packet_seconds, stated_start
from sksamd.io.tables import Hints, Table, is_unix_time, parse_number

_HEADER_BYTES = 1024
_FIELDS = {  # the type and the offset
    "mark": ("S2", 0),
    "fraction": ("<u2", 4),
    "sequence": ("<u4", 10),
    "stamp": ("<u4", 14),
    "scale": ("<u2", 18),
    "rate": ("u1", 24),
    "layout": ("u1", 25),
    "stamped_sample": ("<i2", 26),
    "size": ("<u2", 28),
    "payload": (("u1", 480), 30),
}
_BLOCK = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": 512,
    }
)
_PACKED = 0x30
_CAPACITIES = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # by layout: the number of axes, then the packing
_BLOCKS_AT_ONCE = 2048


def read_table(table: Table) -> Samples | None:
    """An export of OMGUI, which has no names and starts each row with the device's clock."""
    if table.file is None or table.top.names is not None or (columns := table.columns(Hints())).time != (0,):
        return None
    if not (columns.time_is_text or is_unix_time(parse_number(table.top.rows[0][0]) or 0)):
        return None
    return replace(table.read(Hints(utc=False)), format="OMGUI")


def read_binary(file: File) -> Samples | None:
    """A .cwa file. A damaged block becomes a gap, so that it does not cost the whole recording."""
    if file.read(4) != b"MD\xfc\x03":
        return None
    data = memoryview(file.read_all())[_HEADER_BYTES:]
    n_blocks, cut_bytes = divmod(len(data), _BLOCK.itemsize)
    blocks = np.frombuffer(data, _BLOCK, n_blocks)
    words = np.frombuffer(data, "<u2", n_blocks * 256).reshape(n_blocks, 256)
    unused = (words.max(axis=1) == 0) | (words.min(axis=1) == 0xFFFF)
    intact, of_samples = words.sum(axis=1, dtype=np.uint16) == 0, blocks["mark"] == b"AX"

    seconds = _unix_seconds(blocks["stamp"])
    capacities = np.array([_CAPACITIES.get(layout, -1) for layout in range(256)])[blocks["layout"]]
    sound = intact & of_samples & (blocks["size"] <= capacities) & (seconds >= 0)
    if not len(kept := np.flatnonzero(sound & (blocks["size"] > 0))):
        raise ValueError(f"It holds no samples, so it may be truncated or damaged. {COPY_AGAIN}")
    if any(np.ptp(codes) for codes in (blocks["rate"][kept] & 15, blocks["layout"][kept])):
        raise ValueError("Its rate or its sensors change midway. Export the parts as CSV with OMGUI.")

    timeline = _timeline(blocks, kept, seconds[kept])
    samples = Samples(_values(blocks, kept), timeline, "Axivity .cwa", "g")
    if n_damaged := int((~sound & ~unused & (of_samples | ~intact)).sum()):
        lost_s = n_damaged * capacities[kept[0]] / (timeline.fs or 1)
        samples = samples.doubting(
            f"{n_damaged:,} of its {n_blocks:,} blocks are damaged, so about {lost_s:,.1f} s are lost."
        )
    if cut_bytes:
        return samples.doubting(
            f"It is truncated in block {n_blocks + 1:,}: that block and any later ones are lost. {COPY_AGAIN}"
        )
    return samples


def _unix_seconds(stamps: NDArray[np.uint32]) -> NDArray[np.int64]:
    """Seconds since 1970 on the device's clock, or -1, from the bits YYYYYYMM MMDDDDDh hhhhmmmm mmssssss."""
    fields = ((26, 63), (22, 15), (17, 31), (12, 31), (6, 63), (0, 63))
    year, month, day, hour, minute, second = (
        stamps.astype(np.int64) >> shift & mask for shift, mask in fields
    )
    days = (
        ((year + 30) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        + day
        - 1
    )
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(valid, ((days * 24 + hour) * 60 + minute) * 60 + second, -1)


def _timeline(blocks: NDArray, kept: NDArray[np.intp], whole_seconds: NDArray[np.int64]) -> Timeline:
    """Each block tells the time of one sample in or near it. Between those the true rate shows."""
    rate = 3200 / 2 ** (15 - int(blocks["rate"][kept[0]] & 15))
    sizes, flagged = blocks["size"][kept].astype(np.int64), blocks["fraction"][kept]
    fractions = np.where(flagged >> 15, flagged & 0x7FFF, 0) / 0x8000
    # For readers that know no fraction, the device has moved the sample back by it, at the nominal rate.
    stamped = blocks["stamped_sample"][kept] + np.floor(fractions * rate)
    times = whole_seconds - whole_seconds[0] + fractions

    apart, elapsed = sizes[:-1] + np.diff(stamped), np.diff(times)
    joined = np.diff(blocks["sequence"][kept].astype(np.int64)) == 1
    joined &= np.abs(elapsed * rate - apart) <= 0.15 * np.abs(apart) + 3
    counted, lasted = apart[joined].sum(), elapsed[joined].sum()
    period = lasted / counted if counted >= rate and lasted > 0 else 1 / rate
    starts = times - stamped * period
    if abs((first := times[0] - stamped[0] / rate) - starts[0]) < 0.1 * sizes[0] * period:
        starts[0] = first  # as OMGUI has it
    seconds = packet_seconds(starts - starts[0], sizes, joined, period)
    return Timeline(seconds, stated_start(whole_seconds[0] + starts[0]), "device clock", rate)


def _values(blocks: NDArray, kept: NDArray[np.intp]) -> Floats:
    layout = int(blocks["layout"][kept[0]])
    capacity, n_axes = _CAPACITIES[layout], layout >> 4
    values, row = np.empty((int(blocks["size"][kept].sum(dtype=np.int64)), 3), order="F"), 0
    for some in np.array_split(kept, len(kept) // _BLOCKS_AT_ONCE + 1):
        payloads, filled = blocks["payload"][some], np.arange(capacity) < blocks["size"][some][:, None]
        if layout == _PACKED:  # two bits of exponent, then z, y and x in ten bits each
            packed = payloads.view("<i4")
            axes = [packed << shift >> 22 << (packed >> 30 & 3) for shift in (22, 12, 2)]
            g_in_count = np.full((len(some), 1), 1 / 256)
        else:  # a gyroscope's axes come first
            shorts = payloads.view("<i2")[:, : capacity * n_axes].reshape(len(some), capacity, n_axes)
            axes = [shorts[..., axis + 3 * (n_axes > 3)] for axis in range(3)]
            g_in_count = 0.5 ** (8 + (blocks["scale"][some][:, None] >> 13))
        end = row + int(filled.sum())
        for column, counts in zip(values.T, axes, strict=True):
            column[row:end] = (counts * g_in_count)[filled]
        row = end
    return values
