"""From a column of times, in whatever unit and from whatever origin, to a timeline."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd.io.sources import NANOSECONDS, Floats, Timeline, clock_timeline
from sksamd.io.tables._dates import DATE_ORDERS, has_date, parse_stamps, possible_orders, zone_of

_DAY_S = 86400
_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SECONDS_IN |= dict.fromkeys(["days", "excel", "matlab"], _DAY_S)
_DAY_OF_1970 = {"excel": 25569, "matlab": 719529}
_PLAUSIBLE_UNIX_S = (6e8, 4.2e9)  # 1989 to 2103
_LARGEST_TIME = 1e20  # above any count in 64 bits


def check_time_format(time_format: str | None) -> None:
    """Refuse a `time_format` that means nothing."""
    names = [*_SECONDS_IN, *DATE_ORDERS]
    if time_format is not None and time_format not in names and "%" not in str(time_format):
        raise ValueError(f"time_format must be one of {names} or a strptime pattern; got {time_format!r}.")


def is_text_format(time_format: str | None) -> bool:
    """Whether `time_format` describes text and not numbers."""
    return time_format is not None and time_format not in _SECONDS_IN


def is_unix_time(number: float) -> bool:
    """Whether `number` could count seconds, or their thousandths and so on, since 1970."""
    return any(_is_unix(number, unit) for unit in ("s", "ms", "us", "ns"))


def numeric_timeline(
    numbers: Floats, unit: str | None, utc: bool = True, rate: float | None = None
) -> Timeline:
    """The timeline of `numbers`, which it overwrites. Without `utc`, Unix times are on a local clock.

    An unknown `unit` is guessed, with the help of any `rate` that the file states.
    """
    first = float(numbers[0])
    if max(-numbers.min(), numbers.max()) > _LARGEST_TIME:
        row = int(np.abs(numbers).argmax())
        raise ValueError(
            f"The time of sample {row}, {numbers[row]:g}, is too large for any clock. Correct it."
        )
    unit = unit or _guess_unit(numbers, rate)
    start = None
    if unit in _DAY_OF_1970:
        if not abs(days := first - _DAY_OF_1970[unit]) < 80_000:
            raise ValueError(f"The first time, {first:g}, is not a date for time_format={unit!r}.")
        start = pd.Timestamp(round(days * _DAY_S * 1e3), unit="ms")
    elif _is_unix(first, unit):
        start = pd.Timestamp(round(first * (_SECONDS_IN[unit] * 1e6)), unit="us", tz="UTC" if utc else None)
    numbers -= first
    if unit != "s":
        numbers *= _SECONDS_IN[unit]
    return Timeline(numbers, start, unit)


def spellings(
    first_stamp: bytes, time_format: str | None, stated_order: str | None = None
) -> tuple[str, ...]:
    """The ways to parse a column of text that starts with `first_stamp`, in a file that may state one."""
    if time_format is None and re.fullmatch(rb"\s*\d\d:\d\d[.,]\d+\s*", first_stamp):
        return (f"%M:%S{',' if b',' in first_stamp else '.'}%f",)  # what a spreadsheet leaves of a timestamp
    return (time_format,) if time_format else possible_orders(first_stamp, stated_order)


def parse_start(text: str, order: str) -> pd.Timestamp | None:
    """One date and time, or None if `text` holds none in that `order`."""
    try:
        stamp = text.encode()
        return text_timeline(parse_stamps(np.array([stamp]), order), stamp, order).start
    except ValueError:
        return None


def text_timeline(nanoseconds: NDArray[np.int64], first_stamp: bytes, spelling: str) -> Timeline:
    """The timeline of a parsed column of text."""
    if "%" in spelling:
        zone = pd.to_datetime(first_stamp.decode("latin-1").strip(), format=spelling, errors="coerce").tzinfo
        dated = re.search("%[yYF]", spelling) is not None
    else:
        zone, dated = zone_of(first_stamp), has_date(first_stamp)
    if not dated:
        turn = (3600 if spelling.startswith("%M") else _DAY_S) * NANOSECONDS
        nanoseconds[1:] += np.cumsum(np.diff(nanoseconds) < -turn // 2) * turn
    return clock_timeline(nanoseconds, spelling if dated or "%" in spelling else "time of day", zone, dated)


def likeliest(timelines: list[Timeline], first_stamp: bytes) -> Timeline:
    """Of the readings of a date such as 01/02/2024, the one in which midnight leads to the next day."""
    first, last = timelines[0], timelines[-1]
    assert first.seconds is not None and last.seconds is not None
    if first.seconds[-1] != last.seconds[-1]:
        return first if abs(first.seconds[-1]) < abs(last.seconds[-1]) else last
    if first.start != last.start:
        raise ValueError(
            f"The date in {first_stamp.decode('latin-1').strip()!r} is ambiguous: day and month could be in "
            "either order. Pass time_format='dayfirst' or 'monthfirst'."
        )
    return first


def _is_unix(number: float, unit: str) -> bool:
    return _PLAUSIBLE_UNIX_S[0] < number * _SECONDS_IN[unit] < _PLAUSIBLE_UNIX_S[1]


def _guess_unit(numbers: Floats, rate: float | None) -> str:
    steps = np.diff(numbers[:10_000])
    first, step = numbers[0], np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    for unit, origin in _DAY_OF_1970.items():
        if _is_unix((first - origin) * _DAY_S, "s") and step < 1e-4:
            return unit
    # A counter since the device started can be as large as a Unix time, but then its steps are absurd.
    for unit, longest_step_s in (("s", 300), ("ms", 300), ("us", 1.5)):
        if _is_unix(first, unit) and step * _SECONDS_IN[unit] <= longest_step_s:
            return unit
    for unit in ("s", "ms", "us", "ns", "min", "h", "days"):
        if rate and 0.5 < step * _SECONDS_IN[unit] * rate < 2:
            return unit
    if 1 / 3300 < step * _DAY_S < 1 / 9.5:  # as seconds, a rate of 800 kHz or more
        return "days"
    # Guess no rate above about 500 Hz, so that slow data is refused and not read a thousand times too fast.
    return next((unit for unit in ("s", "ms", "us") if step * _SECONDS_IN[unit] < 1.9), "ns")
