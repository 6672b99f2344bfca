"""Which columns of a table hold the axes, the time and the labels."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from sksamd.io.sources import Request
from sksamd.io.tables._dates import is_date, is_stamp
from sksamd.io.tables._numbers import is_number, parse_number
from sksamd.io.tables._times import is_text_format, is_unix_time

_ACCELERATION = r"(?:total|raw|linear|lin|user)?(?:a|acc|accel|acceleration|accelerometer|gf)"
_GLUED_AXIS = re.compile(rf"({_ACCELERATION}|axis)([xyz])|([xyz])({_ACCELERATION}|axis)")
_OTHER_SENSOR = re.compile(r"\b(gyr|mag|grav|rot|ang|ori|quat|pos|vel|euler|rad|deg|dps|std|sd\b)")
_TIME = re.compile(r"time|stamp|\b(date|t|ts|utc|unix|epoch|elapsed|zeit|temps|tiempo|tempo|tijd)\b")
_NOT_TIME = re.compile(r"zone|offset|delta|diff|interval")
_LABEL = re.compile(
    r"(is )?walk(ing)?|(activity|labels?|class|annotation|target)( (label|name|id|code|type))?"
)
_UNITS = {
    "m/s^2": re.compile(r"\b(m s ?2|ms ?2|mps ?2|mss|m s s|m sec ?2)\b"),
    "mg": re.compile(r"\b(mg|milli ?g)\b"),
    "g": re.compile(r"\bg$"),
}
_TIME_UNITS = {
    "ns": re.compile(r"\b(ns|nsec|nanos?|nanoseconds?)\b"),
    "us": re.compile(r"\b([uμ]s|usec|micros|microseconds?)\b"),
    "ms": re.compile(r"\b(ms|msec|millis|milliseconds?)\b"),
    "s": re.compile(r"\b(s|secs?|seconds?)\b"),
    "min": re.compile(r"\b(min|minutes)\b"),
    "h": re.compile(r"\btime (in )?(h|hours)$"),
    "days": re.compile(r"\b(elapsed|relative) (time )?(in )?days$"),
}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Top:
    """A table's column `names`, if it has any, a row of `units` under them, and its first `rows`."""

    names: list[str] | None
    units: list[str]
    rows: Rows


@dataclass(frozen=True)
class Columns:
    """Positions in a row. `time` is empty, one column, or a date and a time of day."""

    axes: tuple[int, ...]
    time: tuple[int, ...]
    label: int | None
    time_is_text: bool
    unit: str | None
    time_unit: str | None
    extra: tuple[int, ...] = ()


def words(name: str) -> str:
    """`name` as lower-case words: 'accX [m/s²]' becomes 'acc x m s2'."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def is_header(cells: Sequence[str], request: Request) -> bool:
    """Whether this row names the three axes."""
    if request.columns is not None and all(isinstance(name, str) for name in request.columns):
        return {words(str(name)) for name in request.columns} <= {words(cell) for cell in cells}
    return bool(_axis_sets(cells)) and not any(map(is_number, cells))


def choose_columns(top: Top, request: Request) -> Columns:
    """Choose by the names or, if there are none, by the first rows."""
    names, units, rows = top.names, top.units, top.rows
    width = len(rows[0])
    wanted = _label_by_name(names) if request.label_column is True else request.label_column
    label = None if wanted is None else _position(wanted, names, width)
    axes: tuple[int, ...] = ()
    if request.columns is not None:
        axes = tuple(_position(column, names, width) for column in request.columns)
    elif names is not None:
        axes = _axes_by_name(names)

    free = [column for column in range(width) if column not in axes and column != label]
    time: tuple[int, ...] = ()
    if request.time_column is None:
        time = _time_by_name(names, rows, free) if names else _time_by_content(rows, free, axes)
    elif request.time_column is not False:
        time = (_position(request.time_column, names, width),)
    cell = _first_cell(rows, time[0]) if time else ""
    if is_stamp(cell) and re.match(r"\s*\d\d?:", cell):
        dates = [c for c in free if is_date(rows[0][c]) or (names and words(names[c]) in ("date", "datum"))]
        time = (*dates[:1], *time) if dates != [*time] else time
    axes = axes or _axes_by_position(rows, time)

    described = [words(f"{name} {unit}") for name, unit in zip(names or [""] * width, units, strict=True)]
    stated = {_first_match(_UNITS, described[axis]) for axis in axes}
    is_text = bool(time) and (is_text_format(request.time_format) or parse_number(cell) is None)
    time_unit = _first_match(_TIME_UNITS, described[time[-1]].strip()) if time else None
    if label in (*axes, *time) or set(axes) & set(time) or len(set(axes)) < 3:
        raise ValueError("One column is given two roles. Check columns=, time_column= and label_column=.")
    return Columns(axes, time, label, is_text, stated.pop() if len(stated) == 1 else None, time_unit)


def _first_cell(rows: Rows, column: int) -> str:
    return next((row[column].strip() for row in rows if row[column].strip()), "")


def _first_match(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if pattern.search(text)), None)


def _position(column: str | int, names: Sequence[str] | None, width: int) -> int:
    if not isinstance(column, str):
        if not 0 <= column < width:
            raise ValueError(f"There is no column {column}: they are numbered from 0 to {width - 1}.")
        return column
    if names is None:
        raise ValueError(f"There is no column {column!r}: no row of column names was found.")
    for spell in (str.strip, words):
        if spell(column) in (spelled := [spell(name) for name in names]):
            return spelled.index(spell(column))
    raise ValueError(f"There is no column {column!r} among {list(names)}.")


def _label_by_name(names: Sequence[str] | None) -> int:
    found = [column for column, name in enumerate(names or ()) if _LABEL.fullmatch(words(name))]
    if names is None or len(found) != 1:
        problem = "several columns" if found else "no column"
        raise ValueError(f"Found {problem} of labels among {list(names or ())}. Name one with label_column=.")
    return found[0]


def _axis_sets(names: Sequence[str]) -> list[tuple[str, tuple[int, ...]]]:
    """Each set of an x, a y and a z column, with what their names share."""
    found: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, name in enumerate(names):
        parts: list[str] = []
        for word in words(name).split():
            glued = _GLUED_AXIS.fullmatch(word)
            parts += [part for part in glued.groups() if part] if glued else [word]
        if len(axis := [part for part in parts if part in ("x", "y", "z")]) == 1:
            found[" ".join(part for part in parts if part != axis[0])][axis[0]].append(column)
    return [
        (stem, columns)
        for stem, axes in found.items()
        for columns in zip(axes["x"], axes["y"], axes["z"], strict=False)
    ]


def _axes_by_name(names: Sequence[str]) -> tuple[int, ...]:
    ranked = defaultdict(list)
    for stem, columns in _axis_sets(names):
        named = re.search(rf"acc|\b{_ACCELERATION}\b", stem) is not None
        if "acc" in stem or not _OTHER_SENSOR.search(stem):
            without_gravity = re.search(r"\b(lin|user|body|free)", stem) is not None
            ranked[without_gravity, "total" not in stem, not named].append(columns)
    if not ranked:
        if any(re.search(r"\baxis ?1\b|\bcounts?\b", words(name)) for name in names):
            raise ValueError(
                "The file holds epoch counts, not raw acceleration. Export the raw data instead, or read the "
                "device's own file. If the columns are raw after all, name them with columns=."
            )
        raise ValueError(
            f"Found no x, y and z columns of acceleration among {list(names)}. Name them with columns=."
        )
    best = ranked[min(ranked)]
    if len(best) > 1:
        choices = " or ".join(str([names[column] for column in columns]) for columns in best)
        raise ValueError(f"There are several sensors: {choices}. Choose one with columns=.")
    return best[0]


def _axes_by_position(rows: Rows, time: tuple[int, ...]) -> tuple[int, ...]:
    """The first three columns of numbers after the time; a gyroscope or a thermometer comes later."""
    numeric = [c for c in range(len(rows[0])) if c not in time and any(is_number(row[c]) for row in rows)]
    after = [column for column in numeric if column > max(time, default=-1)]
    if len(numeric) < 3:
        raise ValueError(f"Three columns of acceleration are needed, but the first row is {list(rows[0])}.")
    return tuple((after if len(after) >= 3 else numeric)[:3])


def _time_by_name(names: Sequence[str], rows: Rows, free: list[int]) -> tuple[int, ...]:
    """The column that varies, tells the clock time and is quick to read, in that order of importance."""
    ranks = {}
    for column in free:
        name, cell = words(names[column]), _first_cell(rows, column)
        named = _TIME.search(name) or any(unit.fullmatch(name) for unit in _TIME_UNITS.values())
        if cell and not is_date(cell) and not _NOT_TIME.search(name) and (named or is_stamp(cell)):
            unix = is_unix_time(parse_number(cell) or 0)
            repeats = sum(above[column] == row[column] for above, row in pairwise(rows)) / len(rows)
            ranks[column] = (round(repeats, 1), not (unix or is_stamp(cell)), not unix, name != "timestamp")
    return (min(ranks, key=ranks.__getitem__),) if ranks else ()


def _time_by_content(rows: Rows, free: list[int], axes: tuple[int, ...]) -> tuple[int, ...]:
    filled = [column for column in free if _first_cell(rows, column)]
    for column in filled:
        if is_stamp(cell := _first_cell(rows, column)) or is_unix_time(parse_number(cell) or 0):
            return (column,)
    for column in filled if axes or len(filled) > 3 else []:
        numbers = [parse_number(row[column]) or 0 for row in rows]
        if sum(a < b for a, b in pairwise(numbers)) >= 0.9 * (len(rows) - 1):
            return (column,)
    return ()
