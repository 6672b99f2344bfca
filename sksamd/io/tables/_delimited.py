"""Delimited text files, read a block at a time so that memory follows the result and not the text."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from sksamd._parallel import thread_count
from sksamd.io.sources import File, LineError, Request, SampleError, Samples, Timeline
from sksamd.io.tables._cells import find_arrow, parse_block, parse_carefully
from sksamd.io.tables._columns import Top
from sksamd.io.tables._dates import parse_stamps
from sksamd.io.tables._layout import Layout, find_top, head_lines, make_layout, stated_rate
from sksamd.io.tables._table import Hints, Table
from sksamd.io.tables._text import decode, text_blocks
from sksamd.io.tables._times import likeliest, numeric_timeline, spellings, text_timeline

_MAX_THREADS = 16


@dataclass
class _Part:
    """One block's axes and extra columns. `times` has an entry for each spelling of the time that fits."""

    numbers: list[NDArray]
    labels: NDArray | None
    times: dict[str, NDArray] = field(default_factory=dict)


def read_text(file: File, request: Request, read: Callable[[Table], Samples]) -> Samples:
    """What `read` makes of the table in a delimited file."""
    with closing(text_blocks(file)) as blocks:
        return read(_TextTable(file, request, blocks))


def holds_table(file: File, request: Request) -> bool:
    """Whether the top of `file` looks like a table of acceleration."""
    try:
        with closing(text_blocks(file)) as blocks:
            _TextTable(file, request, blocks).columns(Hints())
    except ValueError:
        return False
    return True


class _TextTable(Table):
    """It can be read once."""

    file: File

    def __init__(self, file: File, request: Request, blocks: Iterator[bytes]) -> None:
        first = list(islice(blocks, 2))
        self.file, self.request = file, request
        self._lines, self._blocks = head_lines(b"".join(first)), chain(first, blocks)
        self.head = decode(b"".join(self._lines[:40]))

    @cached_property
    def _found(self) -> tuple[Top, str, int]:
        return find_top(self._lines, self.request)

    @property
    def top(self) -> Top:
        return self._found[0]

    def read(self, hints: Hints) -> Samples:
        skipped = hints.skipped_lines
        top, separator, start = find_top(self._lines[skipped:], self.request) if skipped else self._found
        above = b"".join(self._lines[: skipped + start])
        layout = make_layout(top, separator, len(above), self.columns(hints, top))
        first_time = " ".join(top.rows[0][column] for column in layout.columns.time)
        rate = stated_rate(decode(above))
        return _read_rows(self.file, layout, self._blocks, first_time, self.request, hints, rate).timed(
            fs=rate
        )


def _read_rows(
    file: File,
    layout: Layout,
    blocks: Iterable[bytes],
    first_time: str,
    request: Request,
    hints: Hints,
    rate: float | None,
) -> Samples:
    columns = layout.columns
    ways = (
        spellings(first_time.encode(), request.time_format, hints.date_order) if columns.time_is_text else ()
    )
    parts = _read_parts(file, blocks, layout, ways)
    sizes = [len(part.numbers[0]) for part in parts]
    if not sum(sizes):
        raise ValueError("The file has no samples: it is empty or truncated. Export it again.")
    locate = partial(_locate, file, layout, np.cumsum(sizes))

    values = np.empty((sum(sizes), 3), order="F")
    for axis in range(3):
        np.concatenate([part.numbers.pop(0) for part in parts], out=values[:, axis])
    labels = None if columns.label is None else _decode_labels(np.concatenate([p.labels for p in parts]))

    if not columns.time:
        # Bare separators below the data are a spreadsheet's leftovers, not missing samples.
        if np.isnan(values[-1:]).all():
            values = values[: np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=0) + 1]
        timeline = Timeline()
    elif columns.time_is_text:
        fitting = [way for way in ways if all(way in part.times for part in parts)]
        if not fitting:
            raise ValueError("The dates are day first in some rows and month first in others. Correct them.")
        timelines = [text_timeline(_join(parts, way), first_time.encode(), way) for way in fitting]
        timeline = likeliest(timelines, first_time.encode())
    else:
        unit = request.time_format or columns.time_unit
        timeline = numeric_timeline(_join(parts, "number"), unit, hints.utc, rate)
    labels = None if labels is None else labels[: len(values)]
    extra = tuple(
        np.concatenate(cells)[: len(values)] for cells in zip(*(p.numbers for p in parts), strict=True)
    )
    return Samples(values, timeline, "delimited", columns.unit, locate, labels, extra=extra)


def _join(parts: list[_Part], way: str) -> NDArray:
    return np.concatenate([part.times.pop(way) for part in parts])


def _decode_labels(cells: NDArray[np.bytes_]) -> NDArray[np.object_]:
    firsts = np.r_[0, np.flatnonzero(cells[1:] != cells[:-1]) + 1][: len(cells)]
    names, codes = np.unique(cells[firsts], return_inverse=True)
    labels = np.array([decode(name).strip() for name in names], dtype=object)
    return labels[codes].repeat(np.diff(firsts, append=len(cells)))


def _below_header(blocks: Iterable[bytes], layout: Layout) -> Iterator[tuple[bytes, bytes]]:
    """Each block of text, split into what belongs to the header and its rows."""
    left = layout.offset
    for block in blocks:
        yield block[:left], block[left:]
        left = max(left - len(block), 0)


def _read_parts(file: File, blocks: Iterable[bytes], layout: Layout, ways: tuple[str, ...]) -> list[_Part]:
    arrow = find_arrow()
    # pyarrow's count follows OMP_NUM_THREADS.
    n_threads = min(arrow.cpu_count(), thread_count(-1), _MAX_THREADS) if arrow else 1
    parts: list[_Part] = []
    pending: deque[Future[_Part]] = deque()
    try:
        with ThreadPoolExecutor(n_threads) as pool:
            for _, block in _below_header(blocks, layout):
                pending.append(pool.submit(_parse_part, block, layout, ways, arrow))
                if len(pending) > 2 * n_threads:
                    parts.append(pending.popleft().result())
            for future in pending:
                parts.append(future.result())
    except SampleError as error:
        raise ValueError(f"In row {_row(file, layout, len(parts), error)}, {error.problem}") from None
    return parts


def _parse_part(block: bytes, layout: Layout, ways: tuple[str, ...], arrow: ModuleType | None) -> _Part:
    try:
        return _to_part(parse_block(block, layout, arrow), layout, ways)
    except SampleError:
        # Text that is no time may be a row to skip, such as a comment or the header again.
        return _to_part(parse_carefully(block, layout)[0], layout, ways)


def _to_part(cells: dict[int, NDArray], layout: Layout, ways: tuple[str, ...]) -> _Part:
    columns = layout.columns
    numbers = [cells[column] for column in (*columns.axes, *columns.extra)]
    part = _Part(numbers, None if columns.label is None else cells[columns.label])
    if not columns.time:
        return part
    times = cells[columns.time[-1]]
    if not columns.time_is_text:
        part.times["number"] = times
        return part
    if len(columns.time) == 2:
        times = np.char.add(np.char.add(cells[columns.time[0]], b" "), times)
    for way in ways:
        try:
            part.times[way] = parse_stamps(times, way)
        except SampleError:
            if way == ways[-1] and not part.times:
                raise
    return part


def _locate(file: File, layout: Layout, ends: NDArray[np.intp], index: int) -> str:
    number = int(np.searchsorted(ends, index, side="right"))
    return f"row {_row(file, layout, number, SampleError(index - (ends[number - 1] if number else 0), ''))}"


def _row(file: File, layout: Layout, number: int, place: SampleError) -> int:
    """The line of the file, from 1, of a `place` in block `number`. Only errors pay for counting lines."""
    n_lines = 0
    with closing(text_blocks(file)) as text:
        blocks = _below_header(text, layout)
        for header, block in islice(blocks, number):
            n_lines += len(header.splitlines()) + len(block.splitlines())
        header, block = next(blocks)
    line = place.index if isinstance(place, LineError) else parse_carefully(block, layout)[1][place.index]
    return n_lines + len(header.splitlines()) + line + 1
