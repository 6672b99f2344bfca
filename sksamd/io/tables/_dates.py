"""Dates and times written as text, read at the speed of a CSV parser."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta, timezone
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd.io.sources import NANOSECONDS, SampleError
from sksamd.io.tables._text import decode

DATE_ORDERS = ("dayfirst", "monthfirst", "yearfirst")

# Some programs put a colon before the milliseconds, or a narrow space before AM and PM.
_STAMP = re.compile(
    rb"(?![\s\S]{101})"  # on a long cell the rest would backtrack for minutes
    rb"\s*(?P<date>.*?)[T\s,_]*(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)"
    rb"(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?[\s\x80-\xff]*(?:(?P<half>[AP])\.?M\.?)?\s*"
    rb"(?P<zone>(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?)\s*",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})([./-]|[年년] ?) ?(\d\d?)(?:[./-]|[月월] ?) ?(\d{1,4})[.日일]?")
_ELAPSED_DAYS = re.compile(r"(?:(\d{1,5}) days?)?")


def is_stamp(cell: str) -> bool:
    """Whether `cell` holds a time of day, with or without a date."""
    return _STAMP.fullmatch(cell.encode()) is not None


def is_date(cell: str) -> bool:
    """Whether `cell` holds a date in digits and nothing else."""
    return _DATE.fullmatch(cell.strip()) is not None


def has_date(stamp: bytes) -> bool:
    """Whether `stamp` names a day of the calendar, and not only a time of day or a duration."""
    match = _STAMP.fullmatch(stamp)
    return match is not None and not _ELAPSED_DAYS.fullmatch(decode(match["date"]))


def zone_of(stamp: bytes) -> timezone | None:
    """The offset from UTC that `stamp` ends in, if any."""
    match = _STAMP.fullmatch(stamp)
    return timezone(timedelta(minutes=_zone_minutes(match))) if match and match["zone"].strip() else None


def possible_orders(stamp: bytes, stated: str | None = None) -> tuple[str, ...]:
    """The orders of day, month and year in which `stamp`, and so its column, may be written.

    The order that the file has `stated` is the only one, if it fits.
    """
    match = _STAMP.fullmatch(stamp)
    parts = _DATE.fullmatch(decode(match["date"])) if match else None
    if parts is None or len(parts[1]) == 4:
        return ("yearfirst",)
    if stated:
        with suppress(ValueError):
            _day(parts[0], stated)
            return (stated,)
    if parts[2] == "." or int(parts[1]) > 12:  # nobody writes the month first with dots
        return ("dayfirst",)
    return ("monthfirst",) if int(parts[3]) > 12 else ("dayfirst", "monthfirst")


def parse_stamps(stamps: NDArray[np.bytes_], spelling: str) -> NDArray[np.int64]:
    """Nanoseconds since 1970, in UTC where a zone is given. `spelling` is a date order or a strptime pattern.

    All but the seconds changes only once a minute. So the seconds are read from their columns of bytes, for
    all stamps of one layout at once, and the rest is parsed only where it differs from the row above.
    """
    if "%" in spelling:
        return _parse_pattern(stamps, spelling)
    result = np.empty(len(stamps), dtype=np.int64)
    text = np.ascontiguousarray(stamps).view(np.uint8).reshape(len(stamps), stamps.itemsize)
    rows = np.arange(len(stamps))
    while len(rows):
        alike, places, nanoseconds = _seconds(text, _match(stamps, rows[0]))
        if alike.all():
            done, part, rows = rows, text, rows[:0]
        else:
            done, part, nanoseconds = rows[alike], text[alike], nanoseconds[alike]
            rows, text = rows[~alike], text[~alike]
        differs = part[1:] != part[:-1]
        for place in places:
            differs[:, place] = False
        firsts = np.r_[0, np.unique(np.flatnonzero(differs) // stamps.itemsize) + 1]
        minutes = np.array([_minute(stamps, row, spelling) for row in done[firsts]], dtype=np.int64)
        nanoseconds += np.repeat(minutes * 60 * NANOSECONDS, np.diff(firsts, append=len(done)))
        result[done if len(done) < len(result) else slice(None)] = nanoseconds
    return result


def _seconds(text: NDArray[np.uint8], first: re.Match[bytes]) -> tuple[NDArray, list[int], NDArray[np.int64]]:
    """Which rows have their seconds where `first` has, those places, and the seconds in nanoseconds."""
    whole, fraction = range(*first.span("second")), range(*first.span("fraction"))
    places = [*whole, *fraction]
    marks = [span[0] - 1 for span in (whole, fraction) if span] + [first.end("hour")]
    alike = np.ones(len(text), dtype=bool)
    for mark in marks:
        alike &= text[:, mark] == text[0, mark]
    if (end := places[-1] + 1 if places else first.end("minute")) < text.shape[1]:
        alike &= text[:, end] == text[0, end]
    number = np.zeros(len(text), dtype=np.int64)
    for count, place in enumerate(places):
        digit = text[:, place] - np.uint8(ord("0"))
        alike &= digit <= 9
        if count < len(whole) + 9:
            number *= 10
            number += digit
    number *= 10 ** max(9 - len(fraction), 0)
    return alike, places, number


def _match(stamps: NDArray[np.bytes_], row: int) -> re.Match[bytes]:
    if (match := _STAMP.fullmatch(stamps[row])) is None:
        raise _unreadable(stamps, row, "is not a time")
    return match


def _minute(stamps: NDArray[np.bytes_], row: int, order: str) -> int:
    """Minutes since 1970."""
    match = _match(stamps, row)
    hour, minute = int(match["hour"]), int(match["minute"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == b"P")
    try:
        day = _day(decode(match["date"]), order)
    except (ValueError, OverflowError):
        raise _unreadable(stamps, row, "has no valid date") from None
    if minute > 59 or (hour > 24 and match["date"]):
        raise _unreadable(stamps, row, "has no valid time of day")
    return (day * 24 + hour) * 60 + minute - _zone_minutes(match)


@lru_cache(maxsize=1024)
def _day(text: str, order: str) -> int:
    """Days since 1970."""
    if elapsed := _ELAPSED_DAYS.fullmatch(text):
        return int(elapsed[1] or 0)
    if parts := _DATE.fullmatch(text):
        a, b, c = int(parts[1]), int(parts[3]), int(parts[4])
        orders = {"yearfirst": (a, b, c), "dayfirst": (c, b, a), "monthfirst": (c, a, b)}
        year, month, day = orders["yearfirst" if len(parts[1]) == 4 else order]
        found = date(year if year > 99 else year + (2000 if year < 69 else 1900), month, day)
    elif re.fullmatch(r"\d{5}", text):
        found = date(1899, 12, 30) + timedelta(days=int(text))  # a spreadsheet's serial day
    elif re.fullmatch(r"\d{8}|.*[A-Za-z]{3}.*", text) and re.search(r"\d\d", text):
        found = pd.Timestamp(text).date()  # the month is a word, or nothing separates the parts
    else:
        raise ValueError(text)
    if not 1900 <= found.year < 2190:  # so that differences in nanoseconds fit into 64 bits
        raise ValueError(text)
    return (found - date(1970, 1, 1)).days


def _zone_minutes(match: re.Match[bytes]) -> int:
    minutes = 60 * int(match["zone_hours"] or 0) + int(match["zone_minutes"] or 0)
    return -minutes if match["sign"] == b"-" else minutes


def _parse_pattern(stamps: NDArray[np.bytes_], pattern: str) -> NDArray[np.int64]:
    times = pd.to_datetime([decode(s).strip() for s in stamps], format=pattern, utc=True, errors="coerce")
    if times.hasnans:
        raise _unreadable(stamps, int(times.isna().argmax()), f"does not match time_format={pattern!r}")
    return times.as_unit("ns").asi8


def _unreadable(stamps: NDArray[np.bytes_], row: int, fault: str) -> SampleError:
    return SampleError(
        row,
        f"{decode(stamps[row]).strip()!r} {fault}. Correct or delete the row; if all rows look like this, "
        "pass time_format= as a strptime pattern, or time_column=False with fs=.",
    )
