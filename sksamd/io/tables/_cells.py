"""The wanted columns of one block of rows.

A compiled parser, pyarrow's or pandas', takes a block only if every row is regular. Any other block goes
through `parse_carefully`, which alone decides what is forgiven, so both parsers give the same result.
"""

from __future__ import annotations

import csv
import io
import math
import re
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sksamd.io.sources import LineError
from sksamd.io.tables._layout import Layout
from sksamd.io.tables._numbers import MISSING, count_decimals, is_number, parse_number
from sksamd.io.tables._text import decode

Cells = dict[int, NDArray]  # by column: floats, or bytes for text

_LONGEST_TEXT = 200


def find_arrow() -> ModuleType | None:
    """pyarrow, if it is installed."""
    try:
        import pyarrow.compute
        import pyarrow.csv
    except ImportError:
        return None
    return pyarrow


def parse_block(block: bytes, layout: Layout, arrow: ModuleType | None) -> Cells:
    """The axes, times and labels in `block`."""
    quotes_closed = b'"' not in block or block.count(b'"') % 2 == 0
    if quotes_closed and block.endswith((b"\n", b"\r")):
        regular = _tidy(block, layout)
        n_cells = len(next(_rows(regular[:65536].splitlines()[0], layout), []))
        try:
            if n_cells >= layout.width:
                cells = (
                    _with_arrow(regular, layout, n_cells, arrow)
                    if arrow
                    else _with_pandas(regular, layout, n_cells)
                )
                if all(_is_filled(cells[column]) for column in layout.columns.time):
                    return cells
        except ValueError:
            pass  # the careful reading forgives it or names the row
    return parse_carefully(block, layout)[0]


def parse_carefully(block: bytes, layout: Layout) -> tuple[Cells, list[int]]:
    """`parse_block` a row at a time, with the line that each sample starts in."""
    numeric, text = _wanted(layout)
    values: dict[int, list[Any]] = {column: [] for column in numeric + text}
    lines: list[int] = []
    block = _tidy(block, layout)
    last_line = -1 if block.endswith((b"\n", b"\r")) else len(block.splitlines())
    reader, line, row = _rows(block, layout), 0, []
    try:
        for row in reader:
            if not _is_decoration(row, layout):
                _check_width(row, layout, line, unfinished=reader.line_num == last_line)
                for column in numeric:
                    values[column].append(_number(row, column, layout, line))
                for column in text:
                    values[column].append(row[column][:_LONGEST_TEXT].encode("latin-1"))
                lines.append(line)
            line = reader.line_num
    except csv.Error as error:
        raise LineError(line, f"a quote is not closed ({error}). Correct the row.") from None
    if any("\n" in cell for cell in row) and block.count(b'"') % 2:
        raise LineError(lines[-1], "a quote is not closed. Correct the row, or export the file again.")
    return {c: np.array(v, dtype=np.float64 if c in numeric else np.bytes_) for c, v in values.items()}, lines


def _wanted(layout: Layout) -> tuple[list[int], list[int]]:
    columns = layout.columns
    label = [] if columns.label is None else [columns.label]
    numeric = list(dict.fromkeys([*columns.axes, *columns.extra]))
    if columns.time_is_text:
        return numeric, [*columns.time, *label]
    return [*numeric, *columns.time], label


def _tidy(block: bytes, layout: Layout) -> bytes:
    """`block` without spaces that only align its columns, or semicolons that only end its rows."""
    if layout.separator == " ":
        block = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]{2,}|\t", b" ", block))
    if layout.separator != ";" and b";" in block:
        block = block.replace(b";\n", b"\n").replace(b";\r", b"\r")
    return block


def _rows(block: bytes, layout: Layout) -> Any:
    # Latin-1 keeps every byte, whatever the encoding is.
    text = io.StringIO(block.decode("latin-1"), newline="")
    return csv.reader(text, delimiter=layout.separator, skipinitialspace=True)


def _is_filled(times: NDArray) -> bool:
    if times.dtype.kind == "f":
        return bool(np.isfinite(times).all())
    starts = times.view(np.uint8).reshape(len(times), -1)[:, :2].T
    return bool(((starts[0] > ord("#")) | ((starts[0] == ord(" ")) & (starts[-1] > ord("#")))).all())


def _with_arrow(block: bytes, layout: Layout, n_cells: int, arrow: ModuleType) -> Cells:
    numeric, text = _wanted(layout)
    spare = list(range(layout.width, n_cells))
    types = {str(c): arrow.float64() for c in numeric} | {str(c): arrow.string() for c in text}
    types |= {str(c): arrow.null() for c in spare}
    table = arrow.csv.read_csv(
        arrow.py_buffer(block),
        arrow.csv.ReadOptions(
            use_threads=False, block_size=len(block) + 1, column_names=[str(c) for c in range(n_cells)]
        ),
        arrow.csv.ParseOptions(delimiter=layout.separator),
        arrow.csv.ConvertOptions(
            check_utf8=False,
            column_types=types,
            include_columns=list(types),
            null_values=MISSING,
            decimal_point=layout.decimal,
        ),
    )
    cells = {column: table[str(column)].to_numpy() for column in numeric}
    for column in text:
        strings = table[str(column)]
        shortest, longest = arrow.compute.min_max(arrow.compute.binary_length(strings)).as_py().values()
        if not 0 < longest <= _LONGEST_TEXT:
            raise ValueError("irregular text")
        if shortest < longest:
            strings = arrow.compute.ascii_rpad(strings, longest, "\0")
        data = (strings.chunk(0) if strings.num_chunks == 1 else strings.combine_chunks()).buffers()[2]
        cells[column] = np.frombuffer(data, dtype=f"S{longest}", count=len(strings))
    return cells


def _with_pandas(block: bytes, layout: Layout, n_cells: int) -> Cells:
    numeric, text = _wanted(layout)
    table = pd.read_csv(
        io.BytesIO(block),
        sep=layout.separator,
        decimal=layout.decimal,
        header=None,
        dtype={column: np.float64 if column in numeric else object for column in range(n_cells)},
        na_values={
            column: MISSING if column in numeric else [""] for column in range(n_cells) if column not in text
        },
        keep_default_na=False,
        encoding="latin-1",
        low_memory=False,
    )
    # pandas pads short rows without a word; only the number of separators shows them.
    padded = block.count(layout.separator.encode()) != len(table) * (n_cells - 1)
    last = table[layout.width - 1]
    if (padded and (last.hasnans or (last == "").any())) or table.iloc[:, layout.width :].notna().any(
        axis=None
    ):
        raise ValueError("irregular rows")
    cells = {column: table[column].to_numpy() for column in numeric}
    for column in text:
        strings = table[column].tolist()
        kind = f"S{min(max(map(len, strings)), _LONGEST_TEXT) or 1}"
        try:
            cells[column] = np.array(strings, dtype=kind)
        except UnicodeEncodeError:
            cells[column] = np.array([string.encode("latin-1") for string in strings], dtype=kind)
    return cells


def _is_decoration(row: list[str], layout: Layout) -> bool:
    """An empty row, a comment, a code fence, or the header again where files were joined."""
    if not any(cell.strip(" \t\x1a") for cell in row):
        # Without times, only its row tells that a sample is missing.
        return bool(layout.columns.time) or len(row) < layout.width
    if row[0].startswith(("# ", "```")):
        return True
    if layout.names is None or row[0][:1].isdigit():
        return False
    return [_text(cell).strip("\ufeff ") for cell in row[: layout.width]] == layout.names


def _check_width(row: list[str], layout: Layout, line: int, unfinished: bool) -> None:
    numeric, text = _wanted(layout)
    if unfinished and (len(row) < layout.width or (len(row) - 1 in numeric and _is_cut(row[-1], layout))):
        raise LineError(
            line,
            "the file is truncated in the middle of this row. Copy or export it again, or delete the row.",
        )
    if len(row) <= max(numeric + text):
        raise LineError(
            line,
            f"the row {_text(layout.separator.join(row))[:80]!r} has {len(row)} of {layout.width} cells, as "
            "if truncated. Correct or delete it.",
        )
    if any(cell.strip() for cell in row[layout.width :]):
        raise LineError(
            line,
            f"the row has {len(row)} cells, but the table has {layout.width} columns. Correct or delete it; "
            "if decimal commas split the numbers, export with another separator.",
        )


def _is_cut(cell: str, layout: Layout) -> bool:
    return cell in ("", "-") or (is_number(cell) and count_decimals(cell) < layout.last_decimals)


def _number(row: list[str], column: int, layout: Layout, line: int) -> float:
    cell = row[column] if row[column].isascii() else _text(row[column])
    number = parse_number(cell)
    is_time = column in layout.columns.time
    if number is None or (is_time and not math.isfinite(number)):
        name = repr(layout.names[column]) if layout.names else column
        remedy = "Correct or delete the row" if is_time else "Correct it, or empty the cell if it is missing"
        raise LineError(line, f"{cell[:80]!r} in column {name} is not a number. {remedy}.")
    return number


def _text(cell: str) -> str:
    return decode(cell.encode("latin-1"))
