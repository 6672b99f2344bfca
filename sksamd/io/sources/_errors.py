"""Faults of a file. The reader turns those at one place into a row."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

COPY_AGAIN = "Copy it from the device again, or export it as CSV with the maker's software."


class SampleError(ValueError):
    """`problem` was found at sample `index`, counted from 0."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(index, problem)
        self.index = int(index)
        self.problem = problem

    def __str__(self) -> str:
        return f"At sample {self.index}: {self.problem}"


class LineError(SampleError):
    """`problem` was found in line `index` of a block of text, counted from 0."""


@contextmanager
def failures_of(library: str) -> Iterator[None]:
    """Make a ValueError of whatever `library` raises for a file that it cannot read."""
    try:
        yield
    except Exception as error:
        raise ValueError(
            f"{library} cannot read it, so it may be truncated or damaged ({error!r:.200}). Save it again."
        ) from error
