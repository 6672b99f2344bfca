"""From a source to the reader that knows it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

from sksamd.io._folders import export_led_by, files_in, is_clutter, may_be_recording, some_of
from sksamd.io.devices import LEADING_FILES, find_export, read_binary, read_table
from sksamd.io.sources import Export, File, Request, Samples, open_archive
from sksamd.io.tables import FrameTable, holds_table, read_arrow, read_text, sheets_of

_MAX_NESTING = 2  # a .gt3x file or a workbook, in a zip archive
_MAX_EXPORTS = 100  # to look for; two are already too many
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@contextmanager
def open_path(path: Path, request: Request) -> Iterator[Samples]:
    """The samples in a file, an archive or an app's folder, which stays open so that rows can be located."""
    with ExitStack() as stack:
        if path.is_dir():
            samples = _read_among(files_in(path), "folder", request, stack, 0)
        elif export := export_led_by(path):
            samples = export.read(request)
        else:
            samples = _read_file(File(str(path)), request, stack, 0)
        if request.label_column is not None and samples.labels is None:
            raise ValueError("A device's own file has no column of labels. Labels need a table.")
        yield samples


def _read_file(file: File, request: Request, stack: ExitStack, depth: int) -> Samples:
    magic = file.read(4)
    if magic == b"PK\x03\x04":
        if depth == _MAX_NESTING:
            raise ValueError("It holds archives within archives. Unpack it.")
        members = stack.enter_context(open_archive(file))
        if any(member.path == "xl/workbook.xml" for member in members):
            return _named(_read_workbook(file, request), "Excel")
        return _read_among(_by_path(members), "archive", request, stack, depth + 1)
    if magic == _OLD_WORKBOOK:
        raise ValueError("This is an old or a locked Excel workbook. Save the sheet as .xlsx or as CSV.")
    if found := read_arrow(file):
        return _named(read_table(FrameTable(found[0], request)), found[1])
    return read_binary(file) or read_text(file, request, read_table)


def _read_among(
    files: dict[str, File], container: str, request: Request, stack: ExitStack, depth: int
) -> Samples:
    """The one recording among `files`, which are by their lower-case path."""
    candidates = [file for file in files.values() if may_be_recording(file)]
    if len(exports := _exports_among(files)) == 1:
        samples, taken = exports[0].read(request), [*exports[0].parts, *exports[0].side_files]
    else:
        tables = [file for file in candidates if not file.name.lower().endswith(".txt")]
        tables = [file for file in tables if file.name.lower() in LEADING_FILES] or tables
        if len(taken := tables or candidates) != 1:
            examples = f" ({some_of([file.name for file in taken])})" if taken else ""
            raise ValueError(
                f"The {container} holds {len(taken)} CSV files or other recordings{examples}, and is no "
                "known app's export. Pass the one file that holds the acceleration."
            )
        samples = _read_file(taken[0], request, stack, depth)
    if others := [file.name for file in candidates if file not in taken]:
        return samples.doubting(
            f"Read {taken[0].name}, and passed over {some_of(others)} in the {container}."
        )
    return samples


def _read_workbook(file: File, request: Request) -> Samples:
    sheets = sheets_of(file)
    if export := find_export({sheet.path.lower(): sheet for sheet in sheets}):
        return export.read(request)
    tables = [sheet for sheet in sheets if holds_table(sheet, request)] or sheets[:1]
    if len(tables) != 1:
        titles = [sheet.path.removesuffix(".csv") for sheet in tables]
        raise ValueError(
            f"The workbook has {len(tables)} sheets that could hold the acceleration: {titles}. Keep one, "
            "or pass pandas.read_excel(path, sheet_name=...)."
        )
    return read_text(tables[0], request, read_table)


def _by_path(members: list[File]) -> dict[str, File]:
    paths = {member.path.replace("\\", "/").lower(): member for member in members}
    return {
        path: member for path, member in paths.items() if not any(map(is_clutter, PurePosixPath(path).parts))
    }


def _exports_among(files: dict[str, File]) -> list[Export]:
    """The exports at any depth, since zipping a folder puts its name before every path."""
    folders = {
        path.removesuffix(name) for path in files if (name := path.rpartition("/")[2]) in LEADING_FILES
    }
    found = (
        find_export(
            {path.removeprefix(folder): file for path, file in files.items() if path.startswith(folder)}
        )
        for folder in sorted(folders)[:_MAX_EXPORTS]
    )
    return list(filter(None, found))


def _named(samples: Samples, container: str) -> Samples:
    """`samples` with the name of their container, unless they have a maker's."""
    return replace(samples, format=container) if samples.format in ("delimited", "DataFrame") else samples
