"""Warnings that a batch can catch for one file. `warnings.catch_warnings` would mix up its threads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn_of(doubt: str) -> None:
    """Warn the caller of the function that calls this one, unless this thread is collecting."""
    if (doubts := _collected.get()) is None:
        warnings.warn(doubt, UserWarning, stacklevel=3)
    else:
        doubts.append(doubt)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The list that takes what `warn_of` is given in this block."""
    doubts: list[str] = []
    token = _collected.set(doubts)
    try:
        yield doubts
    finally:
        _collected.reset(token)
