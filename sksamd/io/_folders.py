"""The recordings in a folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from sksamd.io.devices import EXPORTED_TABLES, SIGNS_OF_EXPORT

_SUFFIX = re.compile(r"\.(cwa|bin|gt3x|zip|(csv|tsv|txt)(\.(gz|bz2|xz))?)$", re.IGNORECASE)
_UNREAD = re.compile(r"\.(xls[xmb]?|ods|numbers|parquet|feather|mat|h5|hdf5|npy|edf|agd)$", re.IGNORECASE)
_NO_RECORDING = re.compile(r"\.|~\$|__MACOSX|readme|licen[cs]e|sha\d+sums", re.IGNORECASE)
RECORDS = ".sksamd"  # marks a folder of results


def recording_name(path: Path) -> str:
    """The name of a file without its extensions."""
    return _SUFFIX.sub("", path.name) or path.name


def find_recordings(folder: Path) -> Iterator[Path]:
    """Files at any depth, in order, that may hold a recording. A phone app's export gives its one table."""
    return (path for path in _files(folder) if _SUFFIX.search(path.name))


def doubt_of_unread(folder: Path) -> str:
    """A warning if `folder` holds data in a format that no reader takes; else ""."""
    names = [str(path.relative_to(folder)) for path in _files(folder) if _UNREAD.search(path.name)]
    if not names:
        return ""
    return (
        f"{folder}: Passed over {some_of(names)}, whose format is not read. Save any recording there as CSV."
    )


def some_of(names: list[str]) -> str:
    """The first few of `names`, and how many more there are."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _files(folder: Path) -> Iterator[Path]:
    for place, subfolders, files in os.walk(folder, onerror=_raise):
        names = {name.lower(): name for name in files + subfolders}
        tables = [names[name] for name in EXPORTED_TABLES if name in names]
        if tables and SIGNS_OF_EXPORT & set(names):
            files = tables[:1]
            subfolders[:] = [name for name in subfolders if name.lower() != "meta"]
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not (_NO_RECORDING.match(name) or Path(place, name, RECORDS).exists())
        )
        for name in sorted(files):
            if not _NO_RECORDING.match(name):
                yield Path(place, name)


def _raise(error: OSError) -> None:
    raise error
