"""Movesense: the JSON of its Showcase app and of its logbook, in packets stamped in milliseconds."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from sksamd.io.sources import File, Samples, Timeline, packet_seconds


def is_recording_in_json(file: File) -> bool:
    """Whether `file` starts as JSON with packets of acceleration."""
    try:
        head = file.read(1 << 16)
    except (ValueError, OSError):
        return file.name.lower().endswith(".json")  # so that reading it tells the cause
    return head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[") and b'"ArrayAcc"' in head


def read_binary(file: File) -> Samples | None:
    """A recording of the accelerometer, alone or with other sensors."""
    if not is_recording_in_json(file):
        return None
    stamps, packets = [], []

    def collect(entry: dict[str, Any]) -> Any:
        if entry.get("ArrayAcc"):
            stamps.append(float(entry["Timestamp"]) / 1000)
            packets.append(np.array(entry["ArrayAcc"], dtype=np.float64).reshape(len(entry["ArrayAcc"]), 3))
        return (entry["x"], entry["y"], entry["z"]) if "x" in entry else None

    content = file.read_all()
    try:
        json.loads(content, object_hook=collect)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise ValueError(f"Its JSON is truncated or damaged ({error!r:.200}). Export it again.") from None
    starts, sizes = np.array(stamps), np.array([len(packet) for packet in packets])
    if len(packets) < 2 or not (np.abs(starts) < 1e13).all():
        raise ValueError("It has fewer than two packets, or a Timestamp that is no time. Export it again.")
    periods = np.diff(starts) / sizes[:-1]
    period = float(np.quantile(periods, 0.5, method="lower"))
    seconds = packet_seconds(starts - starts[0], sizes, np.abs(periods - period) < 0.25 * period, period)
    return Samples(
        np.asfortranarray(np.concatenate(packets)), Timeline(seconds, None, "ms"), "Movesense", "m/s^2"
    )
