"""One cell as a number, however it was typed."""

from __future__ import annotations

import math
import re
import unicodedata

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None")

_MISSING = frozenset(word.lower() for word in MISSING)
_SPELLINGS = str.maketrans({"−": "-", "–": "-"})
# Thousands count as grouped only where the mark cannot be a decimal one: "1,028.5" or "1 028", not "1,028".
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


def parse_number(cell: str) -> float | None:
    """The number in `cell`, NaN if it is marked as missing, None if it holds anything else."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        cell = unicodedata.normalize("NFKC", cell).strip().removesuffix(";")
    if cell.lower() in _MISSING:
        return math.nan
    cell = cell.translate(_SPELLINGS)
    if (grouped := _GROUPED.fullmatch(cell)) and not could_be_grouped(cell):
        cell = cell.replace(grouped[1], "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def could_be_grouped(cell: str) -> bool:
    """Whether the one point or comma in `cell` could as well mark thousands as decimals."""
    return re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) is not None


def count_decimals(cell: str) -> int:
    """The number of digits after the decimal mark."""
    match = re.search(r"[.,](\d+)", cell)
    return len(match[1]) if match else 0


def is_number(cell: str) -> bool:
    """Whether `cell` holds a number that is not missing."""
    number = parse_number(cell)
    return number is not None and not math.isnan(number)
