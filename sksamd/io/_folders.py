"""The recordings in a folder."""

import os
import re
from collections.abc import Container, Iterator
from pathlib import Path

from sksamd.io.devices import LEADING_FILES, SUBFOLDERS, find_export, is_recording_in_json
from sksamd.io.sources import Export, File

_SUFFIX = re.compile(
    r"\.(zip|xls[xm]|parquet|pq|feather|arrow|(cwa|bin|gt3x|csv|tsv|txt|json)(\.(gz|bz2|xz))?)$",
    re.IGNORECASE,
)
_CLUTTER = re.compile(
    r"\..*|~\$.*|__MACOSX|thumbs\.db|desktop\.ini|(readme|licen[cs]e|sha\d+sums)(\.(txt|md|rst|pdf|html))?",
    re.IGNORECASE | re.DOTALL,
)
RECORDS = ".sksamd"  # marks a folder of results


def recording_name(path: Path) -> str:
    """The name of a file without its extensions."""
    return _SUFFIX.sub("", path.name) or path.name


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is hidden, a system's own, or the notice of a data set."""
    return _CLUTTER.fullmatch(name) is not None


def may_be_recording(file: File) -> bool:
    """Whether `file` is of a kind that is read."""
    suffix = _SUFFIX.search(file.name)
    return suffix is not None and ("json" not in suffix[0].lower() or is_recording_in_json(file))


def find_recordings(folder: Path) -> Iterator[Path]:
    """Files at any depth, in order, that may hold a recording. An app's export gives its leading file."""
    return (path for path in _files(folder) if may_be_recording(File(str(path))) and not path.is_dir())


def doubt_of_unread(folder: Path, results: Container[Path] = ()) -> str:
    """A warning that names what `find_recordings` leaves in `folder`, but for `results`; else ""."""
    found = set(find_recordings(folder))
    left = [
        path for path in _files(folder) if path not in found and Path(os.path.realpath(path)) not in results
    ]
    if not left:
        return ""
    names = some_of([str(path.relative_to(folder)) for path in left], 100)
    return (
        f"{folder}: Passed over {names}, whose format is not read. Save any recording there as CSV."
        + " Links to folders are not followed." * any(path.is_dir() for path in left)
    )


def some_of(names: list[str], count: int = 3) -> str:
    """The first `count` of `names`, and how many more there are."""
    return ", ".join(names[:count]) + (f" and {len(names) - count} more" if len(names) > count else "")


def files_in(folder: Path) -> dict[str, File]:
    """The files of `folder`, and of the subfolders that an export may have, by their lower-case path."""
    paths = sorted(folder.iterdir())
    for subfolder in [path for path in paths if path.name.lower() in SUBFOLDERS and path.is_dir()]:
        paths += sorted(subfolder.iterdir())
    files = [path for path in paths if not is_clutter(path.name) and path.is_file()]
    return {path.relative_to(folder).as_posix().lower(): File(str(path)) for path in files}


def export_led_by(path: Path) -> Export | None:
    """The unpacked export that the file at `path` stands for, if any."""
    if path.name.lower() not in LEADING_FILES or not path.is_file():
        return None
    export = find_export(files_in(path.parent))
    return export if export and Path(export.parts[0].path) == path else None


def files_read_with(path: Path) -> list[Path]:
    """The other files that reading `path` draws on."""
    export = export_led_by(path)
    return [Path(file.path) for file in export.parts[1:]] if export else []


def _files(folder: Path) -> Iterator[Path]:
    """All files and links to folders, but for clutter, results and what an export's leader covers."""
    covered: set[Path] = set()
    for place, subfolders, files in os.walk(folder, onerror=_raise):
        leads = LEADING_FILES & {name.lower() for name in files}
        if leads and (export := find_export(files_in(Path(place)))):
            covered |= {
                Path(file.path) for file in export.parts + export.side_files if file != export.parts[0]
            }
        subfolders[:] = sorted(
            name for name in subfolders if not (is_clutter(name) or Path(place, name, RECORDS).exists())
        )
        for name in sorted(files + [name for name in subfolders if Path(place, name).is_symlink()]):
            if not is_clutter(name) and Path(place, name) not in covered:
                yield Path(place, name)


def _raise(error: OSError) -> None:
    raise error
