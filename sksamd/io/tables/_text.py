"""A text file, however it is packed and encoded, as blocks of whole lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Generator

from sksamd.io.sources import File

BLOCK_BYTES = 1 << 21

_MOST_TITLE_LINES = 10


def text_blocks(file: File) -> Generator[bytes]:
    """Blocks that end where a row ends, in an encoding that extends ASCII, without NUL bytes.

    Digits and separators are the same bytes in UTF-8 and every code page, so only UTF-16 and UTF-32 are
    recoded and no code page needs guessing.
    """
    with file.open() as stream:
        data = stream.read(BLOCK_BYTES)
        encoding = _wide_encoding(data)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        data = data.removeprefix(codecs.BOM_UTF8)
        rest = b""
        while data:
            data = decoder.decode(data).encode() if decoder else data
            data = data.replace(b"\0", b"") if b"\0" in data else data
            if end := _end_of_rows(data, in_quotes=rest.count(b'"') % 2):
                yield b"".join([rest, memoryview(data)[:end]])
                rest = data[end:]
            elif len(rest := rest + data) > BLOCK_BYTES:
                raise ValueError("This is not a table of text: it has no line ends.")
            data = stream.read(BLOCK_BYTES)
        if rest:
            yield rest


def first_lines(file: File, count: int) -> list[str]:
    """Up to `count` lines that are not empty, from the first 64 KiB; none if the file cannot be read."""
    try:
        head = file.read(1 << 16)
    except (ValueError, OSError):  # whoever reads it in full will say why
        return []
    encoding = _wide_encoding(head)
    text = head.decode(encoding, "replace") if encoding else decode(head.removeprefix(codecs.BOM_UTF8))
    return [line for line in text.replace("\0", "").splitlines() if line.strip()][:count]


def lines_from(file: File, header: str, count: int) -> list[str]:
    """Up to `count` of `first_lines`, from the one that matches `header`. A title may stand above it."""
    lines = [line for line in first_lines(file, count + _MOST_TITLE_LINES) if line.strip(',;\t| "')]
    starts = [number for number, line in enumerate(lines[:_MOST_TITLE_LINES]) if re.search(header, line)]
    return lines[starts[0] :][:count] if starts else []


def decode(text: bytes) -> str:
    """A name or a cell as UTF-8 or, failing that, as the Western Windows code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return None  # without a mark, dropping the NUL bytes leaves the ASCII


def _end_of_rows(data: bytes, in_quotes: int) -> int:
    """Offset after the last line end outside quotes, 0 if there is no line end."""
    last = end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    if b'"' not in data:
        return last
    quotes = in_quotes + data.count(b'"', 0, end)
    for _ in range(100):  # beyond that it is a stray quote and not a cell of several lines
        if not end or quotes % 2 == 0:
            return end or last
        previous = data.rfind(b"\n", 0, end - 1) + 1
        quotes -= data.count(b'"', previous, end)
        end = previous
    return last
