"""Where the table starts in a text file, and how its cells are written."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass

from sksamd.io.sources import Request
from sksamd.io.tables._columns import Columns, Top, is_header
from sksamd.io.tables._dates import is_stamp
from sksamd.io.tables._numbers import could_be_grouped, count_decimals, is_number, parse_number
from sksamd.io.tables._text import decode

# A comma comes late: beside another separator it is a decimal comma.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MAX_HEADER_LINES = 1000
_SAMPLE_ROWS = 100
_RATE = re.compile(
    r"^\W{0,9}(?:(?:sampl(?:e|ing)|update|output|measurement|data)[ _]?(?:rate|freq(?:uency)?)|fs)"
    r"(?P<unit_first>\W{1,9}Hz)?[^\w\n-]{1,9}(?P<rate>\d{1,9}(?:[.,]\d+)?)(?(unit_first)| ?Hz)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Layout:
    """The data starts `offset` bytes into the text. `width` counts the cells of a row, up to its last used.

    `last_decimals` is the fixed number of decimals of an axis that ends the row, else 0.
    """

    separator: str
    decimal: str
    offset: int
    width: int
    names: list[str] | None
    columns: Columns
    last_decimals: int


def head_lines(block: bytes) -> list[bytes]:
    """The lines that the header must lie in, and some rows."""
    return block[: 1 << 20].splitlines(keepends=True)[: _MAX_HEADER_LINES + _SAMPLE_ROWS]


def find_top(lines: list[bytes], request: Request) -> tuple[Top, str, int]:
    """The top of the table in `lines`, its separator, and the line of its first row."""
    text = [decode(line).rstrip("\r\n") for line in lines]
    if not any(line.strip() for line in text):
        raise ValueError("The file is empty. Copy or export it again.")
    separator = _find_separator([line for line in text if line.strip()], request)
    rows = [split_row(line, separator) for line in text]

    start, names, units = _find_table(rows, request)
    body = [row for row in rows[start : start + _SAMPLE_ROWS] if _is_sample(row)]
    if not body:
        raise ValueError(
            "The file has column names but no samples: it is empty or truncated. Export it again."
        )
    width = _used_width(names) if names else Counter(map(_used_width, body)).most_common(1)[0][0]
    if names and all(_used_width(row) == width + 1 for row in body) and _are_row_names(body):
        names, units, width = ["", *names], ["", *units], width + 1
    body = [_fit(row, width) for row in body]
    names = _fit(names, width) if names else None
    return Top(names, _fit(units, width), body), separator, start


def make_layout(top: Top, separator: str, offset: int, columns: Columns) -> Layout:
    """How to read `columns` from the rows that start at `offset`."""
    width = len(top.units)
    decimal = _find_decimal([row[axis] for row in top.rows for axis in columns.axes])
    last_decimals = _fixed_decimals([row[-1] for row in top.rows]) if width - 1 in columns.axes else 0
    return Layout(separator, decimal, offset, width, top.names, columns, last_decimals)


def stated_rate(preamble: str) -> float | None:
    """The sampling rate in Hz that the lines above a table state, if they state just one."""
    rates = {parse_number(match["rate"]) for match in _RATE.finditer("\n".join(preamble.splitlines()))}
    return rates.pop() if len(rates) == 1 else None


def split_row(line: str, separator: str) -> list[str]:
    """The cells of one line, without quotes and padding."""
    line = " ".join(line.split()) if separator == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []


def _find_separator(lines: list[str], request: Request) -> str:
    probe = lines[:: len(lines) // 40 + 1] + lines[-3:]
    scores = {s: sum(sum(map(is_number, split_row(line, s))) >= 3 for line in probe) for s in _SEPARATORS}
    if best := max(scores.values()):
        return next(separator for separator, score in scores.items() if 2 * score > best)
    return next(
        (s for s in _SEPARATORS if any(is_header(split_row(line, s), request) for line in lines)), ","
    )


def _find_decimal(cells: list[str]) -> str:
    marked = [cell for cell in cells if "," in cell or "." in cell]
    hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
    if marked and hundreds and all(map(could_be_grouped, marked)):
        raise ValueError(
            f"{marked[0]!r} is ambiguous: among whole numbers, its mark may group thousands. Export the "
            "numbers without a thousands separator."
        )
    return "," if any("," in cell for cell in marked) else "."


def _fixed_decimals(cells: list[str]) -> int:
    counts = set(map(count_decimals, cells))
    padded = any(re.search(r"[.,]\d+0$", cell) for cell in cells)
    return counts.pop() if len(counts) == 1 and padded else 0


def _is_sample(row: list[str]) -> bool:
    return any(is_number(cell) or is_stamp(cell) or cell.lower() == "nan" for cell in row)


def _find_table(rows: list[list[str]], request: Request) -> tuple[int, list[str] | None, list[str]]:
    """The first row of data, the column names and the row of units."""
    # Metadata above the table may hold numbers too, but not in many rows of one width.
    widths = [len(row) if sum(map(is_number, row)) >= 3 else 0 for row in rows[:_MAX_HEADER_LINES]]
    usual = Counter(filter(None, widths)).most_common(1)
    start = widths.index(usual[0][0]) if usual else len(widths)
    settled = next((i for i in range(start, len(widths)) if all(widths[i : i + 10])), start)

    for header in reversed(range(max(start, settled))):
        if is_header(rows[header], request) and (header < start or len(rows[header]) == widths[settled]):
            first = next((i for i in range(header + 1, len(rows)) if _is_sample(rows[i])), len(rows))
            between = [i for i in range(header + 1, first) if any(rows[i])]
            return (between[-1] if between else header) + 1, rows[header], rows[between[0]] if between else []
    if not usual:
        shown = next(row for row in rows if row)
        raise ValueError(
            f"Found no table with three columns of acceleration; the file starts with {str(shown)[:120]}. "
            "If it is truncated, export it again. Other binary formats must be exported as CSV."
        )

    def continues_table(row: list[str]) -> bool:
        """A first row with a missing or faulty cell is still a row, and must not pass for a title."""
        readable = any(row) and all(parse_number(cell) is not None for cell in row)
        return len(row) == usual[0][0] and (readable or sum(is_number(c) or is_stamp(c) for c in row) >= 2)

    while start and continues_table(rows[start - 1]):
        start -= 1
    numbering = [cell for cell in rows[start] if cell]
    if numbering == [str(position) for position in range(len(numbering))]:
        return start + 1, None, []  # the names that pandas gives to an array's columns
    above = next((row for row in reversed(rows[:start]) if any(row)), [])
    named = sum(map(bool, above)) >= max(_used_width(rows[start]) - 1, 3) and not _is_sample(above)
    return start, above if named else None, []


def _are_row_names(rows: list[list[str]]) -> bool:
    """Whether the first cells count the rows, as R writes them with no name above."""
    return all(re.fullmatch(r"\d+", row[0]) and int(row[0]) == i for i, row in enumerate(rows, start=1))


def _used_width(row: list[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)


def _fit(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]
