"""Empatica E4: a file for each sensor, with the start in row 1, the rate in row 2, and then samples."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import pairwise

import pandas as pd

from sksamd.io.sources import Export, Folder, Samples, check_stated_rate, files_named, stated_start
from sksamd.io.tables import Hints, Table, first_lines, parse_number, parse_start, read_text, split_row

LEADING_FILES = ("acc.csv",)

_SIDE_FILES = ("bvp.csv", "eda.csv", "hr.csv", "ibi.csv", "temp.csv", "tags.csv", "info.txt")
_COUNTS_IN_G = 64.0


def read_table(table: Table) -> Samples | None:
    """ACC.csv."""
    lines = table.head.splitlines()
    filled = [number for number, line in enumerate(lines) if line.strip(',;\t| "')]
    for first, second in pairwise(filled[:6]):  # a title may stand above
        if stated := _start_and_rate(lines[first], lines[second]):
            samples = table.read(Hints(time=False, skipped_lines=second + 1))
            return replace(samples, format="Empatica E4", unit=_COUNTS_IN_G).timed(
                start=stated[0], fs=stated[1]
            )
    return None


def find_export(folder: Folder) -> Export | None:
    """A session."""
    lines = first_lines(folder["acc.csv"], 2) if "acc.csv" in folder else []
    if len(lines) < 2 or not all(map(_thrice, lines)):
        return None
    read = partial(read_text, folder["acc.csv"], read=lambda table: read_table(table) or table.read(Hints()))
    return Export([folder["acc.csv"]], files_named(folder, _SIDE_FILES), read)


def _thrice(line: str) -> str | None:
    """The cell that `line` holds three times over, however each is spelt."""
    for separator in "\t;|, ":
        cells = [cell for cell in split_row(line, separator) if cell]
        if len(cells) == 3 and len({parse_number(cell) or cell for cell in cells}) == 1:
            return cells[0]
    return None


def _start_and_rate(first: str, second: str) -> tuple[pd.Timestamp, float] | None:
    start, rate = _thrice(first), _thrice(second)
    if start is None or rate is None or (hertz := parse_number(rate)) is None:
        return None
    if (unix_s := parse_number(start)) is not None:
        return (stated_start(unix_s, "UTC"), check_stated_rate(hertz)) if unix_s > 1e8 else None
    date = parse_start(start, "yearfirst")  # as some published data sets have it
    return date and (date.tz_localize("UTC") if date.tzinfo is None else date, check_stated_rate(hertz))
