"""Excel workbooks, through openpyxl. Each sheet becomes delimited text, so that it is read like any other."""

from __future__ import annotations

import csv
import io
import warnings
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from typing import Any

from sksamd._extras import import_extra
from sksamd.io.sources import File, failures_of, open_seekable

_ROWS_IN_A_SHEET = 1 << 20
_MAX_COLUMNS = 1000


def sheets_of(file: File) -> list[File]:
    """Each sheet that is not empty, as a file named after it."""
    openpyxl = import_extra("openpyxl", "excel", f"Reading {file.path}")
    with open_seekable(file) as stream, failures_of("openpyxl"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
        with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
            texts = {sheet.title: _text(sheet) for sheet in book.worksheets}
    return [File(f"{title}.csv", content=text) for title, text in texts.items() if text.strip()]


def _text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    text = io.StringIO()
    writer, width = csv.writer(text, delimiter="\t", lineterminator="\n"), 0
    for row in islice(sheet.iter_rows(values_only=True), _ROWS_IN_A_SHEET):
        cells = [_cell(value) for value in row[:_MAX_COLUMNS]]
        width = max(width, len(cells))
        writer.writerow(cells + [""] * (width - len(cells)) if width > 1 or any(cells) else [])
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    return "" if value is None else " ".join(str(value).split())
