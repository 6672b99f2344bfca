"""Tables of any maker, as delimited text or as frames: their layout, cells, dates and columns."""

from sksamd.io.tables._columns import words
from sksamd.io.tables._dates import parse_stamps
from sksamd.io.tables._delimited import open_text
from sksamd.io.tables._frame import FrameTable
from sksamd.io.tables._numbers import parse_number
from sksamd.io.tables._table import Hints, Table
from sksamd.io.tables._text import text_blocks
from sksamd.io.tables._times import check_time_format, is_unix_time

__all__ = [
    "FrameTable",
    "Hints",
    "Table",
    "check_time_format",
    "is_unix_time",
    "open_text",
    "parse_number",
    "parse_stamps",
    "text_blocks",
    "words",
]
