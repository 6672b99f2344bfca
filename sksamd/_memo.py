"""Results kept by the content of the signal they came from, so that a search does not compute them again."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import numpy as np

from sksamd._jit import Array

_Value = TypeVar("_Value")
_MEMOS: list["Memo[Any]"] = []


class Memo(Generic[_Value]):
    """Holds values up to `limit` bytes in all, and forgets the least recently used first."""

    def __init__(self, limit: int, size_of: Callable[[_Value], int]) -> None:
        self._limit, self._size_of = limit, size_of
        self._values: OrderedDict[Hashable, _Value] = OrderedDict()
        self._lock = threading.Lock()
        self.held = 0
        _MEMOS.append(self)

    def recall(self, signal: Array, settings: Hashable, compute: Callable[[], _Value]) -> _Value:
        """What `compute` gives, which must depend on `signal` and `settings` alone. Do not change it."""
        digest = hashlib.sha1(np.ascontiguousarray(signal).data, usedforsecurity=False).digest()
        key = digest, signal.shape, signal.dtype.str, settings
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = compute()
        with self._lock:
            if key not in self._values and self._size_of(value) <= self._limit:
                self._values[key] = value
                self.held += self._size_of(value)
                while self.held > self._limit:
                    self.held -= self._size_of(self._values.popitem(last=False)[1])
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self.held = 0


def forget_all() -> None:
    """For benchmarks and tests, which repeat a call and mean it."""
    for memo in _MEMOS:
        memo.clear()
