"""The phone app phyphox. Its times stand still in a pause; meta/time.csv tells when each run began."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sksamd.io.sources import Export, File, Folder, Request, Samples, files_named, stated_start
from sksamd.io.tables import (
    Hints,
    Table,
    first_lines,
    lines_from,
    parse_number,
    parse_start,
    read_text,
    split_row,
)

SUBFOLDER = "meta"
LEADING_FILES = (  # those with gravity first
    "accelerometer.csv",
    "acceleration with g.csv",
    "raw data.csv",
    "linear accelerometer.csv",
    "linear acceleration.csv",
    "acceleration without g.csv",
)

_LOGS = ("meta/time.csv", "metadata time.csv")  # in a workbook it is a sheet
_OTHER_SENSORS = (
    "attitude barometer gravity gyroscope humidity light location magnetometer orientation pressure "
    "proximity temperature"
)
_SIDE_FILES = (*LEADING_FILES, "meta/device.csv", *(f"{name}.csv" for name in _OTHER_SENSORS.split()))
_EVENT = re.compile(r'\W*(START|PAUSE)"?([,;\t])')


def read_table(table: Table) -> Samples | None:
    """One sensor's file."""
    if table.find("time s") is None or table.find(r"(linear )?(acceleration )?x m s 2") is None:
        return None
    return replace(table.read(Hints()), format="phyphox")


def find_export(folder: Folder) -> Export | None:
    """An experiment."""
    tables = [file for file in files_named(folder, LEADING_FILES) if _is_sensor_file(file)]
    if not tables:
        return None
    logs = files_named(folder, _LOGS)[:1]
    own = [
        file
        for file in files_named(folder, _SIDE_FILES)
        if file.name.lower() == "device.csv" or _is_sensor_file(file)
    ]
    return Export([tables[0], *logs], own, partial(_read_export, tables[0], logs))


def _is_sensor_file(file: File) -> bool:
    return bool(lines_from(file, r"^\W*Time \(s\)", 1))


def _read_export(file: File, logs: list[File], request: Request) -> Samples:
    def read(table: Table) -> Samples:
        samples = read_table(table) or table.read(Hints())
        if not logs or table.columns(Hints()).time != (0,) or samples.timeline.format != "s":
            return samples
        return _with_pauses(samples, parse_number(table.top.rows[0][0]) or 0, logs[0])

    return read_text(file, request, read)


def _with_pauses(samples: Samples, first_s: float, log: File) -> Samples:
    """`samples`, whose first is at `first_s` of the experiment, on the phone's clock."""
    lines = lines_from(log, r"^\W*event", 1000) or first_lines(log, 1000)
    events = [_parse_event(line) for line in lines[1:]]
    starts = [event for event in events if event and event[0] == "START"]
    begun_s, clock_s = np.array([event[1:3] for event in starts]).reshape(-1, 2).T
    if not starts or not all(events) or (np.diff(begun_s) < 0).any():
        return samples.doubting(
            f"Its {log.name} is damaged, so the start is unknown and any pauses are left out."
        )

    seconds = samples.timeline.seconds
    assert seconds is not None
    last = events[-1]
    if last and last[0] == "PAUSE" and (end_s := first_s + seconds[-1]) > last[1] + 2:
        return samples.doubting(
            f"Its {log.name} ends after {last[1]:g} s but its samples after {end_s:g} s, so that log is "
            "not used: the start is unknown and any pauses are left out."
        )
    offsets = clock_s - clock_s[0] - begun_s
    runs = (np.searchsorted(begun_s, seconds + (first_s + 1e-9), side="right") - 1).clip(min=0)
    start = stated_start(
        clock_s[0] + offsets[runs[0]] + first_s, (starts[0][3] and starts[0][3].tzinfo) or "UTC"
    )
    samples = samples.timed(seconds=seconds + (offsets - offsets[runs[0]])[runs], start=start)
    if last and last[0] == "PAUSE" and end_s < 0.9 * last[1] - 2:
        return samples.doubting(
            f"Its {log.name} tells of {last[1]:g} s, but its samples end after {end_s:g} s."
        )
    return samples


def _parse_event(line: str) -> tuple[str, float, float, pd.Timestamp | None] | None:
    """The name, the experiment's time, the Unix time and the local time."""
    if (match := _EVENT.match(line)) is None:
        return None
    cells = [*split_row(line[match.end() :], match[2]), "", "", ""]
    experiment_s, unix_s = parse_number(cells[0]), parse_number(cells[1])
    if experiment_s is None or unix_s is None or not (abs(experiment_s) < 1e9 and abs(unix_s) < 1e12):
        return None
    return match[1], experiment_s, unix_s, parse_start(cells[2], "yearfirst")
