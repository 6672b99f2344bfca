"""Empatica E4: a file for each sensor, with the start in row 1, the rate in row 2, and then samples."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pandas as pd

from sksamd.io.sources import Export, Folder, Samples, check_stated_rate, files_named, stated_start
from sksamd.io.tables import Hints, Table, first_lines, parse_number, parse_start, read_text

LEADING_FILES = ("acc.csv",)

_SIDE_FILES = ("bvp.csv", "eda.csv", "hr.csv", "ibi.csv", "temp.csv", "tags.csv", "info.txt")
_COUNTS_IN_G = 64.0
_THRICE = re.compile(r'\W*?(\d[\d.,:E+ -]{0,30}?)"?(?:[,;\t| ] *"?\1"?){2}[,;\t| ]*')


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
    if len(lines) < 2 or not all(map(_THRICE.fullmatch, lines)):
        return None
    read = partial(read_text, folder["acc.csv"], read=lambda table: read_table(table) or table.read(Hints()))
    return Export([folder["acc.csv"]], files_named(folder, _SIDE_FILES), read)


def _start_and_rate(first: str, second: str) -> tuple[pd.Timestamp, float] | None:
    start, rate = _THRICE.fullmatch(first), _THRICE.fullmatch(second)
    if start is None or rate is None or (hertz := parse_number(rate[1])) is None:
        return None
    if (unix_s := parse_number(start[1])) is not None:
        return (stated_start(unix_s, "UTC"), check_stated_rate(hertz)) if unix_s > 1e8 else None
    date = parse_start(start[1], "yearfirst")  # as some published data sets have it
    return date and (date.tz_localize("UTC") if date.tzinfo is None else date, check_stated_rate(hertz))
