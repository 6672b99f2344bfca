"""A file on disk, in a zip archive or in memory, unpacked as it is read."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

# Anything may unpack to the first size. Up to the second, it may grow by the factor.
ALWAYS_UNPACKED_BYTES = 1 << 28
MAX_UNPACKED_BYTES = 1 << 35
MAX_GROWTH = 300

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PIECE_BYTES = 1 << 24
# zipfile raises RuntimeError for a password or an unknown method, and bz2 raises OSError for any damage.
_DAMAGE = (EOFError, OSError, RuntimeError, OverflowError, UnicodeError, struct.error)
_DAMAGE_BY_FORMAT = (zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class File:
    """The file at `path`, which is a name within `archive` if there is one, or only a name for `content`."""

    path: str
    archive: zipfile.ZipFile | None = None
    content: bytes | None = field(default=None, repr=False, compare=False)

    @property
    def name(self) -> str:
        """The name without its folders."""
        return (PurePosixPath if self.archive else Path)(self.path).name

    @contextmanager
    def open(self) -> Iterator[Stream]:
        """The content, without any gzip, bzip2 or xz around it."""
        with ExitStack() as stack:
            stream, packed_bytes = self._open_stored()
            stack.enter_context(stream)
            with _naming_damage(self.archive is not None):
                magic = stream.read(8)
                stream.seek(0)
            unpack = next((unpack for start, unpack in _UNPACKERS.items() if magic.startswith(start)), None)
            if unpack:
                stream = stack.enter_context(unpack(stream))
            yield Stream(stream, packed_bytes if unpack or self.archive else None)

    def read(self, size: int) -> bytes:
        """The first `size` bytes."""
        with self.open() as stream:
            return stream.read(size)

    def read_all(self) -> bytearray:
        """The whole content."""
        content = bytearray()
        with self.open() as stream:
            while piece := stream.read(_PIECE_BYTES):
                content += piece
        return content

    def _open_stored(self) -> tuple[IO[bytes], int]:
        if self.content is not None:
            return io.BytesIO(self.content), len(self.content)
        if self.archive is None:
            size = Path(self.path).stat().st_size
            return Path(self.path).open("rb"), size
        entry = self.archive.getinfo(self.path)
        _check_unpacked(entry.file_size, entry.compress_size)
        with _naming_damage():
            return self.archive.open(self.path), entry.compress_size


class Stream:
    """Bytes that unpack from `packed_bytes`, or are stored plainly if that is None."""

    def __init__(self, stream: IO[bytes], packed_bytes: int | None) -> None:
        self._stream, self._packed_bytes, self._n_bytes = stream, packed_bytes, 0

    def read(self, size: int) -> bytes:
        """The next `size` bytes, or what is left."""
        with _naming_damage(self._packed_bytes is not None):
            data = self._stream.read(size)
        self._n_bytes += len(data)
        if self._packed_bytes is not None:  # gzip, bzip2 and xz do not tell their size beforehand
            _check_unpacked(self._n_bytes, self._packed_bytes)
        return data


@contextmanager
def open_seekable(file: File) -> Iterator[IO[bytes]]:
    """The content of `file`, for a library that jumps about in it."""
    if file.archive is None and file.content is None:
        with Path(file.path).open("rb") as stream:
            if not stream.read(8).startswith(tuple(_UNPACKERS)):
                stream.seek(0)
                yield stream
                return
    yield io.BytesIO(file.read_all())


@contextmanager
def open_archive(file: File) -> Iterator[list[File]]:
    """The files in a zip archive, in order."""
    with open_seekable(file) as stream:
        with _naming_damage():
            archive = zipfile.ZipFile(stream)
        with archive:
            _check_unpacked(sum(entry.file_size for entry in archive.infolist()), stream.seek(0, io.SEEK_END))
            yield [File(name, archive) for name in sorted(set(archive.namelist())) if not name.endswith("/")]


def _check_unpacked(n_bytes: int, packed_bytes: int) -> None:
    limit = min(max(MAX_GROWTH * packed_bytes, ALWAYS_UNPACKED_BYTES), MAX_UNPACKED_BYTES)
    if n_bytes > limit:
        raise ValueError(
            f"It unpacks from {packed_bytes / 2**20:,.1f} MiB to at least {n_bytes / 2**20:,.0f} MiB, past "
            f"the limit of {limit / 2**20:,.0f} MiB. If you trust it, unpack it and pass what it holds."
        )


@contextmanager
def _naming_damage(packed: bool = True) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, *_DAMAGE_BY_FORMAT) as error:
        if not packed:
            raise
        raise ValueError(
            f"The compressed file is truncated, damaged or locked ({error}). Copy or export it again."
        ) from error
