"""Parquet and Feather files, through pyarrow."""

from __future__ import annotations

import pandas as pd

from sksamd._extras import import_extra
from sksamd.io.sources import File, failures_of, open_seekable

MAX_CELLS = 1 << 32  # a run of equal cells takes almost no room in the file

_FORMATS = {b"PAR1": "Parquet", b"ARROW1": "Feather", b"FEA1": "Feather"}


def read_arrow(file: File) -> tuple[pd.DataFrame, str] | None:
    """The table in `file` and the name of its format; None for any other file."""
    magic = file.read(6)
    if (name := next((name for start, name in _FORMATS.items() if magic.startswith(start)), None)) is None:
        return None
    library = import_extra(f"pyarrow.{name.lower()}", "arrow", f"Reading {file.path}")
    with open_seekable(file) as stream:
        if name == "Parquet":
            with failures_of("pyarrow"):
                about = library.read_metadata(stream)
            if (n_cells := about.num_rows * about.num_columns) > MAX_CELLS:
                raise ValueError(
                    f"It unpacks to {n_cells:,} cells, past the limit of {MAX_CELLS:,}. Split it."
                )
        with failures_of("pyarrow"):
            if name == "Parquet":
                table = library.ParquetFile(stream, page_checksum_verification=True).read()
            else:
                table = library.read_table(stream)
            table.validate(full=True)
            return table.to_pandas(), name
