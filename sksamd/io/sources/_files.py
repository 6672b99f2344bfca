"""A file on disk or in a zip archive, unpacked as it is read."""

from __future__ import annotations

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


@dataclass(frozen=True)
class File:
    """The file at `path`, which is a name within `archive` if there is one."""

    path: str
    archive: zipfile.ZipFile | None = None

    @property
    def name(self) -> str:
        """The name without its folders."""
        return (PurePosixPath if self.archive else Path)(self.path).name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The content, without any gzip, bzip2 or xz around it."""
        with _naming_damage(), ExitStack() as stack:
            if self.archive:
                stream = stack.enter_context(self.archive.open(self.path))
            else:
                stream = stack.enter_context(Path(self.path).open("rb"))
            magic = stream.read(8)
            stream.seek(0)
            for start, unpack in _UNPACKERS.items():
                if magic.startswith(start):
                    stream = stack.enter_context(unpack(stream))
            yield stream

    def read(self, size: int = -1) -> bytes:
        """The first `size` bytes, or all."""
        with self.open() as stream:
            return stream.read(size)


@contextmanager
def open_archive(file: File) -> Iterator[list[File]]:
    """The files in a zip archive, in order."""
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        yield [File(name, archive) for name in sorted(archive.namelist())]


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"The compressed file is truncated or damaged ({error}). Copy or export it again."
        ) from error
