"""The phone app Sensor Logger. Only Android writes a total; an iPhone's is acceleration plus gravity."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from sksamd.io.sources import Export, File, Folder, Request, Samples, files_named
from sksamd.io.tables import Hints, Table, first_lines, lines_from, read_text

LEADING_FILES = ("totalacceleration.csv", "accelerometer.csv", "accelerometeruncalibrated.csv")

_CHOICES = (  # what to add up, best first
    ("totalacceleration.csv",),
    ("accelerometer.csv", "gravity.csv"),
    ("accelerometeruncalibrated.csv",),
    ("accelerometer.csv",),
)
_NO_ACCELERATION = re.compile(r"(gravity|gyroscope|magnetometer)(uncalibrated)?\.csv", re.IGNORECASE)
_SENSOR = re.compile(
    r"(watch)?(totalacceleration|accelerometer|gravity|gyroscope|magnetometer|orientation|compass|barometer|"
    r"location(gps|network)?|pedometer|activity|microphone|light|brightness|battery(temp)?|network|wifi|bluetooth|"
    r"heartrate|wristmotion|headphone|annotation|tags|(study|bluetooth)?metadata)(uncalibrated)?\.csv"
)
_LONGEST_STEP_OF_GRAVITY_S = 0.25


def read_table(table: Table) -> Samples | None:
    """One sensor's file."""
    if not _is_own(table):
        return None
    samples = _read(table)
    if table.file and (other := _NO_ACCELERATION.fullmatch(table.file.name)):
        return samples.doubting(
            f"By its name it holds {other[1].lower()}, not acceleration. Pass the whole export."
        )
    return samples


def find_export(folder: Folder) -> Export | None:
    """A recording."""
    for names in _CHOICES:
        parts = files_named(folder, names)
        if len(parts) == len(names) and all(map(_has_samples, parts)):
            listed = _listed_sensors(folder)
            own = [file for name, file in folder.items() if _SENSOR.fullmatch(name) or name in listed]
            return Export(parts, own, partial(_read_sum, parts))
    return None


def _is_own(table: Table) -> bool:
    return table.find("time") is not None and table.find("seconds elapsed") is not None


def _read(table: Table) -> Samples:
    samples = table.read(Hints())
    if not _is_own(table):  # edited since the export
        return samples
    # An iPhone's uncalibrated acceleration is in g, under the same names.
    return replace(
        samples,
        format="Sensor Logger",
        unit=samples.unit or "m/s^2",
        other_unit=None if samples.unit else "g",
    )


def _has_samples(file: File) -> bool:
    header = "" if file.name.lower() == LEADING_FILES[0] else "seconds_elapsed"
    return len(lines_from(file, header, 2)) == 2


def _listed_sensors(folder: Folder) -> set[str]:
    """The files of the sensors that Metadata.csv lists, between bars."""
    rows = [row for file in files_named(folder, ["metadata.csv"]) for row in first_lines(file, 2)[1:]]
    lists = [cell for row in rows for cell in row.lower().split(",") if "|" in cell]
    return {f"{name.replace(' ', '')}.csv" for cell in lists for name in cell.split("|")}


def _read_sum(parts: list[File], request: Request) -> Samples:
    total = read_text(parts[0], request, _read)
    if len(parts) == 1:
        return total
    try:
        gravity = read_text(parts[1], replace(request, label_column=None), _read)
    except ValueError as error:
        raise ValueError(f"{parts[1].name}: {error}") from None
    values, own, other = total.values, total.timeline, gravity.timeline
    if own.seconds is None or other.seconds is None or own.start is None or other.start is None:
        if len(values) != len(gravity.values):
            raise ValueError(
                f"{parts[0].name} and {parts[1].name} differ in length, and need their Unix times."
            )
        values += gravity.values
        return total

    order = np.argsort(other.seconds, kind="stable")
    times = other.seconds[order] + (other.start - own.start).total_seconds()
    for axis in range(3):
        values[:, axis] += np.interp(own.seconds, times, gravity.values[order, axis])
    after = np.searchsorted(times, own.seconds).clip(max=len(times) - 1)
    nearest = np.minimum(
        np.abs(times[after] - own.seconds), np.abs(times[(after - 1).clip(min=0)] - own.seconds)
    )
    values[uncovered := nearest > _LONGEST_STEP_OF_GRAVITY_S / 2] = np.nan
    if uncovered.mean() > 0.01:
        return total.doubting(
            f"{parts[1].name} lacks {uncovered.mean():.0%} of the recording, which is left out."
        )
    return total
