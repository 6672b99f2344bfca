"""Faults at one place, which the reader turns into a row of the file."""

from __future__ import annotations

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
