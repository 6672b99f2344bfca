"""Several files that an app or a device wrote for one recording."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from sksamd.io.sources._files import File
from sksamd.io.sources._samples import Request, Samples

Folder = Mapping[str, File]  # by lower-case path within the folder, such as "meta/time.csv"


@dataclass(frozen=True)
class Export:
    """`read` takes the `parts`, of which the first stands for all. `side_files` are the app's other files."""

    parts: list[File]
    side_files: list[File]
    read: Callable[[Request], Samples]


def files_named(folder: Folder, names: Iterable[str]) -> list[File]:
    """Those of `names` that are in `folder`."""
    return [folder[name] for name in names if name in folder]
