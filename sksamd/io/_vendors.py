"""What the exports of known programs say about themselves."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sksamd.io._columns import EPOCH_COUNTS, Columns, words
from sksamd.io._dates import parse_stamps
from sksamd.io._errors import SampleError

_ORDERS = {"d": "dayfirst", "m": "monthfirst", "y": "yearfirst"}


@dataclass(frozen=True)
class Export:
    """`fs` and `start` serve a table without times."""

    format: str
    unit: str | None = None
    fs: float | None = None
    start: pd.Timestamp | None = None
    date_order: str | None = None


def export_by_header(head: str) -> Export | None:
    """The export whose own header opens the text `head`, if it is one of those."""
    if re.search(r"Data File Created By ActiGraph", head, re.IGNORECASE):
        return _actilife(head)
    if re.search(r"Device Type\W+GENEActiv", head, re.IGNORECASE):
        rate = _find(r"Measurement Frequency\W+(\d+(?:[.,]\d+)?)", head)
        return Export("GENEActiv", "g", float(rate.replace(",", ".")) if rate else None)
    return None


def export_by_columns(names: list[str] | None, columns: Columns, clock_times: bool) -> Export | None:
    """The export that has these columns, if any."""
    if names is None:
        return Export("OMGUI") if clock_times and columns.time == (0,) else None
    spelled = {words(name) for name in names}
    if {"timestamp", "utc time"} <= spelled:
        return Export("Beiwe")  # in g from iOS, in m/s² from Android
    if {"time", "seconds elapsed"} <= spelled:
        return Export("Sensor Logger", "m/s^2")
    if "time s" in spelled and re.fullmatch(
        r"(linear )?(acceleration )?x m s 2", words(names[columns.axes[0]])
    ):
        return Export("phyphox")
    return None


def _actilife(head: str) -> Export:
    if re.search(r"[1-9]", _find(r"Epoch Period \(hh:mm:ss\)\W+([\d:.]+)", head)):
        raise ValueError(EPOCH_COUNTS)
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
    return Export("ActiLife", "g", float(rate) if rate else None, start, order)


def _find(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE)
    return match[1] if match else ""
