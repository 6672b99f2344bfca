"""Tables of any maker, as delimited text, workbooks or frames: their layout, cells, dates and columns."""

from sksamd.io.tables._arrow import read_arrow
from sksamd.io.tables._columns import words
from sksamd.io.tables._dates import parse_stamps
from sksamd.io.tables._delimited import holds_table, read_text
from sksamd.io.tables._frame import FrameTable
from sksamd.io.tables._layout import split_row
from sksamd.io.tables._numbers import parse_number
from sksamd.io.tables._table import Hints, Table
from sksamd.io.tables._text import decode, first_lines, lines_from, text_blocks
from sksamd.io.tables._times import check_time_format, is_unix_time, parse_start
from sksamd.io.tables._workbook import sheets_of

__all__ = [
    "FrameTable",
    "Hints",
    "Table",
    "check_time_format",
    "decode",
    "first_lines",
    "holds_table",
    "is_unix_time",
    "lines_from",
    "parse_number",
    "parse_stamps",
    "parse_start",
    "read_arrow",
    "read_text",
    "sheets_of",
    "split_row",
    "text_blocks",
    "words",
]
