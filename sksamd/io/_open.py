"""From a source to the reader that knows it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sksamd.io.devices import EXPORTED_TABLES, read_binary, read_table
from sksamd.io.sources import File, Request, Samples, open_archive
from sksamd.io.tables import open_text


@contextmanager
def open_path(path: Path, request: Request) -> Iterator[Samples]:
    """The samples in a file, an archive or an app's folder, which stays open so that rows can be located."""
    with ExitStack() as stack:
        if path.is_dir():
            file = _pick_table([File(str(entry)) for entry in sorted(path.iterdir())], "folder")
        elif (samples := read_binary(file := File(str(path)))) is not None:
            if request.label_column is not None:
                raise ValueError("A binary file has no column of labels. Labels need a delimited file.")
            yield samples
            return
        elif file.read(4) == b"PK\x03\x04":
            file = _pick_table(stack.enter_context(open_archive(file)), "archive")
        yield read_table(stack.enter_context(open_text(file, request)))


def _pick_table(files: list[File], container: str) -> File:
    if any(file.path == "xl/workbook.xml" for file in files):
        raise ValueError("This is an Excel workbook. Save the sheet as CSV, or pass pandas.read_excel(path).")
    tables = [file for file in files if file.name.lower().endswith((".csv", ".tsv")) and file.name[0] != "."]
    for wanted in EXPORTED_TABLES:
        if len(found := [file for file in tables if file.name.lower() == wanted]) == 1:
            return found[0]
    if len(tables) != 1:
        example = f", such as {tables[0].name!r}" if tables else ""
        raise ValueError(
            f"The {container} holds {len(tables)} CSV files{example}. "
            "Pass the one file that holds the acceleration."
        )
    return tables[0]
